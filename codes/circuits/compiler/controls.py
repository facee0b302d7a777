"""Controlled gates as CNOTs, one-qubit gates and Pauli rotations, up to global phase."""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, islice

import numpy as np

from ..circuit import Array, Matrix
from ..dense import MATRICES, one_qubit_matrix
from ..gates import inverse
from ..program import Gate, Rotation
from .one_qubit import arbitrary, eighths, euler

Piece = Gate | Rotation | Matrix  # a Matrix has one qubit

_FROM_X = {"X": (), "Y": ("SDG",), "Z": ("H",)}  # what comes before an X to make it this letter


def projected(controls: Sequence[int], rotation: Rotation) -> list[Rotation]:
    """A controlled rotation as 2^k commuting ones, from expanding the projector ∏ (1 - Z) / 2."""
    return [
        Rotation(
            "Z" * size + rotation.letters, subset + rotation.qubits, rotation.angle * (-1) ** size / 2 ** len(controls)
        )
        for size in range(0 if rotation.qubits else 1, len(controls) + 1)
        for subset in combinations(controls, size)
    ]


def pauli_rotations(controls: Sequence[int], letter: str, target: int) -> list[Rotation]:
    """A controlled Pauli P = i exp(-iπP/2), by rotations alone."""
    return projected(controls, Rotation(letter, (target,), math.pi)) + projected(controls, Rotation("", (), -math.pi))


@lru_cache(maxsize=4096)
def _toffoli(a: int, b: int, c: int) -> tuple[Gate, ...]:
    on = {"a": a, "b": b, "c": c}
    steps = "H c,CNOT bc,TDG c,CNOT ac,T c,CNOT bc,TDG c,CNOT ac,T b,T c,H c,CNOT ab,T a,TDG b,CNOT ab"
    return tuple(Gate(name, tuple(on[q] for q in qubits)) for name, qubits in map(str.split, steps.split(",")))


class Controls:
    """A gate with three controls or more borrows the circuit's other qubits, in any state, and gives them back."""

    def __init__(self, qubits: int, tolerance: float) -> None:
        self._qubits = qubits
        self._tolerance = tolerance

    def pauli(self, controls: Sequence[int], letter: str, target: int) -> list[Piece]:
        if not controls:
            return [Gate(letter, (target,))]
        before = [Gate(name, (target,)) for name in _FROM_X[letter]]
        return [*before, *self._x(controls, target), *inverse(before)]

    def _x(self, controls: Sequence[int], target: int) -> list[Piece]:
        """Lemmas 7.2 and 7.3 of Barenco et al., "Elementary gates for quantum computation"."""
        count = len(controls)
        if count <= 2:
            return list(_toffoli(*controls, target)) if count == 2 else [Gate("CNOT", (controls[0], target))]
        busy = {*controls, target}
        spare = list(islice((qubit for qubit in range(self._qubits) if qubit not in busy), count - 2))
        if not spare:  # then the determinant rules out a Clifford+T form
            return [Gate("H", (target,)), *self._phase_by_rotations([*controls, target], math.pi), Gate("H", (target,))]
        if len(spare) < count - 2:
            half = (count + 1) // 2
            return (self._x(controls[:half], spare[0]) + self._x([*controls[half:], spare[0]], target)) * 2
        rungs = [(controls[j + 2], spare[j], above) for j, above in enumerate([*spare[1:], target])]
        ladder = [*rungs[::-1], (controls[0], controls[1], spare[0]), *rungs[:-1]]
        return [gate for qubits in ladder * 2 for gate in _toffoli(*qubits)]

    def phase(self, qubits: Sequence[int], angle: float) -> list[Piece]:
        """exp(i angle) where all the qubits are 1."""
        count, offset = eighths(angle)
        if not qubits or (count == 0 and offset < 1e-14):
            return []
        if count == 4 and offset < 1e-14:
            return self.pauli(qubits[:-1], "Z", qubits[-1])
        return self._phase_by_rotations(qubits, math.remainder(angle, math.tau))

    def _phase_by_rotations(self, qubits: Sequence[int], angle: float) -> list[Piece]:
        pieces: list[Piece] = []
        while len(qubits) > 4:
            pieces += self.rotation(qubits[:-1], Rotation("Z", (qubits[-1],), angle))
            qubits, angle = qubits[:-1], angle / 2
        return [*pieces, *projected(qubits, Rotation("", (), -2 * angle))]

    def rotation(self, controls: Sequence[int], rotation: Rotation) -> list[Piece]:
        if not rotation.qubits:
            return self.phase(controls, -rotation.angle / 2)
        if len(controls) <= 2:
            return list(projected(controls, rotation))
        # Each half of the controls reverses two of four quarter turns; they add up only if both halves do.
        flip, half = "Z" if rotation.letters[0] == "X" else "X", len(controls) // 2
        first, second = (self.pauli(group, flip, rotation.qubits[0]) for group in (controls[:half], controls[half:]))
        quarter = Rotation(rotation.letters, rotation.qubits, rotation.angle / 4)
        return [*first, *inverse([quarter]), *second, quarter] * 2

    def one_qubit(self, controls: Sequence[int], matrix: Array, target: int) -> list[Piece]:
        for letter in "XYZ":
            overlap = np.vdot(MATRICES[letter], matrix) / 2
            if np.abs(matrix - overlap * MATRICES[letter]).max() < 1e-14:
                return self.pauli(controls, letter, target) + self.phase(controls, cmath.phase(overlap))
        options = [self._about_axis(controls, sign, matrix, target) for sign in (1, -1)]
        turns = [turn for turn in euler(matrix, target, 1e-14, cliffords=False) if isinstance(turn, Rotation)]
        rest = cmath.phase(np.vdot(one_qubit_matrix(turns), matrix))
        options.append(
            [piece for turn in turns for piece in self.rotation(controls, turn)] + self.phase(controls, rest)
        )
        return min(options, key=lambda pieces: (arbitrary(pieces, self._tolerance), len(pieces)))

    def _about_axis(self, controls: Sequence[int], sign: int, matrix: Array, target: int) -> list[Piece]:
        """Turn the gate's axis onto ±Z, where the gate is two phases. The turn needs no control."""
        special = matrix / cmath.sqrt(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0])
        x, y, z = (sign * np.vdot(MATRICES[letter], special).imag for letter in "XYZ")
        longitude = math.atan2(y, x) if math.hypot(x, y) > 1e-14 else 0.0
        turn = [Rotation("Y", (target,), math.atan2(math.hypot(x, y), z)), Rotation("Z", (target,), longitude)]
        basis = one_qubit_matrix(turn)
        low, high = np.angle(np.diag(basis.conj().T @ matrix @ basis)).tolist()
        options = [
            self.phase(controls, low) + self.phase([*controls, target], high - low),
            self.phase(controls, (low + high) / 2) + self.rotation(controls, Rotation("Z", (target,), high - low)),
        ]
        middle = min(options, key=lambda pieces: (arbitrary(pieces, self._tolerance), len(pieces)))
        return [*inverse(turn), *middle, *turn]
