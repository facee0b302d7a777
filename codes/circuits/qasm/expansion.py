"""Writes gate calls out as unitaries."""

import cmath
import math
from collections import ChainMap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...errors import InputError
from .. import gates, limits, logic
from ..circuit import Matrix, Unitary
from ..program import Expression
from . import libraries
from .definitions import Definition, Sizes, Table, find
from .evaluation import Evaluator, Scope
from .expression_syntax import Node
from .libraries import Bodiless, Primitive, Rephased
from .operators import Use
from .syntax import Statement
from .tokens import located
from .values import Bits, Qubits, Value, type_of

_PHASE_NOTE = (
    "A controlled or fractional U, u2 or u3 has OpenQASM 3's phase, so the result may differ from Qiskit's or "
    "Braket's; for their phase, write u."
)
Modifiers = list[tuple[str, float]]


class _Expansion(NamedTuple):
    unitaries: list[Unitary]
    phase: float = 0.0  # by which OpenQASM 3's reading of them differs from Qiskit's


class Expander:
    """Works within one budget for the whole file."""

    def __init__(self, evaluator: Evaluator, sizes: Sizes) -> None:
        self._evaluator, self._sizes, self._builder = evaluator, sizes, evaluator.builder
        self._expanded: dict[tuple[Definition, tuple[float, ...]], _Expansion] = {}
        self._work = 0

    def apply(self, statement: Statement, scope: Scope, table: Table) -> None:
        """Add a call to the circuit. On registers, it stands for several gates."""
        name = statement.parts[0]
        gate, arguments, modifiers, places = self._parts(statement, scope, table)
        if isinstance(gate, Bodiless):
            self._skip(name, gate)
            return
        arguments = list(map(self._evaluator.resolved, arguments))
        terms = self._terms(arguments, name in libraries.ADDITIVE and not isinstance(gate, Definition), modifiers)
        for qubits in places:
            for condition, angles in terms:
                unitaries = self._modified(gate, angles, modifiers, qubits).unitaries
                if condition == logic.TRUE:
                    self._builder.apply(unitaries)
                else:
                    with self._builder.under(condition):
                        self._builder.apply(unitaries)
            self._builder.end_gate()

    def _parts(
        self, statement: Statement, scope: Scope, table: Table
    ) -> tuple[Definition | Primitive, list[Value], Modifiers, Iterator[tuple[int, ...]]]:
        name, modifier_nodes, argument_nodes, operands = statement.parts
        gate = find(table, name)
        if len(argument_nodes) != gate.parameters:
            raise InputError(f"`{name}` takes {gate.parameters} parameter(s), but got {len(argument_nodes)}")
        arguments = [self._evaluator.evaluate(node, scope, Use.ANGLE) for node in argument_nodes]
        modifiers = [(kind, self._amount(kind, node, scope)) for kind, node in modifier_nodes]
        controls = _controls(modifiers)
        # PennyLane writes a global phase with the qubits that it was applied to.
        if len(operands) != controls + gate.qubits and (name != "gphase" or len(operands) < controls):
            raise InputError(f"`{name}` acts on {controls + gate.qubits} qubit(s) here, but got {len(operands)}")
        if len(operands) > 8:
            limits.spend_effort(8 * len(operands))
        return gate, arguments, modifiers, _broadcast(name, [self._evaluator.qubits(node, scope) for node in operands])

    def _terms(
        self, arguments: list[Value], additive: bool, modifiers: Modifiers
    ) -> list[tuple[Expression, tuple[float, ...]]]:
        """Conditions and the angles to turn by. An `angle` of measured bits is one conditional turn for each."""
        first = arguments[0] if additive else None
        if isinstance(first, Bits) and first.kind == "angle" and all(amount % 1 == 0 for _, amount in modifiers):
            size = len(first.members)
            turns = [(bit, (math.ldexp(math.tau, place - size),)) for place, bit in enumerate(first.members)]
            return [turn for turn in turns if turn[0] != logic.FALSE]
        return [(logic.TRUE, self._angles(arguments))]

    def _angles(self, arguments: Sequence[Value]) -> tuple[float, ...]:
        return tuple([gates.finite(self._evaluator.number(argument)) for argument in arguments])

    def _amount(self, kind: str, node: Node, scope: Scope) -> float:
        if kind == "pow":
            return self._angles([self._evaluator.evaluate(node, scope, Use.ANGLE)])[0]
        if not 1 <= (count := self._evaluator.integer(node, scope)) <= limits.MAX_CONTROLS:
            raise InputError(f"`{kind}` takes from 1 to {limits.MAX_CONTROLS} controls")
        return count

    def _skip(self, name: str, gate: Bodiless) -> None:
        if gate.does == "unknown":
            raise InputError(f"`{name}` is opaque, so nothing says what it does; give it a body with `gate`")
        if gate.does == "wait":
            self._builder.skip_timing()
        self._builder.spend(1)

    def _modified(self, gate: Any, angles: tuple[float, ...], modifiers: Modifiers, on: tuple[int, ...]) -> _Expansion:
        count = _controls(modifiers)
        controls, (unitaries, phase) = on[:count], self._plain(gate, angles, on[count:])
        for kind, amount in reversed(modifiers):
            if (kind.endswith("ctrl") or amount % 1) and not libraries.is_whole_turn(phase):
                self._builder.note(_PHASE_NOTE)
            if kind in ("inv", "pow"):
                exponent = amount if kind == "pow" else -1
                unitaries = gates.power(unitaries, exponent)
                phase = 0.0 if exponent % 1 else phase * exponent
            else:
                controls, own = controls[: -int(amount)], controls[-int(amount) :]
                unitaries, phase = gates.controlled(unitaries, own, own if kind == "negctrl" else ()), 0.0
        return _Expansion(unitaries, phase)

    def _plain(self, gate: Any, angles: tuple[float, ...], qubits: tuple[int, ...]) -> _Expansion:
        if isinstance(gate, Definition):
            body = self._body(gate, angles)
            return _Expansion(gates.placed(body.unitaries, qubits), body.phase)
        if not isinstance(gate, Rephased):
            return _Expansion(gate.build(qubits, *angles))
        phase = math.remainder(gate.phase(*angles), math.tau)
        [matrix] = gate.build(qubits, *angles)
        assert isinstance(matrix, Matrix)
        return _Expansion([Matrix(qubits, cmath.exp(1j * phase) * matrix.entries)], phase)

    def _body(self, gate: Definition, angles: tuple[float, ...]) -> _Expansion:
        if (gate, angles) in self._expanded:
            return self._expanded[gate, angles]
        limits.check_operations(gate.size)
        arguments: dict[str, Any] = dict(zip(gate.parameter_names, angles, strict=True))
        arguments |= {name: Qubits([place], True) for place, name in enumerate(gate.qubit_names)}
        unitaries: list[Unitary] = []
        reads = self._evaluator.reads
        phase = self._expand(gate, gate.body, ChainMap(arguments, gate.scope), unitaries)  # type: ignore[arg-type]
        expansion = _Expansion(unitaries, math.remainder(phase, math.tau))
        if self._evaluator.reads == reads:  # a body that reads a variable may differ the next time
            self._expanded[gate, angles] = expansion
        return expansion

    def _expand(self, gate: Definition, body: list[Statement], scope: ChainMap[str, Any], into: list[Unitary]) -> float:
        """Gives the phase of what it adds, as in an _Expansion."""
        phase = 0.0
        for statement in body:
            with located(gate.file, statement.line):
                self._work += 1
                limits.check_operations(self._work // 2)
                if statement.kind == "call":
                    phase += self._inner_call(statement, scope, gate.callees, into)
                elif statement.kind == "block":
                    phase += self._expand(gate, statement.parts[0], scope, into)
                elif statement.kind == "delay":
                    self._builder.skip_timing()
                elif statement.kind == "for":
                    limits.check_operations(self._sizes.least([statement], scope, gate.callees))
                    type_node, name, node, inner = statement.parts
                    stated = self._evaluator.type(type_node, scope) if type_node else None
                    for item in self._evaluator.loop_values(node, scope):
                        value = self._evaluator.cast(stated or type_of(item), item)
                        phase += self._expand(gate, inner, scope.new_child({name: value}), into)
        return phase

    def _inner_call(self, statement: Statement, scope: Scope, table: Table, into: list[Unitary]) -> float:
        gate, arguments, modifiers, places = self._parts(statement, scope, table)
        if isinstance(gate, Bodiless):
            self._skip(statement.parts[0], gate)
            return 0.0
        angles, phase = self._angles(arguments), 0.0
        for qubits in places:
            expansion = self._modified(gate, angles, modifiers, qubits)
            limits.check_operations(len(into) + len(expansion.unitaries))
            into += expansion.unitaries
            phase += expansion.phase
        return phase


def _controls(modifiers: Modifiers) -> int:
    return sum(int(amount) for kind, amount in modifiers if kind.endswith("ctrl")) if modifiers else 0


def _broadcast(name: str, operands: list[Qubits]) -> Iterator[tuple[int, ...]]:
    sizes = {len(operand.members) for operand in operands if not operand.single}
    if len(sizes) > 1:
        raise InputError(f"`{name}` is applied to registers of different sizes: {sorted(sizes)}")
    for place in range(sizes.pop() if sizes else 1):
        qubits = tuple([operand.members[0 if operand.single else place] for operand in operands])
        if len(set(qubits)) < len(qubits):
            raise InputError(f"`{name}` is given the same qubit twice")
        yield qubits
