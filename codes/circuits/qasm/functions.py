"""OpenQASM's built-in functions."""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

from ...errors import InputError
from .. import logic
from . import values
from .operators import Operators, Use
from .values import UINT, Bits, Number, Value, computed, type_of
from .variables import Array

_REAL: dict[str, Callable[..., Any]] = {
    name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt")
}
_REAL |= {"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "ln": math.log}
_REAL |= {"floor": lambda x: float(math.floor(x)), "ceiling": lambda x: float(math.ceil(x))}
_REAL |= {"real": lambda z: float(z.real), "imag": lambda z: float(z.imag)}
_COMPLEX = {"exp": cmath.exp, "sqrt": cmath.sqrt}
_ARGUMENTS: dict[str, tuple[int, ...]] = {"sizeof": (1, 2)}
_ARGUMENTS |= dict.fromkeys([*_REAL, "popcount"], (1,)) | dict.fromkeys(["pow", "mod", "rotl", "rotr"], (2,))


def use_of_arguments(name: str, use: Use) -> Use:
    if name in ("popcount", "rotl", "rotr", "sizeof"):
        return Use.OTHER
    return Use.REAL if name in _REAL and use is Use.OTHER else use


def call(operators: Operators, name: str, arguments: Sequence[Value]) -> Value:
    if name not in _ARGUMENTS:
        raise InputError(f"the function `{name}` is not defined; define it with `def` before it is used")
    if len(arguments) not in _ARGUMENTS[name]:
        raise InputError(f"`{name}` takes {_ARGUMENTS[name][-1]} argument(s), but got {len(arguments)}")
    first, last = arguments[0], arguments[-1]
    if name == "sizeof":
        return _size(first, operators.number(last) if len(arguments) == 2 else 0)
    if name == "pow":  # an integer of any width is promoted to `int`
        narrow = isinstance(first, Number) and first.type.kind in values.INTEGERS
        return operators.binary("**", operators.cast(values.INT, first) if narrow else first, last)
    if name == "mod":
        return operators.binary("%", first, last)
    if name == "popcount":
        return _ones(operators, first)
    if name in ("rotl", "rotr"):
        return _rotated(operators, name, first, operators.number(last))
    number = operators.number(first)
    return computed(name, _COMPLEX.get(name, _REAL[name]) if isinstance(number, complex) else _REAL[name], number)


def _size(value: Value, dimension: float) -> Number:
    if not isinstance(value, Array):
        raise InputError("`sizeof` takes an array")
    if dimension not in range(len(value.shape)):
        raise InputError(f"the array has no such dimension; choose one from 0 to {len(value.shape) - 1}")
    return Number(UINT, value.shape[int(dimension)])


def _ones(operators: Operators, value: Value) -> Value:
    word = values.pattern(value)
    if word[-1:] != [logic.FALSE] and type_of(value).kind == "int":
        operators.need_width("`popcount`", type_of(value))
    counts = [operators.cast(UINT, Bits([bit])) for bit in word]
    while len(counts) > 1:  # in pairs, so that the sums stay narrow
        sums = [operators.binary("+", a, b) for a, b in zip(counts[::2], counts[1::2], strict=False)]
        counts = sums + counts[2 * len(sums) :]
    return counts[0]


def _rotated(operators: Operators, name: str, value: Value, places: float) -> Value:
    operators.need_width(f"`{name}`", type_of(value))
    word = values.pattern(value)
    if not isinstance(places, int):
        raise InputError(f"`{name}` turns bits by a whole number of places")
    start = (-places if name == "rotl" else places) % len(word)
    return values.from_word([*word[start:], *word[:start]], type_of(value))
