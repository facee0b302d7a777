"""Users' own gates: what they may hold, and how large they are."""

from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from ...errors import InputError
from .. import limits, logic
from .evaluation import Evaluator, Scope
from .expression_syntax import Node
from .libraries import Primitive
from .syntax import Statement, within
from .tokens import located
from .values import Bits, Qubits


@dataclass(eq=False)
class Definition:
    file: str
    parameter_names: list[str]
    qubit_names: list[str]
    body: list[Statement]
    scope: Scope  # the constants that it uses
    callees: dict[str, "Definition | Primitive"] = field(default_factory=dict)  # as they stood: no recursion
    size: int = 0  # a lower bound on the calls that one call makes
    depth: int = 1

    @property
    def parameters(self) -> int:
        return len(self.parameter_names)

    @property
    def qubits(self) -> int:
        return len(self.qubit_names)


Table = dict[str, Definition | Primitive]


def find(table: Table, name: str) -> Definition | Primitive:
    if name not in table:
        close = get_close_matches(name.lower(), table, n=1)
        remedy = f"did you mean `{close[0]}`?" if close else "define it with `gate` before it is used"
        raise InputError(f"the gate `{name}` is not defined; {remedy}")
    return table[name]


def define(statement: Statement, file: str, scope: ChainMap[str, Any], table: Table, sizes: "Sizes") -> Definition:
    name, parameters, qubits, body = statement.parts
    if len({*parameters, *qubits}) < len(parameters) + len(qubits):
        raise InputError(f"the gate `{name}` uses one name for two arguments")
    numbers = _Numbers(*scope.maps)
    definition = Definition(file, parameters, qubits, body, numbers)
    pending = body[::-1]
    while pending:
        inner = pending.pop()
        with located(file, inner.line):
            if inner.kind == "call":
                callee = definition.callees[inner.parts[0]] = find(table, inner.parts[0])
                if isinstance(callee, Definition):
                    definition.depth = max(definition.depth, callee.depth + 1)
            elif inner.kind in ("for", "block"):
                pending += inner.parts[-1][::-1]
            elif inner.kind not in ("barrier", "delay"):
                raise InputError(f"the gate `{name}` may hold only gates, barriers and `for` loops")
    limits.check_nesting(definition.depth, "gate definitions")
    definition.size = sizes.least(body, ChainMap(dict.fromkeys(parameters + qubits), numbers), table)
    return definition


class _Numbers(ChainMap[str, Any]):
    """What a gate's body sees of the file: its numbers, but no register and no subroutine."""

    def __getitem__(self, name: str) -> Any:
        value = super().__getitem__(name)
        if isinstance(value, Qubits) or (isinstance(value, Bits) and any(bit[0] != "const" for bit in value.members)):
            raise InputError(f"a gate's body cannot use the register `{name}`; pass it as an argument")
        return value

    def get(self, name: str, default: Any = None) -> Any:
        return default


class Sizes:
    """Lower bounds on the operations that statements come to, found without expanding them."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def least(self, statements: Sequence[Statement], scope: Scope, table: Table) -> int:
        was, self._evaluator.quiet = self._evaluator.quiet, True
        total = 0
        for statement in statements:
            try:
                total += self._least(statement, scope, table)
            except InputError:  # it depends on something that is not known yet, or expansion will report it
                total += 1
        self._evaluator.quiet = was
        return total

    def _least(self, statement: Statement, scope: Scope, table: Table) -> int:
        if statement.kind == "block":
            return self.least(statement.parts[0], scope, table)
        if statement.kind == "if":
            for condition, body in statement.parts[0]:
                if self._evaluator.condition(condition, scope) != logic.FALSE:
                    return 1 + self.least(body, scope, table)
        if statement.kind == "call":
            name, _, _, operands = statement.parts
            callee = table.get(name)
            size = callee.size if isinstance(callee, Definition) else 1
            return _width(operands, scope) * max(1, size) if callee else 1
        if statement.kind != "for" or any(inner.kind == "jump" for inner in within(statement.parts)):
            return 1
        return self._least_of_loop(statement, scope, table)

    def _least_of_loop(self, statement: Statement, scope: Scope, table: Table) -> int:
        _, name, node, body = statement.parts
        items = self._evaluator.loop_values(node, scope)
        variable: dict[str, Any] = {name: None}
        inner = ChainMap(variable, scope)  # type: ignore[arg-type]
        total = len(items) * max(1, self.least(body, inner, table))
        if total > limits.MAX_OPERATIONS or all(part.kind == "call" for part in body):
            return total
        # The body's size may depend on the variable, as in a triangular loop. A sample of the passes is a bound too.
        sampled = 0
        for variable[name] in items[:: 1 + len(items) // 4096]:
            sampled += self.least(body, inner, table)
            if sampled > limits.MAX_OPERATIONS:
                break
        return max(total, sampled)


def _width(operands: Sequence[Node], scope: Scope) -> int:
    """How many gates a call on whole registers stands for."""
    registers = [scope.get(node[1]) for node in operands if node[0] == "name"]
    return max((len(register.members) for register in registers if isinstance(register, Qubits)), default=1)
