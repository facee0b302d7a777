"""Evaluates OpenQASM's expressions. What is known on reading is a number; what a measurement decides is logic."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from .. import limits, logic
from ..circuit import Builder
from ..program import Expression
from . import functions, values
from .casts import checked_type
from .expression_syntax import Node, TypeNode, name_of
from .operators import Operators, Use
from .values import Bits, Duration, Number, Qubits, Type, Value
from .variables import Array, Slice, Variable

Scope = Mapping[str, Any]


@dataclass(frozen=True)
class Callee:
    """A subroutine. It is given its arguments and their scope, and gives its value or None."""

    call: Callable[[Sequence[Node], Scope], Value]


def label(node: Node) -> str:
    """The name that an operand goes by in messages."""
    return f"`{name}`" if (name := name_of(node)) else "the value"


def use_for(declared: Type) -> Use:
    return {"angle": Use.ANGLE, "float": Use.REAL, "complex": Use.REAL}.get(declared.kind, Use.OTHER)


class Evaluator(Operators):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.reads = 0  # of variables, whose value may change

    def evaluate(self, node: Node, scope: Scope, use: Use = Use.OTHER) -> Value:
        match node:
            case ("number", value):
                return value
            case ("name", _) | ("index", _, _):
                return self._read(self.reference(node, scope))
            case ("chain", first, rest):
                value = self.evaluate(first, scope, use)
                if len(rest) > 8:
                    limits.spend_effort(8 * len(rest))
                for symbol, operand in rest:
                    value = self.applied(symbol, value, operand, scope, use)
                return value
            case ("unary", symbol, operand):
                return self.unary(symbol, self.evaluate(operand, scope, use))
            case ("string", text):
                return _bit_string(text)
            case ("duration", amount, unit):
                return Duration(amount, unit)
            case ("call", name, arguments):
                return self._call(name, arguments, scope, use)
            case ("cast", type_node, operand):
                to = self.type(type_node, scope)
                inner = use if use is Use.ANGLE and to.kind == "float" else use_for(to)
                return self.cast(to, self.evaluate(operand, scope, inner))
        raise InputError(f"a {node[0]} cannot stand here")

    def applied(self, symbol: str, left: Value, operand: Node, scope: Scope, use: Use) -> Value:
        if symbol in ("&&", "||"):
            return self._logical(symbol, values.truth(left), operand, scope)
        right = self.evaluate(operand, scope, use)
        if symbol == "++" and isinstance(left, Array) and isinstance(right, Array):
            return left.joined(right)
        return self.binary(symbol, left, right, use)

    def reference(self, node: Node, scope: Scope) -> Any:
        """What a name or an index stands for, with a variable not yet read."""
        if node[0] == "name":
            try:
                found = scope[node[1]]
            except KeyError:
                raise InputError(f"`{node[1]}` is not declared") from None
            if found is None or isinstance(found, Callee):
                raise InputError(f"`{node[1]}` has no value")
            return found
        if node[0] != "index":
            return self.evaluate(node, scope)
        base, selectors = self.reference(node[1], scope), node[2]
        if isinstance(base, Array):
            return self._elements(base, selectors, scope, node)
        if len(selectors) > 1:
            raise InputError(f"{label(node)} takes one index; write several as a set, such as [{{0, 2}}]")
        return self._part(base, selectors[0], scope, node)

    def condition(self, node: Node, scope: Scope) -> Expression:
        return values.truth(self.evaluate(node, scope))

    def qubits(self, node: Node, scope: Scope) -> Qubits:
        value = self.reference(node, scope)
        if not isinstance(value, Qubits):
            raise InputError(f"{label(node)} is not a qubit")
        return value

    def integer(self, node: Node, scope: Scope) -> int:
        if node[0] == "number" and type(node[1]) is int:
            return node[1]
        value = self.number(self.evaluate(node, scope))
        if isinstance(value, complex) or (isinstance(value, float) and not value.is_integer()):
            raise InputError(f"expected a whole number, but found {value}")
        return int(value)

    def size(self, node: Node, scope: Scope) -> int:
        if (value := self.integer(node, scope)) < 0:
            raise InputError("a size cannot be negative")
        return value

    def type(self, node: TypeNode, scope: Scope) -> Type:
        return checked_type(node.kind, self.size(node.width, scope) if node.width else None)

    def loop_values(self, node: Node, scope: Scope) -> Sequence[Value]:
        if node[0] == "range":
            numbers = self._span(node, scope)
            limits.check_operations((numbers.stop - numbers.start) // numbers.step)
            return numbers
        if node[0] == "set":
            return [self.frozen(self.evaluate(item, scope, Use.REAL)) for item in node[1]]
        register = self.evaluate(node, scope)
        if isinstance(register, Array) and len(register.shape) == 1:
            return [self._read(variable) for variable in register.variables()]
        if not isinstance(register, Bits):
            raise InputError("a `for` loop runs over a range such as [0:3], a set such as {1, 4}, bits or an array")
        return [Bits([bit]) for bit in register.members]

    def _read(self, found: Any) -> Value:
        if not isinstance(found, Variable | Slice):
            return found
        self.reads += 1
        return found.read()

    def _call(self, name: str, arguments: list[Node], scope: Scope, use: Use) -> Value:
        callee = scope.get(name)
        if not isinstance(callee, Callee):
            inner = functions.use_of_arguments(name, use)
            return functions.call(self, name, [self.evaluate(item, scope, inner) for item in arguments])
        result = None if self.quiet else callee.call(arguments, scope)
        if result is None:
            raise InputError(f"`{name}` gives no value; let it `return` one")
        return result

    def _logical(self, symbol: str, left: Expression, operand: Node, scope: Scope) -> Value:
        """The right side counts only where the left leaves the answer open, as it may act on qubits."""
        still_open = left if symbol == "&&" else logic.negation(left)
        if still_open == logic.FALSE:
            return values.from_truth(left)
        if _calls(operand, scope) and not self.quiet:
            with self.builder.under(still_open):
                right = self.builder.snapshot(self.condition(operand, scope))
        else:
            right = self.condition(operand, scope)
        return values.from_truth(logic.join("and" if symbol == "&&" else "or", left, right))

    def _elements(self, array: Any, selectors: list[Node], scope: Scope, node: Node) -> Any:
        if not selectors:
            return array
        if not isinstance(array, Array):
            raise InputError(f"{label(node)} has fewer dimensions than indices")
        places = self._places(selectors[0], len(array.items), scope, node)
        limits.spend_effort(16 * len(places))
        chosen = [self._elements(array.items[place], selectors[1:], scope, node) for place in places]
        return Array(chosen) if selectors[0][0] in ("range", "set") else chosen[0]

    def _part(self, base: Any, selector: Node, scope: Scope, node: Node) -> Any:
        if isinstance(base, Qubits):
            if selector[0] not in ("range", "set"):
                return Qubits([base.members[_place(self.integer(selector, scope), len(base.members), node)]], True)
            places = self._places(selector, len(base.members), scope, node)
            return Qubits([base.members[place] for place in places], False)
        declared = base.type if isinstance(base, Variable | Slice) else values.type_of(base)
        if declared.kind not in (*values.INTEGERS, "angle"):
            raise InputError(f"{label(node)} cannot be indexed")
        word = () if isinstance(base, Variable | Slice) else values.pattern(base)
        length = len(word) if isinstance(base, int) else declared.size if declared.width is None else declared.width
        places = self._places(selector, length, scope, node)
        if isinstance(base, Variable | Number | Bits) and (declared.kind == "angle" or max(places) >= 32):
            self.need_width("this index", declared)
        if isinstance(base, Slice):
            return Slice(base.variable, [base.places[place] for place in places])
        return Slice(base, places) if isinstance(base, Variable) else Bits([word[place] for place in places])

    def _places(self, selector: Node, length: int, scope: Scope, node: Node) -> Sequence[int]:
        places: Sequence[int]
        if selector[0] == "range":
            places = self._span(selector, scope, length)
            limits.spend_effort(len(places))
        else:
            items = selector[1] if selector[0] == "set" else [selector]
            places = [_place(self.integer(item, scope), length, node) for item in items]
        if not places:
            raise InputError(f"this slice of {label(node)} is empty")
        return places

    def _span(self, node: Node, scope: Scope, length: int | None = None) -> range:
        """A range includes its end. As an index into `length` items, it may be open or count from the back."""
        start, step, stop = (None if bound is None else self.integer(bound, scope) for bound in node[1:])
        if step == 0:
            raise InputError("a range cannot have a step of 0")
        step = step or 1
        if length is not None:
            first, last = (0, length - 1) if step > 0 else (length - 1, 0)
            start = first if start is None else _place(start, length, node)
            stop = last if stop is None else _place(stop, length, node)
        if start is None or stop is None:
            raise InputError("a loop's range needs both of its ends")
        return range(start, stop + (1 if step > 0 else -1), step)


def _bit_string(text: str) -> Bits:
    digits = text.replace("_", "")
    limits.check_bits(len(digits))
    if not digits or digits.strip("01"):
        raise InputError(f"{text[:40]!r} is not a string of bits")
    return Bits(logic.constant(int(digits, 2), len(digits)))


def _calls(part: Any, scope: Scope) -> bool:
    """Whether a subroutine is called anywhere in this part of an expression."""
    if not isinstance(part, tuple | list):
        return False
    if part[:1] == ("call",) and isinstance(scope.get(part[1]), Callee):
        return True
    return any(_calls(inner, scope) for inner in part)


def _place(index: int, length: int, node: Node) -> int:
    if not -length <= index < length:
        shown = f"index {index}" if abs(index) < 10**18 else "the index"
        name = "the register" if node[0] == "range" else label(node)
        raise InputError(f"{shown} is out of range: {name} has size {length}")
    return index % length
