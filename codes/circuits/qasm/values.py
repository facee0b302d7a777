"""OpenQASM's expressions. Numbers are known on reading; what depends on a measurement becomes a condition."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from .. import limits, logic
from ..program import Expression
from .syntax import Node


@dataclass(frozen=True, slots=True)
class Qubits:
    members: Sequence[int]
    single: bool  # a single qubit is repeated when a gate is applied to registers


@dataclass(frozen=True, slots=True)
class Bits:
    """A value that only a shot knows, least significant bit first."""

    members: logic.Word
    signed: bool = False

    @property
    def known(self) -> bool:
        return all(bit[0] == "const" for bit in self.members)


Value = int | float | Qubits | Bits
Scope = Mapping[str, Any]

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
CONSTANTS |= {"true": True, "false": False}
_COMPARISONS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_UNARY: dict[str, Callable[..., Any]] = {"-": operator.neg, "+": operator.pos, "~": operator.invert}
_BITWISE = {"&": "and", "|": "or", "^": "xor"}


def _power(base: float, exponent: float) -> float:
    if isinstance(base, int) and isinstance(exponent, int) and 0 <= exponent * base.bit_length() <= limits.MAX_BITS:
        return base**exponent
    return math.pow(base, exponent)


def _remainder(left: float, right: float) -> float:
    return abs(left) % abs(right) * (-1 if left < 0 else 1)


_ARITHMETIC: dict[str, Callable[..., Any]] = _COMPARISONS | {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": _remainder,
    "**": _power,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda value, places: value << min(places, limits.MAX_BITS + 1),
    ">>": operator.rshift,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt")
}
_FUNCTIONS |= {"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "ln": math.log, "pow": _power}
_FUNCTIONS |= {"floor": lambda x: float(math.floor(x)), "ceiling": lambda x: float(math.ceil(x))}
_FUNCTIONS |= {"mod": _remainder, "popcount": int.bit_count}


def evaluate(node: Node, scope: Scope, whole: bool = False) -> Value:
    """With `whole`, a quotient of integers is an integer. In an angle, 1/2 is a half, as Qiskit reads it."""
    match node:
        case ("number", value):
            return value
        case ("name", name):
            try:
                value = scope[name]
            except KeyError:
                raise InputError(f"`{name}` is not declared") from None
            if value is None:
                raise InputError(f"`{name}` has no value; give it one")
            return value
        case ("index", base, selector):
            return _select(evaluate(base, scope, whole), selector, scope, label(base))
        case ("chain", first, rest):
            value = evaluate(first, scope, whole)
            if len(rest) > 8:
                limits.spend_effort(8 * len(rest))
            for symbol, operand in rest:
                value = binary(symbol, value, evaluate(operand, scope, whole), whole)
            return value
        case ("unary", symbol, operand):
            return _unary(symbol, _paid(evaluate(operand, scope, whole)))
        case ("string", text):
            digits = text.replace("_", "")
            limits.check_bits(len(digits))
            if not digits or digits.strip("01"):
                raise InputError(f"{text[:40]!r} is not a string of bits")
            return Bits(logic.constant(int(digits, 2), len(digits)))
        case ("call", name, arguments):
            if name not in _FUNCTIONS:
                raise InputError(f"the function `{name}` is not supported")
            return _computed(name, _FUNCTIONS[name], *(number(evaluate(item, scope)) for item in arguments))
        case ("cast", kind, width, operand):
            return cast(kind, width and size(width, scope), evaluate(operand, scope, kind in ("int", "uint")))
    raise InputError(f"a {node[0]} cannot stand here")


def _paid(value: Value) -> Value:
    """The value, once the work of going over all its bits is counted."""
    if isinstance(value, Qubits | Bits):
        limits.spend_effort(len(value.members) * (8 if isinstance(value, Bits) else 1))
    elif isinstance(value, int) and value.bit_length() > 64:
        limits.spend_effort(value.bit_length())
    return value


def label(node: Node) -> str:
    """The name that an operand goes by in messages."""
    return label(node[1]) if node[0] == "index" else f"`{node[1]}`" if node[0] == "name" else "the value"


def number(value: Value) -> float:
    if isinstance(value, Qubits):
        raise InputError("a qubit stands where a number is needed")
    if not isinstance(value, Bits):
        return value
    if not value.known:
        raise InputError("arithmetic on measured bits is not supported; test them with `if` or `switch`")
    unsigned = sum(bit[1] << place for place, bit in enumerate(value.members))
    return unsigned - (value.signed * value.members[-1][1] << len(value.members))


def integer(node: Node, scope: Scope) -> int:
    value = number(evaluate(node, scope, whole=True))
    if isinstance(value, float) and not value.is_integer():
        raise InputError(f"expected a whole number, but found {value}")
    return int(value)


def size(node: Node, scope: Scope) -> int:
    if (value := integer(node, scope)) < 0:
        raise InputError("a size cannot be negative")
    return value


def word(value: Value, width: int = 0) -> logic.Word:
    """The value's bits. A signed one repeats its sign up to `width`."""
    if isinstance(value, Bits):
        sign = list(value.members[-1:]) if value.signed else []
        return [*value.members, *sign * (width - len(value.members))]
    if not isinstance(value, int) or value < 0:
        raise InputError("bits can be combined only with bits and with whole numbers from 0 up")
    return logic.constant(value)


def truth(value: Value) -> Expression:
    if isinstance(value, Bits):
        limits.spend_effort(len(value.members))
        return logic.join("or", *value.members)
    return logic.TRUE if number(value) else logic.FALSE


def cast(kind: str, width: int | None, value: Value) -> Value:
    limits.check_bits(width or 0)
    limits.spend_effort((width or 0) // 64 * 64)
    value = _paid(value)
    if kind == "bool":
        return _from_truth(truth(value))
    if kind in ("float", "angle"):
        real = _computed(kind, float, number(value))
        if kind == "angle" and width and width < 53:  # a fixed-point fraction of a turn
            real = _computed(kind, round, real / math.tau * 2**width) * math.tau / 2**width
        return real % math.tau if kind == "angle" else real
    if isinstance(value, Bits):
        width = width or len(value.members)
        members = word(value, width)
        return Bits(logic.resized(members, width), kind == "int" and 1 < width <= len(members))
    whole = _computed(kind, int, number(value))
    if kind == "bit":
        return Bits(logic.constant(whole, width or 1))
    offset = 2 ** ((width or 64) - 1) if kind == "int" else 0
    return (whole + offset) % 2 ** (width or 64) - offset


def span(node: Node, scope: Scope, length: int | None = None) -> range:
    """A range, which includes its end. As an index into `length` items, it may be open or count from the back."""
    start, step, stop = (None if bound is None else integer(bound, scope) for bound in node[1:])
    if step == 0:
        raise InputError("a range cannot have a step of 0")
    step = step or 1
    if length is not None:
        first, last = (0, length - 1) if step > 0 else (length - 1, 0)
        start = first if start is None else _place(start, length, "the register")
        stop = last if stop is None else _place(stop, length, "the register")
    if start is None or stop is None:
        raise InputError("a loop's range needs both of its ends")
    return range(start, stop + (1 if step > 0 else -1), step)


def binary(symbol: str, left: Value, right: Value, whole: bool = False) -> Value:
    left, right = _paid(left), _paid(right)
    if symbol == "++":
        if not isinstance(left, Qubits | Bits) or not isinstance(right, Qubits | Bits) or type(left) is not type(right):
            raise InputError("`++` joins qubits with qubits, or bits with bits")
        members: list[Any] = [*left.members, *right.members]
        limits.check_bits(len(members))
        return Qubits(members, False) if isinstance(left, Qubits) else Bits(members)
    if symbol in ("&&", "||"):
        return _from_truth(logic.join(_BITWISE[symbol[0]], truth(left), truth(right)))
    if isinstance(left, Bits) or isinstance(right, Bits):
        if symbol in _COMPARISONS:
            return _from_truth(_compare(symbol, left, right))
        if symbol in _BITWISE:
            return Bits(logic.bitwise(_BITWISE[symbol], word(left), word(right)))
        if symbol in ("<<", ">>") and isinstance(left, Bits) and not left.signed and isinstance(right, int):
            return Bits(logic.shifted(left.members, right if symbol == "<<" else -right))
    left, right = number(left), number(right)
    if symbol == "/" and whole and isinstance(left, int) and isinstance(right, int) and right:
        return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
    return _computed(symbol, _ARITHMETIC[symbol], left, right)


def _compare(symbol: str, left: Value, right: Value) -> Expression:
    if symbol in ("==", "!="):
        # By bit pattern, so that both -1 and 3 match an int[2] that holds 11: published files count on the latter.
        for bits, other in ((left, right), (right, left)):
            if isinstance(bits, Bits) and isinstance(other, int) and other < 0:
                width = len(bits.members)
                if bits.signed and other >= -(2 ** (width - 1)):
                    return logic.compare(symbol, bits.members, logic.constant(other, width))
                return logic.FALSE if symbol == "==" else logic.TRUE
    elif any(isinstance(side, Bits) and side.signed for side in (left, right)):
        raise InputError(f"`{symbol}` on measured bits cast to `int` is not supported; cast them to `uint`")
    width = max(len(word(left)), len(word(right))) if isinstance(left, Bits) and isinstance(right, Bits) else 0
    if symbol not in ("==", "!="):
        limits.spend_effort(64 * max(len(word(left)), len(word(right))))
    return logic.compare(symbol, word(left, width), word(right, width))


def _unary(symbol: str, value: Value) -> Value:
    if symbol == "!" or (symbol == "~" and isinstance(value, bool)):
        return _from_truth(logic.negation(truth(value)))
    if symbol == "~" and isinstance(value, Bits):
        return Bits([logic.negation(bit) for bit in value.members], value.signed)
    return _computed(symbol, _UNARY[symbol], number(value))


def _from_truth(condition: Expression) -> Value:
    return bool(condition[1]) if condition[0] == "const" else Bits([condition])


def _computed(name: str, function: Callable[..., Any], *operands: float) -> Any:
    try:
        value = function(*operands)
        if isinstance(value, int) and value.bit_length() > limits.MAX_BITS:
            raise OverflowError
    except OverflowError:
        raise InputError(f"`{name}` gives a number that is too large") from None
    except (ArithmeticError, ValueError, TypeError) as error:
        raise InputError(f"`{name}` has no value here: {error}") from None
    return _paid(value)


def _select(base: Value, selector: Node, scope: Scope, name: str) -> Value:
    members: Sequence[Any]
    chosen: list[Any]
    if isinstance(base, Qubits | Bits):
        members = base.members
    elif isinstance(base, int):
        members = logic.constant(base, max(64, base.bit_length()))
        _paid(base)
    else:
        raise InputError(f"{name} cannot be indexed")
    if selector[0] == "range":
        chosen = [members[place] for place in span(selector, scope, len(members))]
        limits.spend_effort(len(chosen))
    else:
        items = selector[1] if selector[0] == "set" else [selector]
        chosen = [members[_place(integer(item, scope), len(members), name)] for item in items]
    if not chosen:
        raise InputError(f"this slice of {name} is empty")
    return Qubits(chosen, selector[0] not in ("range", "set")) if isinstance(base, Qubits) else Bits(chosen)


def _place(index: int, length: int, name: str) -> int:
    if not -length <= index < length:
        shown = f"index {index}" if abs(index) < 10**18 else "the index"
        raise InputError(f"{shown} is out of range: {name} has size {length}")
    return index % length
