"""A matrix on several qubits as smaller gates, global phase included. Structure is used where there is some."""

import cmath

import numpy as np
import stim
from scipy.linalg import cossin, hadamard, schur

from ...errors import InputError
from .. import limits
from ..circuit import Array, Controlled, Matrix, Swap, Unitary
from ..dense import distance, matrix_of
from ..gates import controlled, global_phase
from ..program import Gate, Rotation

Qubits = tuple[int, ...]
Split = tuple[list[Unitary], float]  # the gates, and how far their product is from the matrix

_SWAP = np.eye(4)[[0, 2, 1, 3]]


def split_matrix(matrix: Matrix, tolerance: float) -> Split:
    """One step of the decomposition: any matrix among the gates has fewer qubits."""
    entries, qubits = matrix.entries, matrix.qubits
    for structured in (_product, _controlled, _clifford, _diagonal, _permutation):
        if (split := structured(entries, qubits, tolerance)) and split[1] <= tolerance:
            return split
    if len(qubits) > limits.MAX_GENERIC_QUBITS:
        raise InputError(
            f"a matrix on {len(qubits)} qubits with no structure is over the limit of {limits.MAX_GENERIC_QUBITS}; "
            "write it as gates"
        )
    if len(qubits) == 2 and (split := _cartan(entries, qubits)) and split[1] < 1e-12:
        return split
    return _shannon(entries, qubits), 0.0


def _phased(gates: list[Unitary], entries: Array, qubits: Qubits) -> Split:
    product = matrix_of(gates, qubits)
    return [*gates, global_phase(cmath.phase(np.vdot(product, entries)))], distance(product, entries)


def _blocks(entries: Array, place: int) -> Array:
    """blocks[a, b] is ⟨a|U|b⟩ for the qubit at this place."""
    count, half = len(entries).bit_length() - 1, len(entries) // 2
    return np.moveaxis(entries.reshape((2,) * 2 * count), (place, count + place), (0, 1)).reshape(2, 2, half, half)


def _product(entries: Array, qubits: Qubits, tolerance: float) -> Split | None:
    for place, qubit in enumerate(qubits):
        blocks = _blocks(entries, place).reshape(4, -1)
        norms = np.linalg.norm(blocks, axis=1)
        rest = blocks[norms.argmax()] / norms.max() * (len(entries) / 2) ** 0.5
        own = blocks @ rest.conj() / (len(entries) / 2)
        if (error := float(np.linalg.norm(blocks - np.outer(own, rest)))) <= tolerance:
            others = Matrix(qubits[:place] + qubits[place + 1 :], rest.reshape(len(entries) // 2, -1))
            return [Matrix((qubit,), own.reshape(2, 2)), others], error
    return None


def _controlled(entries: Array, qubits: Qubits, tolerance: float) -> Split | None:
    """Controls are taken off only if one qubit or a swap is left: each further gate would have to carry them."""
    phase = cmath.exp(1j * cmath.phase(np.trace(entries[np.ix_(*[np.abs(np.diag(entries)) > 1 - 1e-9] * 2)])))
    for guess in (1, entries[0, 0], entries[-1, -1], phase):
        if abs(abs(guess) - 1) > tolerance:
            continue
        moved = np.flatnonzero(np.abs(entries / guess - np.eye(len(entries))).max(axis=0) > tolerance)
        if not 1 <= len(moved) <= 2:
            continue
        low, high = int(moved[0]), int(moved[-1])
        masks = {qubit: 1 << (len(qubits) - 1 - place) for place, qubit in enumerate(qubits)}
        free = low ^ high or 1
        targets = tuple(qubit for qubit in qubits if free & masks[qubit])
        controls = [qubit for qubit in qubits if qubit not in targets]
        if not controls or len(targets) > 2:
            continue
        pair = [low & ~free, low | free]
        target = Swap(targets) if len(targets) == 2 else Matrix(targets, entries[np.ix_(pair, pair)] / guess)
        gates = controlled([target], controls, [qubit for qubit in controls if not low & masks[qubit]])
        return _phased(gates, entries, qubits)
    return None


def _clifford(entries: Array, qubits: Qubits, tolerance: float) -> Split | None:
    sizes = np.abs(entries)
    if np.abs(sizes[sizes > 1e-6] - sizes.max()).max() > 1e-6:
        return None
    if len(qubits) == 2 and distance(entries, _SWAP.astype(complex)) <= tolerance:
        return _phased([Swap(qubits)], entries, qubits)
    try:
        tableau = stim.Tableau.from_unitary_matrix(np.where(sizes > 1e-6, entries, 0), endian="big")
    except ValueError:
        return None
    gates: list[Unitary] = []
    for instruction in tableau.to_circuit("elimination"):
        assert isinstance(instruction, stim.CircuitInstruction)
        for group in instruction.target_groups():
            *control, target = (qubits[member.value] for member in group)
            gate = Gate("X" if control else instruction.name, (target,))
            gates.append(Controlled(tuple(control), gate) if control else gate)
    return _phased(gates, entries, qubits)


def _multiplexed(letter: str, target: Qubits, controls: Qubits, angles: np.ndarray) -> list[Unitary]:
    """A rotation by angles[j] where the controls hold j, as commuting Pauli rotations: a Walsh transform."""
    rotations: list[Unitary] = []
    for mask, angle in enumerate((hadamard(len(angles)) @ angles / len(angles)).tolist()):
        subset = tuple(qubit for place, qubit in enumerate(controls) if mask >> (len(controls) - 1 - place) & 1)
        if abs(angle) > 1e-15:
            rotations.append(Rotation(letter + "Z" * len(subset), target + subset, angle))
    return rotations


def _diagonal(entries: Array, qubits: Qubits, tolerance: float) -> Split | None:
    """Phases are taken modulo 2π term by term, so that a product of controlled phases comes back as one."""
    phases = np.angle(np.diag(entries))
    error = float(np.linalg.norm(entries - np.diag(np.exp(1j * phases))))
    if error > tolerance:
        return None
    terms = phases.reshape((2,) * len(qubits))
    for axis in range(len(qubits)):
        terms = np.diff(terms, axis=axis, prepend=0)
    terms = np.angle(np.exp(1j * terms))
    signs = np.abs(np.abs(terms) - np.pi) < 1e-13
    gates: list[Unitary] = []
    for members in np.argwhere(signs):
        gates += controlled([global_phase(np.pi)], [qubits[place] for place in np.flatnonzero(members)])
    terms[signs] = 0
    for axis in range(len(qubits)):
        terms = np.cumsum(terms, axis=axis)
    return gates + _multiplexed("", (), qubits, -2 * terms.ravel()), error


def _permutation(entries: Array, qubits: Qubits, tolerance: float) -> Split | None:
    """Phases, then controlled X gates, by the transformation-based method of Miller, Maslov and Dueck."""
    size = len(entries)
    images = np.abs(entries).argmax(axis=0)
    values = entries[images, np.arange(size)]
    if np.abs(np.abs(values) - 1).max() > 1e-9 or len(qubits) > 6:
        return None
    masks = {qubit: size >> (place + 1) for place, qubit in enumerate(qubits)}
    flips: list[Unitary] = []
    for source in range(size):
        for setting in (True, False):  # first set the bits that are missing, then clear those that are extra
            for qubit, mask in masks.items():
                if (images[source] ^ source) & mask and bool(source & mask) == setting:
                    needed = int(images[source]) if setting else source
                    images[images & needed == needed] ^= mask
                    flips += controlled([Gate("X", (qubit,))], [q for q in qubits if needed & masks[q]])
    phases = _diagonal(np.diag(values / np.abs(values)), qubits, 1.0)
    return _phased(phases[0] + flips[::-1], entries, qubits) if phases else None


def _cartan(entries: Array, qubits: Qubits) -> Split | None:
    from qiskit.exceptions import QiskitError
    from qiskit.synthesis import TwoQubitWeylDecomposition

    try:
        parts = TwoQubitWeylDecomposition(entries, fidelity=None)
    except QiskitError:
        return None
    gates: list[Unitary] = [Matrix(qubits[:1], parts.K2l), Matrix(qubits[1:], parts.K2r)]
    gates += [
        Rotation(2 * axis, qubits, -2 * angle) for axis, angle in zip("XYZ", (parts.a, parts.b, parts.c), strict=True)
    ]
    return _phased([*gates, Matrix(qubits[:1], parts.K1l), Matrix(qubits[1:], parts.K1r)], entries, qubits)


def _shannon(entries: Array, qubits: Qubits) -> list[Unitary]:
    """The quantum Shannon decomposition. Its multiplexers stay Pauli rotations, which need no CNOT when steered."""
    half = len(entries) // 2
    last, angles, first = cossin(entries, p=half, q=half, separate=True)
    middle = _multiplexed("Y", qubits[:1], qubits[1:], 2 * angles)
    return _selected(first, qubits) + middle + _selected(last, qubits)


def _selected(pair: tuple[Array, Array], qubits: Qubits) -> list[Unitary]:
    """One of two matrices, as the first qubit selects."""
    zero, one = pair
    diagonal, basis = schur(zero @ one.conj().T, output="complex")
    angles = np.angle(np.diag(diagonal))
    first = np.exp(0.5j * angles)[:, None] * (basis.conj().T @ one)
    return [Matrix(qubits[1:], first), *_multiplexed("Z", qubits[:1], qubits[1:], -angles), Matrix(qubits[1:], basis)]
