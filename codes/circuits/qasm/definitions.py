"""Gate calls and users' own gates: how large they are, and what they expand to."""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from ...errors import InputError
from .. import gates, limits, logic
from ..circuit import Unitary
from . import values
from .syntax import LocatedError, Node, Statement
from .values import Bits, Qubits, Scope


@dataclass(eq=False)
class Definition:
    file: str
    parameter_names: list[str]
    qubit_names: list[str]
    body: list[Statement]
    scope: Scope  # the constants that it uses
    callees: dict[str, "Definition | gates.Standard"] = field(default_factory=dict)  # as they stood: no recursion
    size: int = 0  # a lower bound on the calls that one call makes
    depth: int = 1

    @property
    def parameters(self) -> int:
        return len(self.parameter_names)

    @property
    def qubits(self) -> int:
        return len(self.qubit_names)


Table = dict[str, Definition | gates.Standard]


def find(table: Table, name: str) -> Definition | gates.Standard:
    if name not in table:
        close = get_close_matches(name.lower(), table, n=1)
        remedy = f"did you mean `{close[0]}`?" if close else "define it with `gate` before it is used"
        raise InputError(f"the gate `{name}` is not defined; {remedy}")
    return table[name]


def define(statement: Statement, file: str, scope: Scope, table: Table) -> Definition:
    name, parameters, qubits, body = statement.parts
    if len({*parameters, *qubits}) < len(parameters) + len(qubits):
        raise InputError(f"the gate `{name}` uses one name for two arguments")
    definition = Definition(file, parameters, qubits, body, scope)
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
            elif inner.kind != "barrier":
                raise InputError(f"the gate `{name}` may hold only gates, barriers and `for` loops")
    limits.check_nesting(definition.depth, "gate definitions")
    definition.size = least_size(body, ChainMap(dict.fromkeys(parameters + qubits), scope), table)  # type: ignore[arg-type]
    return definition


class located:
    """Adds the file and the line to the errors of a block."""

    def __init__(self, file: str, line: int) -> None:
        self.file, self.line = file, line

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and not isinstance(error, LocatedError):
            raise LocatedError(f"{self.file}, line {self.line}: {error}") from None


def loop_values(kind: str | None, node: Node, scope: Scope) -> Sequence[Any]:
    if node[0] == "range":
        numbers = values.span(node, scope)
        limits.check_operations((numbers.stop - numbers.start) // numbers.step)
        return numbers
    if node[0] == "set":
        return [
            values.cast(kind, None, value) if kind else value for value in (values.evaluate(n, scope) for n in node[1])
        ]
    register = values.evaluate(node, scope)
    if not isinstance(register, Bits):
        raise InputError("a `for` loop runs over a range such as [0:3], a set such as {1, 4} or a register of bits")
    return [Bits([bit]) for bit in register.members]


def least_size(statements: Sequence[Statement], scope: Scope, table: Table) -> int:
    """A lower bound on the operations that the statements come to, found without expanding them."""
    total = 0
    for statement in statements:
        try:
            total += _least_size(statement, scope, table)
        except InputError:  # it depends on something that is not known yet, or expansion will report it
            total += 1
    return total


def _least_size(statement: Statement, scope: Scope, table: Table) -> int:
    if statement.kind == "block":
        return least_size(statement.parts[0], scope, table)
    if statement.kind == "if":
        for condition, body in statement.parts[0]:
            if values.truth(values.evaluate(condition, scope, whole=True)) != logic.FALSE:
                return 1 + least_size(body, scope, table)
    if statement.kind == "call":
        name, _, _, operands = statement.parts
        callee = table.get(name)
        return _width(operands, scope) * max(1, callee.size if isinstance(callee, Definition) else 1)
    if statement.kind != "for":
        return 1
    kind, name, node, body = statement.parts
    items = loop_values(kind, node, scope)
    variable: dict[str, Any] = {name: None}
    inner = ChainMap(variable, scope)  # type: ignore[arg-type]
    total = len(items) * max(1, least_size(body, inner, table))
    if total > limits.MAX_OPERATIONS or all(part.kind == "call" for part in body):
        return total
    # The body's size may depend on the variable, as in a triangular loop. A sample of the passes is a bound too.
    sampled = 0
    for variable[name] in items[:: 1 + len(items) // 4096]:
        sampled += least_size(body, inner, table)
        if sampled > limits.MAX_OPERATIONS:
            break
    return max(total, sampled)


def _width(operands: Sequence[Node], scope: Scope) -> int:
    """How many gates a call on whole registers stands for."""
    registers = [scope.get(node[1]) for node in operands if node[0] == "name"]
    return max((len(register.members) for register in registers if isinstance(register, Qubits)), default=1)


class Expander:
    """Writes calls out, within one budget for the whole file."""

    def __init__(self) -> None:
        self._expanded: dict[tuple[Definition, tuple[float, ...]], list[Unitary]] = {}
        self._work = 0

    def forget(self) -> None:
        """A variable that bodies can see has changed."""
        self._expanded.clear()

    def call(self, statement: Statement, scope: Scope, table: Table) -> Iterator[list[Unitary]]:
        """One list for each gate that the call stands for: on registers, it stands for several."""
        name, modifiers, arguments, operands = statement.parts
        gate = find(table, name)
        if len(arguments) != gate.parameters:
            raise InputError(f"`{name}` takes {gate.parameters} parameter(s), but got {len(arguments)}")
        angles = tuple([gates.finite(values.number(values.evaluate(node, scope))) for node in arguments])
        amounts = [(kind, _amount(kind, node, scope)) for kind, node in modifiers]
        controls = sum(int(amount) for kind, amount in amounts if kind.endswith("ctrl"))
        # PennyLane writes a global phase with the qubits that it was applied to.
        if len(operands) != controls + gate.qubits and (name != "gphase" or len(operands) < controls):
            raise InputError(f"`{name}` acts on {controls + gate.qubits} qubit(s) here, but got {len(operands)}")
        if len(operands) > 8:
            limits.spend_effort(8 * len(operands))
        for qubits in _broadcast(name, [qubits_of(node, scope) for node in operands]):
            if isinstance(gate, Definition):
                unitaries = gates.placed(self._body(gate, angles), qubits[controls:])
            else:
                unitaries = gate.build(qubits[controls:], *angles)
            yield _modified(unitaries, amounts, qubits[:controls])

    def _body(self, gate: Definition, angles: tuple[float, ...]) -> list[Unitary]:
        if (gate, angles) not in self._expanded:
            limits.check_operations(gate.size)
            arguments: dict[str, Any] = dict(zip(gate.parameter_names, angles, strict=True))
            arguments |= {name: Qubits([place], True) for place, name in enumerate(gate.qubit_names)}
            unitaries: list[Unitary] = []
            self._expand(gate, gate.body, ChainMap(arguments, gate.scope), unitaries)  # type: ignore[arg-type]
            self._expanded[gate, angles] = unitaries
        return self._expanded[gate, angles]

    def _expand(self, gate: Definition, body: list[Statement], scope: ChainMap[str, Any], into: list[Unitary]) -> None:
        for statement in body:
            with located(gate.file, statement.line):
                self._work += 1
                limits.check_operations(self._work // 2)
                if statement.kind == "call":
                    for unitaries in self.call(statement, scope, gate.callees):
                        limits.check_operations(len(into) + len(unitaries))
                        into += unitaries
                elif statement.kind == "block":
                    self._expand(gate, statement.parts[0], scope, into)
                elif statement.kind == "for":
                    limits.check_operations(least_size([statement], scope, gate.callees))
                    kind, name, node, inner = statement.parts
                    for value in loop_values(kind, node, scope):
                        self._expand(gate, inner, scope.new_child({name: value}), into)


def qubits_of(node: Node, scope: Scope) -> Qubits:
    value = values.evaluate(node, scope)
    if not isinstance(value, Qubits):
        raise InputError(f"{values.label(node)} is not a qubit")
    return value


def _amount(kind: str, node: Node, scope: Scope) -> float:
    if kind == "pow":
        return gates.finite(values.number(values.evaluate(node, scope)))
    if not 1 <= (count := values.integer(node, scope)) <= limits.MAX_CONTROLS:
        raise InputError(f"`{kind}` takes from 1 to {limits.MAX_CONTROLS} controls")
    return count


def _broadcast(name: str, operands: list[Qubits]) -> Iterator[tuple[int, ...]]:
    sizes = {len(operand.members) for operand in operands if not operand.single}
    if len(sizes) > 1:
        raise InputError(f"`{name}` is applied to registers of different sizes: {sorted(sizes)}")
    for place in range(sizes.pop() if sizes else 1):
        qubits = tuple([operand.members[0 if operand.single else place] for operand in operands])
        if len(set(qubits)) < len(qubits):
            raise InputError(f"`{name}` is given the same qubit twice")
        yield qubits


def _modified(unitaries: list[Unitary], amounts: list[tuple[str, float]], controls: tuple[int, ...]) -> list[Unitary]:
    for kind, amount in reversed(amounts):
        if kind in ("inv", "pow"):
            unitaries = gates.power(unitaries, amount if kind == "pow" else -1)
        else:
            controls, own = controls[: -int(amount)], controls[-int(amount) :]
            unitaries = gates.controlled(unitaries, own, own if kind == "negctrl" else ())
    return unitaries
