"""Qiskit circuits, control flow included."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, circuit
from qiskit.circuit import library
from qiskit.circuit.classical import expr, types
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, SparseObservable, SparsePauliOp

from ..errors import InputError
from . import gates, limits, logic
from .circuit import Builder, Circuit, Unitary
from .program import Expression, Rotation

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
_MAX_DEFINITIONS = 100_000  # inside one gate; Qiskit may build each anew, so equal ones cannot be told


def read_qiskit(source: QuantumCircuit) -> Circuit:
    reader = _Reader()
    try:
        if source.parameters:
            names = ", ".join(parameter.name for parameter in source.parameters[:5])
            raise InputError(f"unbound parameters ({names}); give them values with assign_parameters")
        if source.num_input_vars:
            raise InputError("`input` variables are not supported; give them values with add_var")
        qubits, bits = reader.builder.new_qubits(source.num_qubits), reader.builder.new_bits(source.num_clbits)
        places = reader.block(source, qubits, bits)
    except InputError as error:
        where = f", instruction {'.'.join(map(str, reader.position))}" if reader.position else ""
        raise InputError(f"{source.name}{where}: {error}") from None
    order = dict.fromkeys([*(bit for register in source.cregs for bit in register), *source.clbits])
    return reader.builder.finish(source.name, [places[bit] for bit in order] if reader.measures else None)


class _Reader:
    def __init__(self) -> None:
        self.builder = Builder()
        self.measures = False
        self.position: list[int] = []  # the index in each enclosing block, for messages
        self._variables: dict[expr.Var, Sequence[int]] = {}
        self._bodies: dict[int, tuple[Any, list[Unitary]]] = {}  # by id; holding the gate keeps the id its own
        self._sizes: dict[int, tuple[Any, int]] = {}  # likewise
        self._opened = 0

    def block(self, body: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int], counted: bool = True) -> Places:
        limits.check_nesting(len(self.position), "blocks")
        places = dict(zip([*body.qubits, *body.clbits], [*qubits, *bits], strict=True))
        for variable in body.iter_declared_vars():
            self._variables[variable] = self.builder.new_bits(_width(variable.type))
        self.position.append(0)
        for self.position[-1], instruction in enumerate(body.data):
            self._opened = 0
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
        elif isinstance(operation, circuit.Store):
            targets = [bit[1] for bit in self._word(operation.lvalue, places)]
            builder.assign(targets, logic.resized(self._word(operation.rvalue, places), len(targets)))
        elif isinstance(operation, circuit.IfElseOp | circuit.SwitchCaseOp):
            for index in builder.cases(self._conditions(operation, places)):
                self.block(operation.blocks[index], qubits, bits, counted)
        elif isinstance(operation, circuit.ForLoopOp):
            limits.check_operations(builder.spent + _least_size(operation, 0))
            indices, variable, body = operation.params
            for index in indices:
                builder.spend(1)
                self.block(self._bound(body, variable, index), qubits, bits, counted)
        elif isinstance(operation, circuit.BoxOp) and operation.duration is None and not operation.annotations:
            self.block(operation.body, qubits, bits, counted)
        elif not isinstance(operation, circuit.Barrier):
            if (
                isinstance(operation, circuit.Instruction)
                and not isinstance(operation, circuit.Gate)
                and self._acts(operation)
            ):
                self.block(operation.definition, qubits, bits, counted=False)
            else:
                builder.apply(self._unitaries(operation, qubits, 0))
            if counted:
                builder.end_gate()

    def _bound(self, body: QuantumCircuit, variable: Any, index: int) -> QuantumCircuit:
        if isinstance(variable, expr.Var):
            self._variables[variable] = bits = self.builder.new_bits(_width(variable.type))
            self.builder.assign(bits, logic.constant(index, len(bits)))
            return body
        return body if variable is None else body.assign_parameters({variable: index}, strict=False)

    def _acts(self, instruction: circuit.Instruction) -> bool:
        """Whether an instruction that is not called a gate is really more than one: it measures, resets or decides."""
        try:
            self._unitaries(instruction, range(instruction.num_qubits), 0)
        except _NotUnitary:
            return not isinstance(instruction, circuit.ControlFlowOp) and instruction.definition is not None
        return False

    def _conditions(self, operation: Any, places: Places) -> list[Expression]:
        if isinstance(operation, circuit.SwitchCaseOp):
            subject = self._word(expr.lift(operation.target), places)
            return [
                logic.TRUE
                if circuit.CASE_DEFAULT in labels
                else logic.join("or", *(logic.compare("==", subject, logic.constant(label)) for label in labels))
                for labels, _ in operation.cases_specifier()
            ]
        if isinstance(operation.condition, tuple):
            target, value = operation.condition
            wanted = bool(value) if isinstance(target, circuit.Clbit) else value
            condition = logic.compare("==", self._word(expr.lift(target), places), logic.constant(wanted))
        else:
            condition = logic.join("or", *self._word(operation.condition, places))
        return [condition, logic.TRUE][: len(operation.blocks)]

    def _word(self, node: expr.Expr, places: Places) -> logic.Word:
        width = _width(node.type)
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
        if name not in _BITWISE and name not in _COMPARISONS:
            raise InputError(f"`{name.lower()}` in a condition is not supported; use comparisons and bitwise logic")
        left, right = self._word(node.left, places), self._word(node.right, places)
        if name in _BITWISE:
            return logic.bitwise(_BITWISE[name], left, right)
        return [logic.compare(_COMPARISONS[name], left, right)]

    def _constant(self, node: expr.Expr, places: Places) -> int:
        word = self._word(node, places)
        if any(bit[0] != "const" for bit in word):
            raise InputError("an index or shift that depends on a variable is not supported; use `switch`")
        return sum(bit[1] << place for place, bit in enumerate(word))

    def _unitaries(self, gate: Any, qubits: Sequence[int], depth: int) -> list[Unitary]:
        limits.check_nesting(depth, "gate definitions")
        qubits = tuple(qubits)
        # A user's gate may borrow a standard name, so the class decides.
        from_library = getattr(gate, "base_class", type(gate)).__module__.startswith("qiskit.circuit.library")
        if from_library and gate.name in gates.STANDARD and gates.STANDARD[gate.name].qubits == len(qubits):
            return gates.STANDARD[gate.name].build(qubits, *map(gates.finite, gate.params))
        if isinstance(gate, library.UnitaryGate):
            return [gates.checked_matrix(gate.params[0], qubits[::-1])]
        if isinstance(gate, circuit.AnnotatedOperation):
            return self._annotated(gate, qubits, depth)
        if _plainly_controlled(gate):
            count = gate.num_ctrl_qubits
            return _controlled(
                self._unitaries(gate.base_gate, qubits[count:], depth + 1), qubits[:count], gate.ctrl_state
            )
        if id(gate) not in self._bodies:
            self._bodies[id(gate)] = (gate, self._body(gate, depth))
        return gates.placed(self._bodies[id(gate)][1], qubits)

    def _annotated(self, gate: circuit.AnnotatedOperation, qubits: tuple[int, ...], depth: int) -> list[Unitary]:
        start = len(qubits) - gate.base_op.num_qubits
        unitaries = self._unitaries(gate.base_op, qubits[start:], depth + 1)
        for modifier in gate.modifiers:
            if isinstance(modifier, circuit.ControlModifier):
                start, end = start - modifier.num_ctrl_qubits, start
                unitaries = _controlled(unitaries, qubits[start:end], modifier.ctrl_state)
            else:
                unitaries = gates.power(unitaries, gates.finite(getattr(modifier, "power", -1)))
        return unitaries

    def _size(self, gate: Any, depth: int) -> int:
        """A lower bound on the operations in a user's own gate, found without writing them out."""
        if type(gate) not in (circuit.Gate, circuit.Instruction) or gate.definition is None:
            return 1
        limits.check_nesting(depth, "gate definitions")
        if id(gate) not in self._sizes:
            self._sizes[id(gate)] = (
                gate,
                sum(self._size(inner.operation, depth + 1) for inner in gate.definition.data),
            )
        return self._sizes[id(gate)][1]

    def _body(self, gate: Any, depth: int) -> list[Unitary]:
        limits.check_operations(self._size(gate, depth))
        self._opened += 1
        if self._opened > _MAX_DEFINITIONS:
            raise InputError(f"one gate holds more definitions than the limit of {_MAX_DEFINITIONS:,}; use fewer")
        if isinstance(gate, circuit.Barrier):
            return []
        if isinstance(gate, library.PauliEvolutionGate):
            return _evolution(gate)
        if isinstance(gate, library.StatePreparation | library.Initialize) and len(gate.params) > gate.num_qubits:
            limits.check_state(gate.num_qubits)
        try:
            definition = gate.to_circuit() if isinstance(gate, Clifford) else getattr(gate, "definition", None)
        except (QiskitError, ValueError) as error:
            raise InputError(f"Qiskit cannot decompose `{gate.name}`: {error}") from None
        if definition is None and hasattr(gate, "__array__") and not isinstance(gate, circuit.Delay):
            limits.check_matrix(gate.num_qubits)
            return [gates.checked_matrix(gate.to_matrix(), range(gate.num_qubits)[::-1])]
        if definition is None:
            raise _NotUnitary(
                f"`{gate.name}` is not supported; use gates that have a definition, measure, reset, store, "
                "if_test, switch and for_loop"
            )
        places = {qubit: place for place, qubit in enumerate(definition.qubits)}
        phase = gates.finite(definition.global_phase)
        body: list[Unitary] = [gates.global_phase(phase)] if phase else []
        for inner in definition.data:
            body += self._unitaries(inner.operation, [places[qubit] for qubit in inner.qubits], depth + 1)
            limits.check_operations(len(body))
        return body


class _NotUnitary(InputError):
    """An instruction has no form as gates."""


def _evolution(gate: library.PauliEvolutionGate) -> list[Unitary]:
    """exp(-itH) itself. The gate's definition is a product formula, which differs unless the terms commute."""
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    sums = [part if isinstance(part, SparsePauliOp) else _as_paulis(part) for part in parts]
    hamiltonian, time = SparsePauliOp.sum(sums).simplify(atol=0, rtol=0), gates.finite(gate.time)
    terms = hamiltonian.to_sparse_list()
    if len(hamiltonian.paulis.commutes_with_all(hamiltonian.paulis)) == len(terms):
        return [Rotation(letters, tuple(on), 2 * time * gates.finite(weight)) for letters, on, weight in terms]
    support = sorted({qubit for _, on, _ in terms for qubit in on})
    if len(support) > limits.MAX_GENERIC_QUBITS:
        raise InputError(
            f"an evolution whose terms do not commute is exact on up to {limits.MAX_GENERIC_QUBITS} qubits, and this "
            f"one has {len(support)}; to run its product formula, call decompose() on the circuit first"
        )
    narrow = [(letters, list(map(support.index, on)), weight) for letters, on, weight in terms]
    energies, states = np.linalg.eigh(SparsePauliOp.from_sparse_list(narrow, len(support)).to_matrix())
    return [gates.checked_matrix(states * np.exp(-1j * time * energies) @ states.conj().T, support[::-1])]


def _as_paulis(observable: SparseObservable) -> SparsePauliOp:
    """Each projector, as a control makes, doubles the terms."""
    limits.check_operations(sum(2 ** sum(label not in "XYZ" for label in term.bit_labels()) for term in observable))
    return SparsePauliOp.from_sparse_observable(observable)


def _plainly_controlled(gate: Any) -> bool:
    """Not so for a gate with ancillas, or for CU, whose base gate lacks its phase."""
    return (
        isinstance(gate, circuit.ControlledGate)
        and gate.num_qubits == gate.num_ctrl_qubits + gate.base_gate.num_qubits
        and len(gate.params) == len(gate.base_gate.params)
        and not gate.name.split("_o")[0].endswith("cu")
    )


def _controlled(unitaries: list[Unitary], controls: tuple[int, ...], state: int) -> list[Unitary]:
    return gates.controlled(
        unitaries, controls, [qubit for place, qubit in enumerate(controls) if not state >> place & 1]
    )


def _width(kind: types.Type) -> int:
    if kind.kind not in (types.Bool, types.Uint):
        raise InputError(f"classical values of type {kind} are not supported; use Bool or Uint")
    limits.check_bits(width := getattr(kind, "width", 1))
    return width


def _least_size(operation: circuit.ControlFlowOp, depth: int) -> int:
    limits.check_nesting(depth, "blocks")
    size = sum(
        _least_size(inner.operation, depth + 1) if inner.is_control_flow() else 1
        for block in operation.blocks
        for inner in block.data
    )
    return len(operation.params[0]) * max(size, 1) if isinstance(operation, circuit.ForLoopOp) else size
