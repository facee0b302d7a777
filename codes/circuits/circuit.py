"""A logical circuit as every reader gives it: written out flat, but not yet decomposed or approximated."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from . import limits
from .flow import Flow
from .program import Assign, Gate, Measure, Rotation

Array = NDArray[np.complex128]


@dataclass(frozen=True, slots=True)
class Swap:
    qubits: tuple[int, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Matrix:
    """A unitary matrix, whose first qubit is the most significant."""

    qubits: tuple[int, ...]
    entries: Array


@dataclass(frozen=True, slots=True)
class Controlled:
    controls: tuple[int, ...]
    target: Gate | Rotation | Swap | Matrix
    zeros: tuple[int, ...] = ()  # those of the controls that must be 0 and not 1

    @property
    def qubits(self) -> tuple[int, ...]:
        return self.controls + self.target.qubits


# Here a Gate has one qubit, and nothing has a `when`. Global phases are kept, as Rotations on no qubit, because a
# control makes them visible.
Unitary = Gate | Rotation | Swap | Matrix | Controlled


@dataclass(frozen=True, slots=True)
class Conditional:
    target: Unitary
    when: int

    @property
    def qubits(self) -> tuple[int, ...]:
        return self.target.qubits


@dataclass(frozen=True, slots=True)
class Reset:
    qubit: int
    bit: int  # scratch, for the outcome
    when: int | None = None


Instruction = Unitary | Conditional | Measure | Reset | Assign


@dataclass(frozen=True, eq=False)
class Circuit:
    name: str
    qubits: int
    bits: int  # scratch included
    key: tuple[int, ...] | None = field(repr=False)  # the bits of a key of the counts; None to read every qubit
    instructions: tuple[Instruction, ...] = field(repr=False)
    ends: tuple[int, ...] = field(repr=False)  # for each of the user's gates, the instructions up to its end
    notes: tuple[str, ...] = ()  # on whatever was skipped or assumed and could change the result
    looping: int | None = None  # the bit that is 1 in shots that had not left some `while` after its last pass
    outputs: tuple[int, ...] | None = None  # where each of the user's qubits ends, if routing has moved or added some

    @property
    def gates(self) -> int:
        """The number of gates as the user wrote them."""
        return len(self.ends)

    @property
    def is_unitary(self) -> bool:
        return not any(
            isinstance(step, Conditional | Measure | Reset) or (isinstance(step, Assign) and step.bit == self.looping)
            for step in self.instructions
        )


class Builder(Flow):
    """Collects a circuit within the limits."""

    def __init__(self) -> None:
        super().__init__()
        self.qubits = 0
        self._notes: dict[str, None] = {}
        self._ends: list[int] = []

    def note(self, sentence: str) -> None:
        self._notes[sentence] = None

    def new_qubits(self, count: int) -> range:
        limits.check_qubits(self.qubits + count)
        self.qubits += count
        return range(self.qubits - count, self.qubits)

    def apply(self, unitaries: Sequence[Unitary]) -> None:
        self.spend(len(unitaries) or 1)
        when = self.when
        if not self.muted:
            self._instructions += unitaries if when is None else [Conditional(unitary, when) for unitary in unitaries]

    def end_gate(self) -> None:
        """Count what was added since the last call as one gate of the user's."""
        self._ends.append(len(self._instructions))

    def measure(self, qubit: int, bit: int) -> None:
        if self.muted:
            self.spend(1)
        else:
            self._write(Measure(qubit, bit, self.when), bit)

    def reset(self, qubit: int) -> None:
        self.spend(1)
        if not self.muted:
            self._instructions.append(Reset(qubit, self.new_bits(1)[0], self.when))

    def skip_timing(self) -> None:
        self.note("The circuit's delays and durations were left out; the idle option adds storage time.")

    def finish(self, name: str, key: Sequence[int] | None) -> Circuit:
        key = tuple(key) if key else None
        instructions, ends = tuple(self._instructions), tuple(self._ends)
        return Circuit(name, self.qubits, self.bits, key, instructions, ends, tuple(self._notes), self.looping)
