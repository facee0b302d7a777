"""Read-only views of some qubits: their stabilizers and their density matrix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...codes import bits
from ...codes.span import Span
from .component import Component, compact
from .dense import POWERS_OF_I, Indices, Rows, align, walsh
from .paulis import Pauli, hermitian, positions

# A component with nothing pending, and for each of its chosen qubits the X row and the place among all chosen.
Part = tuple[Component, dict[int, int]]


@dataclass
class _Generator:
    """The physical Pauli with letters (x, z) by place, its virtual form, and its sign per shot."""

    x: int
    z: int
    virtual: Pauli
    sign: int


def _generators(part: Part, fixed: bool) -> list[_Generator]:
    """A basis of the Paulis on the chosen qubits that flip no dormant qubit, or if `fixed`, nor touch an active one."""
    component, places = part
    tableau = component.tableau
    rows = [row for slot in places for row in (slot, slot + 1)]
    if fixed:
        obstacles = [tableau.xs[row] | (tableau.zs[row] & component.active_mask) << tableau.width for row in rows]
    else:
        obstacles = [component.dormant(tableau.xs[row]) for row in rows]
    generators = []
    for subset in Span((obstacle, 1 << place) for place, obstacle in enumerate(obstacles)).kernel:
        chosen = sorted(rows[index] for index in positions(subset))
        letters = [0, 0]
        for row in chosen:
            letters[row & 1] |= 1 << places[row & -2]
        generators.append(_Generator(letters[0], letters[1], *tableau.observable(chosen)))
    return generators


def stabilizers(parts: list[Part], qubits: int, shots: int) -> list[tuple[str, int]]:
    found = []
    for part in parts:
        for generator in _generators(part, fixed=True):
            codes = bits.to_array(generator.x, qubits) + 2 * bits.to_array(generator.z, qubits)
            letters = np.frombuffer(b"IXZY", np.uint8)[codes[::-1]].tobytes().decode()
            found.append((letters, generator.sign ^ bits.ones(shots) if generator.virtual[0] else generator.sign))
    return found


def _group(generators: list[Pauli]) -> tuple[Indices, Indices, Indices]:
    """(k, x, z) of every product. Bit j of the index says whether generator j takes part."""
    ks = xs = zs = np.zeros(1, np.intp)
    for k, x, z in generators:
        ks = np.concatenate([ks, (ks + k + 2 * np.bitwise_count(zs & x)) & 3])
        xs, zs = np.concatenate([xs, xs ^ x]), np.concatenate([zs, zs ^ z])
    return ks, xs, zs


class _Expectations:
    """The expectation of every product of some virtual Paulis, row by row."""

    def __init__(self, component: Component, generators: list[_Generator]) -> None:
        paulis = [compact(generator.virtual, component.active) for generator in generators]
        values = component.amplitudes.values if component.amplitudes else np.ones((1, 1), np.complex128)
        # Gather the Paulis onto the lowest active qubits, no more than were chosen, so the rest can be traced out.
        used = 0
        while tail := next((pauli for pauli in paulis if (pauli[1] | pauli[2]) >> used), None):
            bit = 1 << used
            values = align(values, paulis, hermitian(tail[1] & -bit, tail[2] & -bit), (0, 0, bit))
            if partner := next((pauli for pauli in paulis if pauli[1] & bit), None):
                values = align(values, paulis, hermitian(partner[1] & -bit, partner[2] & -bit), (0, bit, 0))
            used += 1
        self.values = values.reshape(len(values), -1, 1 << used)
        self.ks, self.xs, self.zs = _group(paulis)

    def of_row(self, row: int) -> Rows:
        state = self.values[row]
        index = np.arange(state.shape[1])
        reduced = state.T @ state.conj()
        return POWERS_OF_I[self.ks] * walsh(reduced[index, index[:, None] ^ index])[self.xs, self.zs]


def density_matrix(parts: list[Part], qubits: int, shots: int, when: int) -> NDArray[np.complex128]:
    """Σ ⟨P⟩ P / 2^n over the Paulis that flip no dormant qubit; all others have expectation 0."""
    chosen = np.flatnonzero(bits.to_array(when, shots))
    generators: list[_Generator] = []
    factors = []
    history = np.zeros(len(chosen), np.intp)
    for part in parts:
        own = _generators(part, fixed=False)
        generators += own
        amplitudes = part[0].amplitudes
        row_of = amplitudes.row_of if amplitudes else None
        factors.append((_Expectations(part[0], own), row_of))
        if row_of is not None:
            history = np.unique(history * shots + row_of[chosen], return_inverse=True)[1]
    signs = np.zeros(len(chosen), np.intp)
    for place, generator in enumerate(generators):
        signs |= bits.to_array(generator.sign, shots)[chosen].astype(np.intp) << place

    means = np.zeros(1 << len(generators), np.complex128)
    order = np.argsort(history, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(history[order])) + 1):
        expectations = np.ones(1, np.complex128)
        for factor, row_of in factors:
            row = 0 if row_of is None else row_of[chosen[group[0]]]
            expectations = np.outer(factor.of_row(row), expectations).ravel()
        means += expectations * walsh(np.bincount(signs[group], minlength=len(means)) / len(chosen))

    ks, xs, zs = _group([hermitian(generator.x, generator.z) for generator in generators])
    size = 1 << qubits
    coefficients = np.zeros((size, size), np.complex128)
    coefficients[xs, zs] = means.conj() * POWERS_OF_I[ks] / size
    index = np.arange(size)
    return walsh(coefficients)[index[:, None] ^ index, index]
