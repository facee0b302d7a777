"""Qiskit's classical expressions as logic on the circuit's bits."""

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit import circuit
from qiskit.circuit.classical import expr, types

from ..errors import InputError
from . import limits, logic
from .circuit import Builder
from .program import Expression

Places = Mapping[Any, int]  # from Qiskit's qubits and bits to ours

_COMPARISONS = {
    "EQUAL": "==",
    "NOT_EQUAL": "!=",
    "LESS": "<",
    "LESS_EQUAL": "<=",
    "GREATER": ">",
    "GREATER_EQUAL": ">=",
}
_BITWISE = {"BIT_AND": "and", "BIT_OR": "or", "BIT_XOR": "xor", "LOGIC_AND": "and", "LOGIC_OR": "or"}
_ARITHMETIC = {"ADD": "+", "SUB": "-", "MUL": "*"}


def width_of(kind: types.Type) -> int:
    if kind.kind not in (types.Bool, types.Uint):
        raise InputError(f"classical values of type {kind} are not supported; use Bool or Uint")
    limits.check_bits(width := getattr(kind, "width", 1))
    return width


class Logic:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._variables: dict[expr.Var, Sequence[int]] = {}

    def declare(self, variable: expr.Var, value: int = 0) -> None:
        self._variables[variable] = bits = self._builder.new_bits(width_of(variable.type))
        self._builder.assign(bits, logic.constant(value, len(bits)))

    def store(self, operation: circuit.Store, places: Places) -> None:
        targets = [bit[1] for bit in self._word(operation.lvalue, places)]
        self._builder.assign(targets, logic.resized(self._word(operation.rvalue, places), len(targets)))

    def labels(self, switch: circuit.SwitchCaseOp, places: Places) -> list[Expression]:
        subject = self._word(expr.lift(switch.target), places)
        return [
            logic.TRUE
            if circuit.CASE_DEFAULT in labels
            else logic.join("or", *(logic.compare("==", subject, logic.constant(label)) for label in labels))
            for labels, _ in switch.cases_specifier()
        ]

    def condition(self, condition: Any, places: Places) -> Expression:
        if not isinstance(condition, tuple):
            return logic.join("or", *self._word(condition, places))
        target, value = condition
        wanted = bool(value) if isinstance(target, circuit.Clbit) else value
        return logic.compare("==", self._word(expr.lift(target), places), logic.constant(wanted))

    def _word(self, node: expr.Expr, places: Places) -> logic.Word:
        width = width_of(node.type)
        if isinstance(node, expr.Value):
            return logic.constant(int(node.value), width)
        if isinstance(node, expr.Var):
            if node.standalone:
                return [("bit", bit) for bit in self._variables[node]]
            return [("bit", places[bit]) for bit in ([node.var] if isinstance(node.var, circuit.Clbit) else node.var)]
        if isinstance(node, expr.Cast):
            word = self._word(node.operand, places)
            return [logic.join("or", *word)] if node.type.kind is types.Bool else logic.resized(word, width)
        if isinstance(node, expr.Index):
            word, index = self._word(node.target, places), self._constant(node.index, places)
            if index >= len(word):
                raise InputError(f"index {index} is out of range for {len(word)} bit(s)")
            return [word[index]]
        name = node.op.name
        if name in ("BIT_NOT", "LOGIC_NOT"):
            return [logic.negation(bit) for bit in self._word(node.operand, places)]
        if name in ("SHIFT_LEFT", "SHIFT_RIGHT"):
            amount = self._constant(node.right, places)
            return logic.shifted(self._word(node.left, places), amount if name == "SHIFT_LEFT" else -amount)
        if name not in (*_BITWISE, *_COMPARISONS, *_ARITHMETIC):
            raise InputError(f"`{name.lower()}` is not supported; use comparisons, bitwise logic, add, sub and mul")
        left, right = self._word(node.left, places), self._word(node.right, places)
        if name in _ARITHMETIC:
            limits.spend_effort(16 * width * (width if name == "MUL" else 1))
            return logic.arithmetic(_ARITHMETIC[name], left, right, self._builder.snapshot)
        if name in _BITWISE:
            return logic.bitwise(_BITWISE[name], left, right)
        return [logic.compare(_COMPARISONS[name], left, right)]

    def _constant(self, node: expr.Expr, places: Places) -> int:
        word = list(map(self._builder.resolve, self._word(node, places)))
        if any(bit[0] != "const" for bit in word):
            raise InputError("an index or shift that depends on measured bits is not supported; use `switch`")
        return sum(bit[1] << place for place, bit in enumerate(word))
