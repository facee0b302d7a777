"""Numeric variables and arrays. A register of bits needs neither: it is the circuit's own bits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import InputError
from .. import limits, logic
from ..program import Expression
from . import values
from .casts import Casts
from .values import Bits, Duration, Type, Value


class _Write(NamedTuple):
    guard: Expression
    value: Value  # None before the first


class Variable:
    """Keeps each write with its guard. So a counter stays a plain number inside the loop or branch that set it, and
    becomes bits only where it is read in shots that went different ways.
    """

    def __init__(self, casts: Casts, name: str, declared: Type) -> None:
        self.name, self.type = name, declared
        self._casts, self._builder = casts, casts.builder
        self._writes = [_Write(self._builder.guard, None)]

    def write(self, value: Value) -> None:
        value = self._casts.frozen(self._casts.cast(self.type, value))
        guard = self._builder.guard
        if guard == self._writes[0].guard:
            self._writes.clear()
        elif guard == self._writes[-1].guard:
            self._writes.pop()
        self._writes.append(_Write(guard, value))
        self._builder.changes += 1

    def read(self) -> Value:
        mixed = False
        for index in reversed(range(len(self._writes))):
            holds = self._builder.resolve(self._writes[index].guard)
            if holds == logic.TRUE:
                break
            mixed |= holds != logic.FALSE
        limits.spend_effort(8 * (len(self._writes) - 1 - index))
        guard, value = self._writes[index]
        if not mixed:
            return self._undefined() if value is None else value
        value = self._zero() if value is None else value
        for later in self._writes[index + 1 :]:
            value = self._either(later.guard, later.value, value)
        self._writes[index:] = [_Write(guard, value)]
        return value

    @property
    def is_written(self) -> bool:
        return self._writes[-1].value is not None

    def _zero(self) -> Value:
        return Duration(0.0, None) if self.type.kind == "duration" else self._casts.cast(self.type, 0)

    def _undefined(self) -> Value:
        if self.type.kind in ("float", "complex"):
            raise InputError(f"`{self.name}` has no value; give it one")
        if self.type.kind not in ("duration", "bit", "bool"):
            self._casts.note(f"`{self.name}` is read before it has a value, and was taken as 0.")
        return self._zero()

    def _either(self, guard: Expression, yes: Value, no: Value) -> Value:
        if yes == no:
            return yes
        if self.type.kind == "duration":
            return self._zero()
        if self.type.kind in ("float", "complex"):
            raise InputError(
                f"`{self.name}` was changed under a measured condition, which a `{self.type.kind}` cannot be; "
                "declare it as an `angle`, or use it inside the condition"
            )
        words = values.signed_word(yes), values.signed_word(no)
        pairs = zip(*(logic.sign_extended(word, max(map(len, words))) for word in words), strict=True)
        word = [a if a == b else self._builder.keep(logic.choice(guard, a, b)) for a, b in pairs]
        return values.from_word(word, self.type)


@dataclass(frozen=True)
class Slice:
    """Some bits of a variable."""

    variable: Variable
    places: Sequence[int]

    @property
    def type(self) -> Type:
        return Type("bit", len(self.places))

    def read(self) -> Bits:
        word = values.pattern(self.variable.read())
        return Bits([word[place] for place in self.places])

    def write(self, bits: Bits) -> None:
        variable = self.variable
        word = list(values.pattern(variable.read())) if variable.is_written else [logic.FALSE] * variable.type.size
        for place, bit in zip(self.places, bits.members, strict=True):
            word[place] = bit
        variable.write(values.from_word(word, variable.type))


@dataclass(frozen=True)
class Array:
    """A slice shares its variables with the whole."""

    items: Sequence["Array | Variable"]

    @staticmethod
    def new(casts: Casts, name: str, declared: Type, shape: Sequence[int]) -> "Array":
        if not 0 < math.prod(shape) <= limits.MAX_ELEMENTS:
            raise InputError(f"an array is empty or over the limit of {limits.MAX_ELEMENTS:,} elements; resize it")
        limits.spend_effort(16 * shape[0])
        if len(shape) == 1:
            return Array([Variable(casts, name, declared) for _ in range(shape[0])])
        return Array([Array.new(casts, name, declared, shape[1:]) for _ in range(shape[0])])

    @property
    def shape(self) -> tuple[int, ...]:
        first = self.items[0]
        return (len(self.items), *(first.shape if isinstance(first, Array) else ()))

    def variables(self) -> Iterator[Variable]:
        limits.spend_effort(16 * len(self.items))
        for item in self.items:
            yield from item.variables() if isinstance(item, Array) else (item,)

    def joined(self, other: "Array") -> "Array":
        if self.shape[1:] != other.shape[1:] or len(self.items) + len(other.items) > limits.MAX_ELEMENTS:
            raise InputError(f"arrays of shapes {self.shape} and {other.shape} cannot be joined")
        return Array([*self.items, *other.items])

    def copy_from(self, other: Value) -> None:
        if not isinstance(other, Array) or other.shape != self.shape:
            raise InputError(f"an array of shape {self.shape} can be set only to one of that shape")
        read = [variable.read() if variable.is_written else None for variable in other.variables()]
        for variable, value in zip(self.variables(), read, strict=True):
            if value is not None or variable.is_written:
                variable.write(0 if value is None else value)
