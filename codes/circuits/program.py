"""A compiled logical circuit: what the client executes."""

from dataclasses import dataclass
from typing import Any

# ("bit", index), ("const", 0 or 1), ("not", e), or ("and" | "or" | "xor", e, e, ...).
Expression = tuple[Any, ...]


@dataclass(frozen=True, slots=True)
class Gate:
    """H, S, SDG, T, TDG, X, Y, Z or CNOT (control first). Only X, Y and Z may have a `when`."""

    name: str
    qubits: tuple[int, ...]
    when: int | None = None  # the classical bit that must be 1


@dataclass(frozen=True, slots=True)
class Rotation:
    """exp(-i angle P / 2), where P has the given letter on each of the qubits."""

    letters: str
    qubits: tuple[int, ...]
    angle: float
    when: int | None = None


@dataclass(frozen=True, slots=True)
class Measure:
    """A Z measurement that the qubit survives. Where `when` is 0, neither the qubit nor the bit changes."""

    qubit: int
    bit: int
    when: int | None = None


@dataclass(frozen=True, slots=True)
class Assign:
    """Classical work of the client, such as the condition of an `if`."""

    bit: int
    value: Expression


@dataclass(frozen=True, slots=True)
class Mark:
    """The point after this many gates of the circuit as the user wrote it."""

    gates: int


Operation = Gate | Rotation | Measure | Assign | Mark


@dataclass(frozen=True)
class Program:
    qubits: int
    bits: int  # bits 0 to bits-1 make a key of the counts; higher ones are scratch. All start at 0.
    operations: tuple[Operation, ...]
    readout: tuple[tuple[int, int], ...]  # (qubit, bit), measured after all operations; no qubit or bit twice
    gates: int  # as the user wrote them
    error: float = 0.0  # a bound on the operator-norm error of synthesis
    looping: int | None = None  # the bit that is 1 in shots that had not left some `while` after its last pass

    @property
    def t_count(self) -> int:
        return sum(isinstance(op, Gate) and op.name in ("T", "TDG") for op in self.operations)


def evaluate(expression: Expression, bits: dict[int, int], everywhere: int) -> int:
    """The expression's value in each shot. `everywhere` has a 1 for every shot."""
    kind, *operands = expression
    if kind == "bit":
        return bits.get(operands[0], 0)
    if kind == "const":
        return everywhere * operands[0]
    value, *others = (evaluate(operand, bits, everywhere) for operand in operands)
    if kind == "not":
        return value ^ everywhere
    for other in others:
        value = value & other if kind == "and" else value | other if kind == "or" else value ^ other
    return value
