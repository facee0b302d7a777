"""Conversions between OpenQASM's classical types, as the specification's chapter on types has them."""

import math
import struct
from fractions import Fraction

from ...errors import InputError
from .. import limits, logic
from ..circuit import Builder
from . import values
from .values import INTEGERS, Bits, Duration, Number, Type, Value, computed, exact, type_of

_FLOAT_FORMATS = {16: "<e", 32: "<f"}


def checked_type(kind: str, width: int | None) -> Type:
    if kind == "stretch":
        kind = "duration"
    allowed = {"float": (16, 32, 64), "complex": (64,), "bool": (), "duration": ()}.get(kind)
    if width is not None and allowed is not None and width not in allowed:
        remedy = f"use a width of {' or '.join(map(str, allowed))}" if allowed else "give it no width"
        raise InputError(f"this width of `{kind}` is not supported; {remedy}")
    if width == 0 and kind != "bit":
        raise InputError(f"`{kind}` needs a width of at least 1")
    limits.check_bits(width or 0)
    return Type(kind, width)


def rounded(real: float, to: Type) -> Value:
    """The nearest float of that width."""
    real = computed("float", float, real)
    if to.width not in _FLOAT_FORMATS:
        return real
    form = _FLOAT_FORMATS[to.width]
    return Number(to, struct.unpack(form, computed(str(to), struct.pack, form, real))[0])


class Casts:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.quiet = False  # while sizes are only estimated

    def note(self, sentence: str) -> None:
        if not self.quiet:
            self.builder.note(sentence)

    def resolved(self, value: Value) -> Value:
        """With the bits put in that are known here, such as those of a register that was set to a constant."""
        if not isinstance(value, Bits):
            return value
        return values.settled(Bits([self.builder.resolve(bit) for bit in value.members], value.kind, value.sized))

    def frozen(self, value: Value) -> Value:
        """The value as it is now, whatever is written later."""
        if not isinstance(value, Bits):
            return value
        return values.settled(Bits(list(map(self.builder.snapshot, value.members)), value.kind, value.sized))

    def number(self, value: Value) -> float:
        """The value as a Python number; an angle in radians."""
        if type(value) in (int, float):
            return value
        declared, value = type_of(value), self.resolved(value)
        if declared.kind == "duration":
            raise InputError("a duration stands where a number is needed; divide it by another, such as 1ns")
        plain = exact(value) if isinstance(value, Number | Bits) else value
        if plain is None:
            raise InputError("a number that depends on measured bits cannot stand here; test it with `if` or `switch`")
        return plain / 2**declared.size * math.tau if declared.kind == "angle" else plain

    def cast(self, to: Type, value: Value) -> Value:
        source = type_of(values.paid(value))
        limits.spend_effort(to.size // 128 * 128)
        if "duration" in (to.kind, source.kind):
            if isinstance(value, Duration) and to.kind == "duration":
                return value
        elif to.kind == "bool":
            return values.from_truth(values.truth(value))
        elif to.kind == "complex":
            return computed("complex", complex, self.number(value))
        elif source.kind == "complex":
            raise InputError(f"a complex number cannot become `{to}`; use real() or imag()")
        elif to.kind == "float":
            return rounded(self.number(value), to)
        elif to.kind == "angle":
            return self._angle(to, value, source)
        elif to.kind == "bit" and source.kind != "float":
            return self._register(to, value, source)
        elif to.kind != "bit" and source.kind != "angle":
            return self._integer(to, value, source)
        raise InputError(f"OpenQASM has no cast from `{source}` to `{to}`; go by way of a type that has one")

    def _integer(self, to: Type, value: Value, source: Type) -> Value:
        if source.kind == "bit" and to.width:
            if source.size > to.width:
                raise InputError(f"`{source}` does not fit `{to}`; take a slice of {to.width} bit(s)")
            if to == Type("int", 1):
                self.note("int[1] of a bit that is 1 is -1, in two's complement; uint[1] gives 1.")
        if isinstance(value, Bits):
            return values.from_word(values.signed_word(value), to)
        whole = computed(to.kind, int, self.number(value))
        fitted = values.wrapped(whole, to)
        if fitted != whole:
            if source.kind == "float" or not to.width:
                raise InputError(f"the value does not fit `{to}`; use a signed type, or state a larger width")
            if source.width != to.width:
                self.note(f"A value did not fit {to}, and wrapped around.")
        return Number(to, fitted)

    def _register(self, to: Type, value: Value, source: Type) -> Bits:
        if source.kind == "angle" and source.width != to.size:
            raise InputError(f"`{source}` can become bits of its own width only; take a slice")
        word = values.signed_word(value)
        # A measured sum may be wider than it can ever be large, so only what is plainly too wide is refused.
        plainly = source.kind == "bit" or exact(value) is not None
        if plainly and len(word) - (word[-1] == logic.FALSE) > to.size:
            raise InputError(f"the value does not fit {to.size} bit(s); use more, or take a slice")
        return Bits(logic.sign_extended(word, to.size))

    def _angle(self, to: Type, value: Value, source: Type) -> Value:
        if source.kind == "bit" and source.size == to.width:
            return values.settled(Bits(value.members, "angle"))
        if source.kind == "angle" and source.size <= to.size:
            if isinstance(value, Number):
                return Number(to, value.value << to.size - source.size)
            return Bits([*[logic.FALSE] * (to.size - source.size), *value.members], "angle", bool(to.width))
        if source.kind in INTEGERS and type(value) is not int:
            raise InputError(f"OpenQASM has no cast from `{source}` to `{to}`; give a float, or bits of that width")
        if isinstance(value, Number) and source.kind == "angle":
            turns = Fraction(value.value, 2**source.size)
        else:
            turn = self.number(rounded(math.tau, source)) if source.kind == "float" else math.tau
            turns = computed("angle", lambda real: Fraction(real / turn), self.number(value))
        return Number(to, round(turns * 2**to.size) % 2**to.size)
