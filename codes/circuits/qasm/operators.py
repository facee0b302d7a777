"""OpenQASM's operators, as the specification's chapter on classical instructions has them."""

import math
import operator
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from ...errors import InputError
from .. import limits, logic
from . import values
from .casts import Casts, rounded
from .values import INT, Bits, Duration, Number, Qubits, Type, Value, computed, exact, signed_word, type_of


class Use(Enum):
    """What a value is for, which decides what a quotient of integers is."""

    ANGLE = auto()  # between literals, 1/2 is a half, as in OpenQASM 2 and Qiskit
    REAL = auto()  # the remainder is dropped, which may surprise
    OTHER = auto()


def power(base: Any, exponent: Any) -> Any:
    if isinstance(base, int) and isinstance(exponent, int) and 0 <= exponent * base.bit_length() <= limits.MAX_BITS:
        return base**exponent
    return base**exponent if complex in (type(base), type(exponent)) else math.pow(base, exponent)


def _remainder(left: float, right: float) -> float:
    return abs(left) % abs(right) * (-1 if left < 0 else 1)


def _quotient(left: int, right: int) -> int:
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


_COMPARISONS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BITWISE = {"&": "and", "|": "or", "^": "xor"}
_ARITHMETIC: dict[str, Callable[..., Any]] = _COMPARISONS | {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": _remainder,
    "**": power,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda value, places: value << min(places, limits.MAX_BITS + 1),
    ">>": operator.rshift,
}
_LITERALS = (int, float, complex, bool)


def _common(left: Type, right: Type) -> Type:
    """C's usual conversions: the wider integer, or the unsigned one of two that are as wide. Bits count as `int`."""
    left, right = (INT if side.kind in ("bit", "bool") else side for side in (left, right))
    return max(left, right, key=lambda side: (side.size, side.kind == "uint", bool(side.width)))


class Operators(Casts):
    def unary(self, symbol: str, value: Value) -> Value:
        declared = type_of(values.paid(value))
        if symbol == "!" or (symbol == "~" and declared.kind == "bool"):
            return values.from_truth(logic.negation(values.truth(value)))
        if symbol == "+":
            return value
        if type(value) in _LITERALS:
            return computed(symbol, operator.neg if symbol == "-" else operator.invert, value)
        if symbol == "-" and declared.kind in ("int", "uint", "angle"):
            return self.binary("-", Number(declared, 0), value)
        if symbol == "-":
            return self.binary("*", value, -1)
        if declared.kind != "int":
            self.need_width(symbol, declared)
        return values.from_word([logic.negation(bit) for bit in values.pattern(value)], declared)

    def binary(self, symbol: str, left: Value, right: Value, use: Use = Use.OTHER) -> Value:
        left, right = values.paid(left), values.paid(right)
        if type(left) in _LITERALS and type(right) in _LITERALS and symbol != "++":
            if symbol == "/" and use is not Use.ANGLE and isinstance(left, int) and isinstance(right, int):
                return self._divided(left, right, use)
            return computed(symbol, _ARITHMETIC[symbol], left, right)
        if symbol == "++":
            return _joined(left, right)
        kinds = {type_of(left).kind, type_of(right).kind}
        if "duration" in kinds:
            return self._durations(symbol, left, right)
        if symbol in ("<<", ">>"):
            return self._shifted(symbol, left, right)
        if "angle" in kinds:
            return self._angles(symbol, left, right)
        if "float" in kinds or "complex" in kinds:
            result = computed(symbol, _ARITHMETIC[symbol], self.number(left), self.number(right))
            reals = [declared for declared in map(type_of, (left, right)) if declared.kind == "float"]
            widest = max(reals, key=lambda real: real.size, default=values.FLOAT)
            return rounded(result, widest) if type(result) is float else result
        if symbol in _BITWISE:
            return self._bitwise(symbol, left, right)
        return self._integers(symbol, left, right, use)

    def need_width(self, what: str, declared: Type) -> None:
        if declared.kind in ("int", "uint", "angle") and not declared.width:
            raise InputError(f"{what} depends on the width of `{declared}`; state one, as in {declared}[32]")

    def _divided(self, left: int, right: int, use: Use) -> int:
        whole = computed("/", _quotient, left, right)
        if use is not Use.OTHER and whole * right != left:
            self.note("Integers in an angle or a float were divided without remainder, as OpenQASM 3 says.")
        return whole

    def _integers(self, symbol: str, left: Value, right: Value, use: Use) -> Value:
        common = _common(type_of(left), type_of(left if symbol == "**" else right))
        if common.kind == "uint" and symbol in (*_COMPARISONS, "/", "%"):
            for side in (left, right):
                if type_of(side).kind == "int" and signed_word(self.resolved(side))[-1] != logic.FALSE:
                    raise InputError(f"`{symbol}` between `{common}` and a negative number is ambiguous; cast to `int`")
        if symbol in _COMPARISONS:
            return self._compared(symbol, left, right)
        left, right = self.resolved(left), self.resolved(right)
        if symbol in ("+", "-", "*") and None in (exact(left), exact(right)):
            return self._measured(symbol, left, right, common)
        a, b = int(self.number(left)), int(self.number(right))
        result = self._divided(a, b, use) if symbol == "/" else computed(symbol, _ARITHMETIC[symbol], a, b)
        return self._fitted(symbol, result, common) if isinstance(result, int) else result

    def _fitted(self, symbol: str, whole: int, to: Type) -> Number:
        fitted = values.wrapped(whole, to)
        if fitted != whole and not to.width:
            raise InputError(f"the result of `{symbol}` does not fit `{to}`; use `int` or `float`, or state a width")
        if fitted != whole:
            self.note(f"Arithmetic on {to} overflowed, and wrapped around.")
        return Number(to, fitted)

    def _measured(self, symbol: str, left: Value, right: Value, to: Type) -> Value:
        a, b = signed_word(left), signed_word(right)
        width = min(to.size, len(a) + len(b) if symbol == "*" else max(len(a), len(b)) + 1)
        limits.spend_effort(16 * width * (width if symbol == "*" else 1))
        a, b = logic.sign_extended(a, width), logic.sign_extended(b, width)
        return values.from_word(logic.arithmetic(symbol, a, b, self.builder.snapshot), to)

    def _compared(self, symbol: str, left: Value, right: Value) -> Value:
        known = exact(left), exact(right)
        for side, other in ((left, known[1]), (right, known[0])):
            declared = type_of(side)
            if declared.kind == "int" and other and other > 0 and other.bit_length() == declared.width:
                self.note(f"{declared} is signed and stays below the number that it is compared with; try uint.")
        if None not in known:
            return _COMPARISONS[symbol](*known)
        a, b = signed_word(left), signed_word(right)
        if symbol not in ("==", "!="):
            limits.spend_effort(64 * max(len(a), len(b)))
        return values.from_truth(logic.compare_signed(symbol, a, b))

    def _bitwise(self, symbol: str, left: Value, right: Value) -> Value:
        types = [type_of(side) for side in (left, right) if type(side) is not int]
        words = signed_word(left), signed_word(right)
        if all(declared.kind in ("bit", "bool", "angle") for declared in types):
            to = max(types, key=lambda declared: (declared.size, declared.kind != "bool"))
        else:
            to = _common(types[0], types[-1])
        if any(type(side) is int and side.bit_length() > to.size for side in (left, right)):
            to = Type("int", max(values.MACHINE_WIDTH, *map(len, words)))
        a, b = (logic.sign_extended(word, max(map(len, words))) for word in words)
        return values.from_word(logic.bitwise(_BITWISE[symbol], a, b), to)

    def _shifted(self, symbol: str, left: Value, right: Value) -> Value:
        declared, places = type_of(left), self.number(right)
        if not isinstance(places, int) or places < 0:
            raise InputError(f"`{symbol}` shifts by a whole number from 0 up")
        if declared.kind == "angle":
            self.need_width(f"`{symbol}`", declared)
        if declared.kind in ("int", "uint") and not declared.width and (whole := exact(left)) is not None:
            return self._fitted(symbol, computed(symbol, _ARITHMETIC[symbol], whole, places), declared)
        word = values.pattern(left)
        places = min(places, len(word))
        if symbol == ">>" and declared.kind == "int":
            return values.from_word(word[min(places, len(word) - 1) :], declared)
        return values.from_word(logic.shifted(word, places if symbol == "<<" else -places), declared)

    def _angles(self, symbol: str, left: Value, right: Value) -> Value:
        """Angles count steps, and do so as unsigned integers of their width would."""
        types = type_of(left), type_of(right)
        kinds = [declared.kind for declared in types]
        to = max((declared for declared in types if declared.kind == "angle"), key=lambda declared: declared.size)
        scaled = (symbol == "*" and {"int", "uint"} & {*kinds}) or (symbol == "/" and kinds[1] in ("int", "uint"))
        if not scaled:
            if symbol not in (*_COMPARISONS, "+", "-", *((*_BITWISE, "/") if kinds[0] == kinds[1] else ())):
                raise InputError(f"OpenQASM has no `{symbol}` between `{types[0]}` and `{types[1]}`; cast to `float`")
            left, right = self._as_angle(left, to), self._as_angle(right, to)
        if symbol in _COMPARISONS:
            return self._compared(symbol, left, right)
        if symbol in _BITWISE:
            return self._bitwise(symbol, left, right)
        a, b = exact(self.resolved(left)), exact(self.resolved(right))
        if symbol != "/":
            if a is None or b is None:
                return self._measured(symbol, left, right, to)
            return Number(to, values.wrapped(_ARITHMETIC[symbol](a, b), to))
        if a is None or b is None or b < 0:
            raise InputError("an angle can be divided only if it depends on no measured bits, and not by a negative")
        return Number(to if scaled else Type("uint", to.width), computed("/", _quotient, a, b))

    def _as_angle(self, value: Value, to: Type) -> Value:
        angle = self.cast(to, value)
        if type_of(value).kind != "angle" and not math.isclose(self.number(angle), self.number(value), abs_tol=1e-8):
            self.note(f"A number beside an {to} was rounded to that type, modulo 2π.")
        return angle

    def _durations(self, symbol: str, left: Value, right: Value) -> Value:
        if isinstance(left, Duration) and isinstance(right, Duration):
            unit = left.unit if left.unit == right.unit else None
            if symbol in ("+", "-"):
                return Duration(_ARITHMETIC[symbol](left.amount, right.amount), unit)
            if symbol == "/" or symbol in _COMPARISONS:
                if unit is None:
                    raise InputError("only a device knows how these durations compare; state both in seconds")
                amounts = (float(f"{side.amount:.14g}") for side in (left, right))  # so that 1000ns is 1us
                result = computed(symbol, _ARITHMETIC[symbol], *amounts)
                return float(f"{result:.15g}") if symbol == "/" else result
        elif symbol == "*" or (symbol == "/" and isinstance(left, Duration)):
            duration, factor = (left, right) if isinstance(left, Duration) else (right, left)
            real = self.number(self.cast(values.FLOAT, factor))
            return Duration(computed(symbol, _ARITHMETIC[symbol], duration.amount, real), duration.unit)
        raise InputError(f"OpenQASM has no `{symbol}` between `{type_of(left)}` and `{type_of(right)}`")


def _joined(left: Value, right: Value) -> Value:
    if not isinstance(left, Qubits | Bits) or type(left) is not type(right):
        raise InputError("`++` joins qubits with qubits, bits with bits, or arrays with arrays")
    members: list[Any] = [*left.members, *right.members]
    limits.check_bits(len(members))
    return Qubits(members, False) if isinstance(left, Qubits) else Bits(members)
