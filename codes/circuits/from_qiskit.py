"""Qiskit circuits, with their control flow, inputs and layout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, circuit
from qiskit.circuit.classical import expr, types
from qiskit.exceptions import QiskitError

from ..errors import InputError
from . import gates, limits, logic
from .circuit import Builder, Circuit
from .qasm import values
from .qasm.inputs import Inputs
from .qiskit_gates import Gates, NotUnitary
from .qiskit_logic import Logic, Places, width_of

_IDLE = ("barrier", "delay")
_SHOWN = 8  # places of a layout, in its note


class _Layout(NamedTuple):
    """Our qubit j is the one on which the user's qubit j starts. After those come the ancillas that are used."""

    numbers: list[int]  # ours, for each of Qiskit's qubits; -1 for one that is left out
    outputs: tuple[int, ...] | None = None
    note: str | None = None


def read_qiskit(source: QuantumCircuit, inputs: Mapping[str, Any], max_passes: int) -> Circuit:
    reader = _Reader(max_passes)
    builder, layout = reader.builder, _layout(source)
    try:
        bound = reader.with_inputs(source, Inputs(inputs, builder))
        builder.new_qubits(max(layout.numbers, default=-1) + 1)
        places = reader.block(bound, layout.numbers, builder.new_bits(source.num_clbits))
    except InputError as error:
        where = f", instruction {'.'.join(map(str, reader.position))}" if reader.position else ""
        raise InputError(f"{source.name}{where}: {error}") from None
    if layout.note:
        builder.note(layout.note)
    order = dict.fromkeys([*(bit for register in source.cregs for bit in register), *source.clbits])
    key = [places[bit] for bit in order] if reader.measures else None
    return replace(builder.finish(source.name, key), outputs=layout.outputs)


def _layout(source: QuantumCircuit) -> _Layout:
    plain = list(range(source.num_qubits))
    if source.layout is None:
        return _Layout(plain)
    starts = source.layout.initial_index_layout(filter_ancillas=True)
    ends = source.layout.final_index_layout(filter_ancillas=True)
    if starts == ends == plain:
        return _Layout(plain)
    busy = {qubit for step in source.data if step.name not in _IDLE for qubit in step.qubits}
    used = dict.fromkeys([*starts, *ends, *(place for place in plain if source.qubits[place] in busy)])
    numbers = {place: number for number, place in enumerate(used)}
    shown = ", ".join(map(str, ends[:_SHOWN])) + ", …" * (len(ends) > _SHOWN)
    note = f"The circuit was transpiled, and its qubits end on the physical qubits {shown}."
    if not source.num_clbits or "measure" not in source.count_ops():
        note += " They are read in their order before that."
    return _Layout([numbers.get(place, -1) for place in plain], tuple(numbers[place] for place in ends), note)


class _Reader:
    def __init__(self, max_passes: int) -> None:
        self.builder = Builder()
        self.measures = False
        self.position: list[int] = []  # the index in each enclosing block, for messages
        self._max_passes = max_passes
        self._gates, self._logic = Gates(self.builder), Logic(self.builder)

    def with_inputs(self, source: QuantumCircuit, inputs: Inputs) -> QuantumCircuit:
        """Unbound parameters are inputs too, as they are in the OpenQASM that Qiskit writes."""
        for variable in source.iter_input_vars():
            declared = values.Type("uint", width_of(variable.type))
            self._logic.declare(variable, inputs.value(variable.name, declared).value)
        angles = {each: gates.finite(inputs.value(each.name, values.FLOAT)) for each in source.parameters}
        inputs.check_all_taken()
        try:
            return source.assign_parameters(angles) if angles else source
        except (ArithmeticError, TypeError, ValueError, RuntimeError, QiskitError) as error:
            raise InputError(f"Qiskit cannot use these values of --input: {error}") from None

    def block(self, body: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int], counted: bool = True) -> Places:
        limits.check_nesting(len(self.position), "blocks")
        places = dict(zip([*body.qubits, *body.clbits], [*qubits, *bits], strict=True))
        for variable in body.iter_declared_vars():
            if variable.type.kind is not types.Duration:
                self._logic.declare(variable)
        self.position.append(0)
        for self.position[-1], instruction in enumerate(body.data):
            if self.builder.stopped:
                break
            self._gates.opened = 0
            on = [places[qubit] for qubit in instruction.qubits], [places[bit] for bit in instruction.clbits]
            self._instruction(instruction.operation, *on, places, counted)
        self.position.pop()
        return places

    def _instruction(self, operation: Any, qubits: list[int], bits: list[int], places: Places, counted: bool) -> None:
        builder = self.builder
        if isinstance(operation, circuit.Measure):
            self.measures = True
            builder.measure(*qubits, *bits)
        elif isinstance(operation, circuit.Reset):
            builder.reset(*qubits)
        elif isinstance(operation, circuit.Delay) or _stores_duration(operation):
            builder.skip_timing()
        elif isinstance(operation, circuit.Store):
            self._logic.store(operation, places)
        elif isinstance(operation, circuit.BreakLoopOp | circuit.ContinueLoopOp):
            builder.leave_pass(operation.name.removesuffix("_loop"))
        elif isinstance(operation, circuit.ControlFlowOp):
            for body in self._blocks(operation, places):
                self.block(body, qubits, bits, counted)
        elif not isinstance(operation, circuit.Barrier):
            if self._acts(operation):
                self.block(operation.definition, qubits, bits, counted=False)
            else:
                builder.apply(self._gates.unitaries(operation, qubits))
            if counted:
                builder.end_gate()

    def _blocks(self, operation: Any, places: Places) -> Iterator[QuantumCircuit]:
        """Each block as it is to be written out, while the builder holds its condition."""
        builder = self.builder
        if isinstance(operation, circuit.IfElseOp):
            conditions = [self._logic.condition(operation.condition, places), logic.TRUE][: len(operation.blocks)]
            yield from (operation.blocks[index] for index in builder.cases(conditions))
        elif isinstance(operation, circuit.SwitchCaseOp):
            yield from (operation.blocks[index] for index in builder.cases(self._logic.labels(operation, places)))
        elif isinstance(operation, circuit.WhileLoopOp):
            test = partial(self._logic.condition, operation.condition, places)
            for _ in builder.passes_while(test, self._max_passes):
                yield operation.blocks[0]
        elif isinstance(operation, circuit.ForLoopOp):
            limits.check_operations(builder.spent + _least_size(operation, 0))
            indices, variable, body = operation.params
            for index in builder.passes(indices):
                yield self._bound(body, variable, index)
        elif isinstance(operation, circuit.BoxOp):
            if operation.duration is not None:
                builder.skip_timing()
            if operation.annotations:
                builder.note("The annotations of the circuit's boxes were left out.")
            yield operation.body
        else:
            raise InputError(f"`{operation.name}` is not supported; use if_test, switch, for_loop, while_loop or box")

    def _bound(self, body: QuantumCircuit, variable: Any, index: int) -> QuantumCircuit:
        if isinstance(variable, expr.Var):
            self._logic.declare(variable, index)
            return body
        return body if variable is None else body.assign_parameters({variable: index}, strict=False)

    def _acts(self, operation: Any) -> bool:
        """Whether an instruction that is not called a gate is really more than one: it measures, resets or decides."""
        if not isinstance(operation, circuit.Instruction) or isinstance(operation, circuit.Gate):
            return False
        try:
            self._gates.unitaries(operation, range(operation.num_qubits))
        except NotUnitary:
            return operation.definition is not None
        return False


def _stores_duration(operation: Any) -> bool:
    return isinstance(operation, circuit.Store) and operation.lvalue.type.kind is types.Duration


def _least_size(operation: circuit.ControlFlowOp, depth: int) -> int:
    limits.check_nesting(depth, "blocks")
    size = sum(
        _least_size(inner.operation, depth + 1) if inner.is_control_flow() else 1
        for block in operation.blocks
        for inner in block.data
    )
    return len(operation.params[0]) * max(size, 1) if isinstance(operation, circuit.ForLoopOp) else size
