"""The values of OpenQASM's expressions.

A literal is a Python number, and so is any float of 64 bits. Other typed numbers are a Number if they are known on
reading, and Bits if only a shot knows them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import InputError
from .. import limits, logic
from ..program import Expression

MACHINE_WIDTH = 64  # of a type that states none


class Type(NamedTuple):
    kind: str
    width: int | None = None

    @property
    def size(self) -> int:
        return self.width or (1 if self.kind in ("bit", "bool") else MACHINE_WIDTH)

    def __str__(self) -> str:
        return f"{self.kind}[{self.width}]" if self.width else self.kind


INT, UINT, FLOAT = Type("int"), Type("uint"), Type("float")


@dataclass(frozen=True, slots=True)
class Number:
    type: Type
    value: Any  # an angle counts steps of 2π / 2^size


@dataclass(frozen=True, slots=True)
class Bits:
    """Least significant bit first. An integer that states no width has just as many as it needs."""

    members: logic.Word
    kind: str = "bit"
    sized: bool = True

    @property
    def type(self) -> Type:
        return Type(self.kind, len(self.members) if self.sized else None)


@dataclass(frozen=True, slots=True)
class Qubits:
    members: Sequence[int]
    single: bool  # a single qubit is repeated when a gate is applied to registers


@dataclass(frozen=True, slots=True)
class Duration:
    amount: float
    unit: str | None  # "s" or "dt", or None if only a device knows the length


Value = Any  # one of the above, a Python number, or an array
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
CONSTANTS |= {"true": True, "false": False}
INTEGERS = ("bit", "bool", "int", "uint")
_PLAIN = {bool: Type("bool"), int: INT, float: FLOAT, complex: Type("complex"), Duration: Type("duration")}


def type_of(value: Value) -> Type:
    if isinstance(value, Number | Bits):
        return value.type
    if type(value) not in _PLAIN:
        raise InputError(f"{'a qubit' if isinstance(value, Qubits) else 'an array'} stands where a number is needed")
    return _PLAIN[type(value)]


def wrapped(whole: int, to: Type) -> int:
    """The number of that type which has the same low bits."""
    offset = 1 << to.size - 1 if to.kind == "int" else 0
    return (whole + offset) % (1 << to.size) - offset


def settled(value: Bits) -> Value:
    """As a Number or a bool, if it is one and all of its bits are known."""
    if value.kind == "bit" or (whole := exact(value)) is None:
        return value
    return bool(whole) if value.kind == "bool" else Number(value.type, whole)


def exact(value: Value) -> int | None:
    """An integer's value or an angle's steps; None if only a shot knows it."""
    if not isinstance(value, Bits):
        return value.value if isinstance(value, Number) else int(value)
    if any(bit[0] != "const" for bit in value.members):
        return None
    unsigned = int("0" + "".join(str(bit[1]) for bit in reversed(value.members)), 2)
    return wrapped(unsigned, Type("int", len(value.members))) if value.kind == "int" else unsigned


def signed_word(value: Value) -> logic.Word:
    """The value of an integer in two's complement, with no more bits than it needs."""
    if not isinstance(value, Bits):
        whole = value.value if isinstance(value, Number) else value
        return logic.constant(whole, max(whole, ~whole).bit_length() + 1)
    word = list(value.members) if value.kind == "int" else [*value.members, logic.FALSE]
    while len(word) > 1 and word[-1] == word[-2]:
        word.pop()
    return word


def pattern(value: Value) -> logic.Word:
    """The bits that the value's type holds."""
    declared = type_of(value)
    if declared.kind not in (*INTEGERS, "angle"):
        raise InputError(f"a value of type `{declared.kind}` has no bits to work on; cast it to an integer")
    if isinstance(value, Bits) and value.sized:
        return value.members or [logic.FALSE]
    word = signed_word(value)
    size = max(declared.size, len(word)) if isinstance(value, int) and not isinstance(value, bool) else declared.size
    limits.spend_effort(size)
    return logic.sign_extended(word, size)


def from_word(word: logic.Word, to: Type) -> Value:
    """A number in two's complement as a value of that type, which it may wrap around."""
    if to.width or to.kind not in ("int", "uint") or (to.kind == "uint" and word[-1] != logic.FALSE):
        word = logic.sign_extended(word, to.size)
    return settled(Bits(word[: to.size], to.kind, sized=bool(to.width) or to.kind in ("bit", "bool")))


def truth(value: Value) -> Expression:
    if isinstance(value, Bits):
        limits.spend_effort(len(value.members))
        return logic.join("or", *value.members)
    if type_of(value).kind == "duration":
        raise InputError("a duration is neither true nor false; compare it with another")
    return logic.TRUE if (value.value if isinstance(value, Number) else value) else logic.FALSE


def from_truth(condition: Expression) -> Value:
    return settled(Bits([condition], "bool"))


def paid(value: Value) -> Value:
    """The value, once the work of going over all its bits is counted."""
    if isinstance(value, Qubits | Bits):
        limits.spend_effort(len(value.members) * (8 if isinstance(value, Bits) else 1))
    elif isinstance(value, Number) and value.type.size > MACHINE_WIDTH:
        limits.spend_effort(value.type.size)
    elif isinstance(value, int) and value.bit_length() > MACHINE_WIDTH:
        limits.spend_effort(value.bit_length())
    return value


def computed(name: str, function: Callable[..., Any], *operands: Any) -> Any:
    try:
        value = function(*operands)
        if isinstance(value, int) and value.bit_length() > limits.MAX_BITS:
            raise OverflowError
    except OverflowError:
        raise InputError(f"`{name}` gives a number that is too large") from None
    except (ArithmeticError, ValueError, TypeError) as error:
        raise InputError(f"`{name}` has no value here: {error}") from None
    return paid(value)
