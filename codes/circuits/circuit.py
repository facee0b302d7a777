"""A logical circuit as every reader gives it: written out flat, but not yet decomposed or approximated."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from . import limits, logic
from .program import Assign, Expression, Gate, Measure, Rotation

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

    @property
    def gates(self) -> int:
        """The number of gates as the user wrote them."""
        return len(self.ends)

    @property
    def is_unitary(self) -> bool:
        return not any(isinstance(step, Conditional | Measure | Reset) for step in self.instructions)


class Builder:
    """Collects a circuit within the limits, and turns nested conditions into one scratch bit each."""

    def __init__(self) -> None:
        limits.start_effort()
        self.qubits = 0
        self.bits = 0
        self.when: int | None = None
        self.spent = 0
        self.looping: int | None = None
        self._notes: dict[str, None] = {}
        self._instructions: list[Instruction] = []
        self._ends: list[int] = []

    def spend(self, operations: int) -> None:
        self.spent += operations
        limits.check_operations(self.spent)

    def note(self, sentence: str) -> None:
        self._notes[sentence] = None

    def new_qubits(self, count: int) -> range:
        limits.check_qubits(self.qubits + count)
        self.qubits += count
        return range(self.qubits - count, self.qubits)

    def new_bits(self, count: int) -> range:
        limits.check_bits(count)
        self.bits += count
        return range(self.bits - count, self.bits)

    def apply(self, unitaries: Sequence[Unitary]) -> None:
        self.spend(len(unitaries) or 1)
        when = self.when
        self._instructions += unitaries if when is None else [Conditional(unitary, when) for unitary in unitaries]

    def end_gate(self) -> None:
        """Count what was added since the last call as one gate of the user's."""
        self._ends.append(len(self._instructions))

    def measure(self, qubit: int, bit: int) -> None:
        self.spend(1)
        self._instructions.append(Measure(qubit, bit, self.when))

    def reset(self, qubit: int) -> None:
        self.spend(1)
        self._instructions.append(Reset(qubit, self.new_bits(1)[0], self.when))

    def assign(self, bits: Sequence[int], values: logic.Word) -> None:
        """Write all the bits at once, where the current condition holds."""
        if len(bits) > 1:
            values = [value if value[0] == "const" else self.remember(value) for value in values]
        for bit, value in zip(bits, values, strict=True):
            self._assign(bit, value if self.when is None else logic.choice(("bit", self.when), value, ("bit", bit)))

    def remember(self, value: Expression) -> Expression:
        """A scratch bit that keeps the present value."""
        [bit] = self.new_bits(1)
        self._assign(bit, value)
        return ("bit", bit)

    @contextmanager
    def under(self, condition: Expression) -> Iterator[Expression]:
        """Make what is added meanwhile conditional. Gives the bit that holds the condition, for an `else`."""
        outer = self.when
        held = self.remember(condition if outer is None else logic.join("and", ("bit", outer), condition))
        self.when = held[1]
        yield held
        self.when = outer

    def cases(self, conditions: Iterable[Expression]) -> Iterator[int]:
        """Give each index in turn, while what is added holds only if its condition is the first true one."""
        kept = [condition if condition[0] == "const" else self.remember(condition) for condition in conditions]
        pending = logic.TRUE
        for index, condition in enumerate(kept):
            with self.under(logic.join("and", pending, condition)):
                yield index
            if index + 1 < len(kept):
                pending = self.remember(logic.join("and", pending, logic.negation(condition)))

    def finish(self, name: str, key: Sequence[int] | None) -> Circuit:
        key = tuple(key) if key else None
        instructions, ends = tuple(self._instructions), tuple(self._ends)
        return Circuit(name, self.qubits, self.bits, key, instructions, ends, tuple(self._notes), self.looping)

    def _assign(self, bit: int, value: Expression) -> None:
        self.spend(1)
        for term, depth in logic.terms(value):
            limits.check_nesting(depth, "conditions")
            self.spend(depth > 0 and term[0] != "not")
        self._instructions.append(Assign(bit, value))
