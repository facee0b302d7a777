"""A circuit's steps as the program's operations, exactly: an angle with no Clifford+T form stays a rotation."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, groupby
from typing import Any

from .. import limits
from ..circuit import Conditional, Controlled, Matrix, Swap, Unitary
from ..dense import distance, one_qubit_matrix
from ..gates import TO_Z, controlled, inverse
from ..program import Assign, Gate, Mark, Measure, Operation, Rotation
from ..schedule import Step
from .controls import Controls, Piece, pauli_rotations
from .one_qubit import EIGHTH, Word, arbitrary, eighths, euler, exact_word
from .progress import Report, counted, unreported
from .shortening import merged_rotations, shortened_cliffords

PHASE_WORDS: tuple[Word, ...] = ((), ("T",), ("S",), ("S", "T"), ("Z",), ("Z", "T"), ("SDG",), ("TDG",))
_PHASES = {"T": EIGHTH, "S": 2 * EIGHTH, "SDG": -2 * EIGHTH, "TDG": -EIGHTH}
_NOISE = 1e-13  # an error below this is that of floating point


@cache
def _gate(name: str, qubit: int) -> Gate:
    """Words are long, so their gates are shared."""
    return Gate(name, (qubit,))


def about(rotation: Rotation, word: Word) -> list[Gate]:
    """A word for a turn about Z, made into the same turn about the rotation's Pauli."""
    *others, last = rotation.qubits
    basis = [
        _gate(name, q) for letter, q in zip(rotation.letters, rotation.qubits, strict=True) for name in TO_Z[letter]
    ]
    basis += [Gate("CNOT", (qubit, last)) for qubit in others]
    return [*basis, *(_gate(name, last) for name in word), *inverse(basis)] if word else []


def _controlled_wires(step: Step) -> Hashable:
    """The same for gates that have the same controls and the same single target; None for other steps."""
    return (step.qubits, step.zeros) if isinstance(step, Controlled) and len(step.target.qubits) == 1 else None


class Lowering:
    """Whatever is within `tolerance` of an exact form takes that form, and the difference adds to `error`."""

    def __init__(self, qubits: int, tolerance: float) -> None:
        self.error = 0.0
        self._tolerance = tolerance
        self._controls = Controls(qubits, tolerance)
        self._known: dict[Hashable, tuple[Any, float]] = {}

    def lower(self, steps: Sequence[Step], report: Report = unreported) -> list[Operation]:
        parts: list[Sequence[Any]] = []
        size = 0
        for wires, group in groupby(counted(steps, report, 0, 0.4), _controlled_wires):
            for part in map(self._step, group) if wires is None else [self._once(self._together, tuple(group))]:
                parts.append(part)
                limits.check_compiled(size := size + len(part))
        operations: list[Operation] = []
        for merged in merged_rotations(self._finished(chain.from_iterable(parts), report)):
            operations += self._simplest(merged) if isinstance(merged, Rotation) else [merged]
        return shortened_cliffords(operations, {id(step) for step in steps if isinstance(step, Gate)})

    def _simplest(self, rotation: Rotation) -> list[Gate | Rotation]:
        """Under a condition, only a Pauli is cheaper as a gate."""
        if rotation.when is None:
            return self._exact(rotation)
        count, offset = eighths(rotation.angle)
        if count % 4 or offset > self._tolerance:
            return [rotation]
        return [replace(gate, when=rotation.when) for gate in self._exact(rotation)]

    def _step(self, step: Step) -> Sequence[Any]:
        if isinstance(step, Gate | Measure | Assign | Mark):
            return (step,)
        if isinstance(step, Conditional):
            return [replace(turn, when=step.when) for turn in self._once(self._conditional, step.target)]
        return self._once(self._pieces, step)

    def _together(self, group: Sequence[Any]) -> list[Piece]:
        """Gates on one qubit under the same controls are multiplied, if that leaves fewer arbitrary rotations."""
        apart: list[Piece] = []
        for step in group:
            apart += self._once(self._pieces, step)
            limits.check_compiled(len(apart))
        if len(group) == 1 or not (cost := arbitrary(apart, self._tolerance)):
            return apart
        product = Matrix(group[0].target.qubits, one_qubit_matrix(step.target for step in group))
        fused = self._pieces(replace(group[0], target=product))
        return fused if arbitrary(fused, self._tolerance) < cost else apart

    def _once(self, work: Callable[[Any], Any], argument: Any, key: Hashable = None) -> Any:
        """Do the work the first time only, but count its error every time."""
        key = (work.__name__, key or argument)
        if (known := self._known.get(key)) is None:
            outer, self.error = self.error, 0.0
            known = self._known[key] = (work(argument), self.error)
            self.error = outer
        self.error += known[1]
        return known[0]

    def _charge(self, error: float) -> None:
        self.error += error if error > _NOISE else 0.0

    def _pieces(self, unitary: Unitary) -> list[Piece]:
        whole = unitary if isinstance(unitary, Controlled) else Controlled((), unitary)
        controls, target = whole.controls, whole.target
        pieces: list[Piece]
        if isinstance(target, Swap):
            a, b = target.qubits
            pieces = [Gate("CNOT", (b, a)), *self._controls.pauli((*controls, a), "X", b), Gate("CNOT", (b, a))]
        elif isinstance(target, Rotation):
            pieces = self._controls.rotation(controls, target)
        elif isinstance(target, Matrix) and len(target.qubits) > 1:
            from .matrices import split_matrix

            smaller, error = split_matrix(target, self._tolerance)
            self._charge(error)
            pieces = []
            for part in controlled(smaller, controls):
                pieces += self._pieces(part)
                limits.check_compiled(len(pieces))
        elif not controls:
            pieces = [target]
        elif isinstance(target, Gate) and target.name in "XYZ":
            pieces = self._controls.pauli(controls, target.name, *target.qubits)
        else:
            pieces = self._controls.one_qubit(controls, one_qubit_matrix([target]), *target.qubits)
        flips = [_gate("X", qubit) for qubit in whole.zeros]
        return [*flips, *pieces, *flips]

    def _conditional(self, unitary: Unitary) -> list[Gate | Rotation]:
        """Paulis and rotations, the two things that can be applied in some shots only."""
        pieces: Sequence[Piece]
        match unitary:
            case Controlled(controls, Gate("X" | "Y" | "Z" as letter, (qubit,)), ()) if len(controls) <= 2:
                pieces = pauli_rotations(controls, letter, qubit)
            case _:
                pieces = self._pieces(unitary)
        turns: list[Gate | Rotation] = []
        for piece in pieces:
            for turn in self._turns(piece):
                if isinstance(turn, Rotation):
                    count, offset = eighths(turn.angle)
                    if offset <= self._tolerance:
                        self._charge(offset / 2)
                        turn = replace(turn, angle=math.remainder(count * EIGHTH, math.tau))
                        if count % 4 == 0:
                            turns += self._exact(turn)
                            continue
                turns.append(turn)
        return turns

    def _turns(self, piece: Piece) -> Sequence[Gate | Rotation]:
        match piece:
            case Matrix():
                return self._euler(piece, cliffords=False)
            case Gate("CNOT", (control, target)):
                return pauli_rotations([control], "X", target)
            case Gate("H", qubits):
                return [Gate("Z", qubits), Rotation("Y", qubits, math.pi / 2)]
            case Gate(name, qubits) if name in _PHASES:
                return [Rotation("Z", qubits, _PHASES[name])]
        return [piece]

    def _euler(self, matrix: Matrix, cliffords: bool = True) -> list[Gate | Rotation]:
        turns = euler(matrix.entries, matrix.qubits[0], self._tolerance, cliffords)
        self._charge(distance(one_qubit_matrix(turns), matrix.entries))
        return turns

    def _finished(self, pieces: Iterable[Any], report: Report) -> list[Operation]:
        """Resolve each run of one-qubit rotations as a whole. Named gates join a run, but do not start one."""
        slots: list[Any] = []
        runs: dict[int, list[Piece]] = {}
        for piece in pieces:
            if isinstance(piece, Mark):
                runs.clear()
            elif isinstance(piece, Measure):
                runs.pop(piece.qubit, None)
            elif not isinstance(piece, Assign):
                free = isinstance(piece, Matrix) or (isinstance(piece, Rotation) and piece.when is None)
                joins = isinstance(piece, Gate) and piece.when is None and piece.qubits[0] in runs
                if (free or joins) and len(piece.qubits) == 1:
                    if piece.qubits[0] not in runs:
                        slots.append(runs.setdefault(piece.qubits[0], []))
                    runs[piece.qubits[0]].append(piece)
                    continue
                if runs:
                    for qubit in piece.qubits:
                        runs.pop(qubit, None)
                piece = [piece] if free else piece
            slots.append(piece)
        operations: list[Operation] = []
        for slot in counted(slots, report, 0.4, 0.9):
            if isinstance(slot, list):
                operations += self._run(slot)
                limits.check_compiled(len(operations))
            else:
                operations.append(slot)
        return operations

    def _run(self, run: list[Piece]) -> list[Gate | Rotation]:
        """The run is fused only if that leaves fewer arbitrary rotations, so exact gates stay as written."""
        before = self.error
        groups = [list(group) for _, group in groupby(run, lambda piece: isinstance(piece, Gate))]
        if len(groups) > 1:
            apart = [operation for group in groups for operation in self._run(group)]
        else:
            apart = [operation for piece in run for operation in self._resolved(piece)]
        cost = arbitrary(apart, self._tolerance)
        if len(run) == 1 or len(groups) == 2 or not cost:
            return apart
        error_apart, self.error = self.error, before
        fused = self._resolved(Matrix(run[0].qubits, one_qubit_matrix(run)))
        if arbitrary(fused, self._tolerance) < cost:
            return fused
        self.error = error_apart
        return apart

    def _resolved(self, piece: Piece) -> list[Gate | Rotation]:
        if isinstance(piece, Gate):
            return [piece]
        if isinstance(piece, Rotation):
            return self._once(self._exact, piece)
        return self._once(self._one_qubit, piece, (piece.qubits, piece.entries.tobytes()))

    def _one_qubit(self, matrix: Matrix) -> list[Gate | Rotation]:
        word = exact_word(matrix.entries, self._tolerance)
        if word is None:
            return [
                operation
                for turn in self._euler(matrix)
                for operation in (self._exact(turn) if isinstance(turn, Rotation) else [turn])
            ]
        gates = [_gate(name, *matrix.qubits) for name in word]
        self._charge(distance(one_qubit_matrix(gates), matrix.entries))
        return list(gates)

    def _exact(self, rotation: Rotation) -> list[Gate | Rotation]:
        count, offset = eighths(rotation.angle)
        if offset > self._tolerance:
            return [rotation]
        self._charge(offset / 2)
        if count == 4:
            return list(map(_gate, rotation.letters, rotation.qubits))
        if rotation.letters == "Y" and count in (2, 6):
            return [_gate(name, *rotation.qubits) for name in ("ZH" if count == 2 else "HZ")]
        return list(about(rotation, PHASE_WORDS[count]))
