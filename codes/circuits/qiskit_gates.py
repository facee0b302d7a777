"""Qiskit's gates as unitaries."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import circuit
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, SparseObservable, SparsePauliOp

from ..errors import InputError
from . import gates, limits
from .circuit import Builder, Unitary
from .program import Rotation

_MAX_DEFINITIONS = 100_000  # inside one gate; Qiskit may build each anew, so equal ones cannot be told


class NotUnitary(InputError):
    """An instruction has no form as gates."""


class Gates:
    def __init__(self, builder: Builder) -> None:
        self.opened = 0  # definitions, since the circuit's present instruction began
        self._builder = builder
        self._bodies: dict[int, tuple[Any, list[Unitary]]] = {}  # by id; holding the gate keeps the id its own
        self._sizes: dict[int, tuple[Any, int]] = {}  # likewise

    def unitaries(self, gate: Any, qubits: Sequence[int], depth: int = 0) -> list[Unitary]:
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
                self.unitaries(gate.base_gate, qubits[count:], depth + 1), qubits[:count], gate.ctrl_state
            )
        if id(gate) not in self._bodies:
            self._bodies[id(gate)] = (gate, self._body(gate, depth))
        return gates.placed(self._bodies[id(gate)][1], qubits)

    def _annotated(self, gate: circuit.AnnotatedOperation, qubits: tuple[int, ...], depth: int) -> list[Unitary]:
        start = len(qubits) - gate.base_op.num_qubits
        unitaries = self.unitaries(gate.base_op, qubits[start:], depth + 1)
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
        self.opened += 1
        if self.opened > _MAX_DEFINITIONS:
            raise InputError(f"one gate holds more definitions than the limit of {_MAX_DEFINITIONS:,}; use fewer")
        if isinstance(gate, circuit.Delay):
            self._builder.skip_timing()
        if isinstance(gate, circuit.Barrier | circuit.Delay):
            return []
        if isinstance(gate, library.PauliEvolutionGate):
            return _evolution(gate)
        if isinstance(gate, library.StatePreparation | library.Initialize) and len(gate.params) > gate.num_qubits:
            limits.check_state(gate.num_qubits)
        try:
            definition = gate.to_circuit() if isinstance(gate, Clifford) else getattr(gate, "definition", None)
        except (QiskitError, ValueError) as error:
            raise InputError(f"Qiskit cannot decompose `{gate.name}`: {error}") from None
        if definition is None and hasattr(gate, "__array__"):
            limits.check_matrix(gate.num_qubits)
            return [gates.checked_matrix(gate.to_matrix(), range(gate.num_qubits)[::-1])]
        if definition is None:
            raise NotUnitary(
                f"`{gate.name}` is not supported; use gates that have a definition, measure, reset, store, "
                "and control flow"
            )
        places = {qubit: place for place, qubit in enumerate(definition.qubits)}
        phase = gates.finite(definition.global_phase)
        body: list[Unitary] = [gates.global_phase(phase)] if phase else []
        for inner in definition.data:
            body += self.unitaries(inner.operation, [places[qubit] for qubit in inner.qubits], depth + 1)
            limits.check_operations(len(body))
        return body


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
