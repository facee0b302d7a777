"""PennyLane tapes, QNodes and lists of operations."""

import cmath
from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pennylane as qml
from pennylane import measurements, ops
from pennylane.allocation import Allocate
from pennylane.devices.preprocess import device_resolve_dynamic_wires
from pennylane.exceptions import AllocationError
from pennylane.operation import Channel, Operator
from pennylane.ops import MeasurementValue, MidMeasure

from ..errors import InputError
from . import gates, limits, logic
from .circuit import Builder, Circuit, Unitary
from .dense import matrix_of
from .pennylane_measurements import terminal_reads
from .pennylane_states import check_state, sparse_state_gates
from .program import Expression, Rotation

Wires = int | Iterable[Hashable] | None

_STANDARD = {
    ops.Hadamard: "h",
    ops.PauliX: "x",
    ops.PauliY: "y",
    ops.PauliZ: "z",
    ops.S: "s",
    ops.T: "t",
    ops.SX: "sx",
    ops.RX: "rx",
    ops.RY: "ry",
    ops.RZ: "rz",
    ops.PhaseShift: "p",
    ops.U1: "p",
    ops.U2: "u2",
    ops.U3: "u3",
    ops.SWAP: "swap",
    ops.IsingXX: "rxx",
    ops.IsingYY: "ryy",
    ops.IsingZZ: "rzz",
}
_MAX_TABULATED = 16  # measurements in one value, which PennyLane gives only as a function


def read_pennylane(source: Any, wires: Wires = None) -> Circuit:
    """The tape's terminal measurements decide the key."""
    name = "tape"
    if isinstance(source, qml.QNode):
        name, wires = getattr(source.func, "__name__", "QNode"), source.device.wires if wires is None else wires
        source = _tape_of(source, name)
    elif not isinstance(source, qml.tape.QuantumScript):
        items = source if isinstance(source, list | tuple) else [source]
        count = len(items)
        while count and isinstance(items[count - 1], measurements.MeasurementProcess):
            count -= 1
        source = qml.tape.QuantumScript(items[:count], items[count:])
    source = without_allocation(source, wires)
    labels = _labels([*source.operations, *source.measurements], wires, name)
    try:
        with qml.QueuingManager.stop_recording():
            read, rotation = terminal_reads(source.measurements, labels)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return read_operations(source.operations, read, wires=labels, rotation=rotation, name=name)


def read_operations(
    operations: Sequence[Operator],
    read: Sequence[Hashable | MeasurementValue],
    *,
    wires: Wires = None,
    rotation: Sequence[Operator] = (),
    name: str = "tape",
) -> Circuit:
    """A circuit whose key has one bit for each item of `read`: a wire, or a mid-circuit value that is 0 or 1.

    With nothing to read, the key is every wire. `rotation` turns to the basis of measurement: it comes after the
    operations, and does not count among the user's gates.
    """
    read_wires = [item for item in read if not isinstance(item, MeasurementValue)]
    reader = _Reader(_labels([*operations, *rotation], wires, name, read_wires))
    where = name
    try:
        with qml.QueuingManager.stop_recording():
            for index, operation in enumerate(operations):
                where = f"{name}, operation {index} ({operation.name})"
                if reader.add(operation):
                    reader.builder.end_gate()
            where = name
            for operation in rotation:
                reader.add(operation)
            return reader.builder.finish(name, [reader.bit_for(item) for item in read])
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def without_allocation(tape: qml.tape.QuantumScript, wires: Wires) -> qml.tape.QuantumScript:
    """`qml.allocate` gets those of `wires` that the tape does not use, or new ones if none are given."""
    if not any(isinstance(operation, Allocate) for operation in tape.operations):
        return tape
    try:
        with qml.QueuingManager.stop_recording():
            available = None if wires is None else _labels([], wires, "tape")
            [resolved], _ = device_resolve_dynamic_wires(tape, wires=available)
    except AllocationError as error:
        cause = str(error.__cause__ or error).rstrip(".")
        raise InputError(f"qml.allocate: {cause}; give enough wires, and use none once it is freed") from error
    return resolved


def check_operation(operation: Operator) -> None:
    """Refuses an operation that is no gate, as far as that shows without decomposing it."""
    if isinstance(operation, Channel):
        raise InputError(
            f"the channel `{operation.name}` is not supported: a circuit is logical, and noise acts on the leaves; "
            'remove it, and set the option `noise`, as in noise="gate=0.001"'
        )
    if isinstance(operation, qml.QubitDensityMatrix):
        raise InputError("`QubitDensityMatrix` is not supported; prepare a pure state, on more wires if it is mixed")


def _tape_of(qnode: qml.QNode, name: str) -> qml.tape.QuantumScript:
    try:
        tapes, _ = qml.workflow.construct_batch(qnode, level="user")()
    except TypeError as error:
        raise InputError(
            f"{name}: the QNode cannot be called without arguments ({error}); "
            "give the tape from qml.workflow.construct_tape(qnode)(*arguments)"
        ) from error
    if len(tapes) != 1:
        raise InputError(f"{name}: the QNode's transforms make {len(tapes)} circuits; give one at a time")
    return tapes[0]


def _labels(items: Sequence[Any], wires: Wires, name: str, extra: Sequence[Hashable] = ()) -> Sequence[Hashable]:
    """The wire of each qubit."""
    for item in items:
        if not isinstance(item, Operator | measurements.MeasurementProcess):
            raise InputError(f"{name}: a {type(item).__name__} is not a PennyLane operation; remove it")
    if wires is None:
        used: list[Any] = list(dict.fromkeys([*(wire for item in items for wire in item.wires), *extra]))
        numbered = all(isinstance(wire, Integral) and int(wire) >= 0 for wire in used)
        wires = int(max(used, default=-1)) + 1 if numbered else used
    if not isinstance(wires, Iterable):
        limits.check_qubits(wires)
        return range(wires)
    labels = [wires] if isinstance(wires, str) else list(wires)
    if len(set(labels)) < len(labels):
        raise InputError(f"{name}: a wire is listed twice; give each once")
    return labels


class _Reader:
    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.builder = Builder()
        self._places = dict(zip(labels, self.builder.new_qubits(len(labels)), strict=True))
        self._bits: dict[MidMeasure, int] = {}

    def add(self, operation: Any) -> bool:
        """Gives whether the operation counts as a gate."""
        if isinstance(operation, ops.Conditional):
            with self.builder.under(self._value(operation.meas_val, strict=False)):
                return self.add(operation.base)
        if isinstance(operation, MidMeasure):
            self._measure(operation)
        elif isinstance(operation, ops.Snapshot):
            self.builder.note("A Snapshot was left out: the client cannot look at the state.")
        elif not isinstance(operation, ops.Barrier | ops.WireCut):
            self.builder.apply(self._unitaries(operation, 0))
            return True
        return False

    def bit_for(self, item: Hashable | MeasurementValue) -> int:
        if isinstance(item, MeasurementValue):
            return self.builder.remember(self._value(item, strict=True))[1]
        [bit] = self.builder.new_bits(1)
        self.builder.measure(self._qubits([item])[0], bit)
        return bit

    def _qubits(self, wires: Iterable[Hashable]) -> tuple[int, ...]:
        try:
            return tuple([self._places[wire] for wire in wires])
        except KeyError as error:
            raise InputError(f"wire {error} is not among the circuit's {len(self._places)} wire(s); add it") from None

    def _measure(self, measurement: MidMeasure) -> None:
        if measurement.postselect is not None:
            raise InputError("`postselect` is not supported; sample the measurement too, and filter the counts")
        [qubit], [bit] = self._qubits(measurement.wires), self.builder.new_bits(1)
        self._bits[measurement] = bit
        # Subclasses measure in other bases, and leave the qubit in the basis state that they found.
        turn = [] if type(measurement) is MidMeasure else measurement.diagonalizing_gates()
        for gate in turn:
            self.add(gate)
        self.builder.measure(qubit, bit)
        if measurement.reset:
            with self.builder.under(("bit", bit)):
                self.builder.apply(gates.STANDARD["x"].build((qubit,)))

    def _value(self, value: MeasurementValue, strict: bool) -> Expression:
        """A function of measurements as a sum of products over GF(2), or as the list of its true cases if shorter."""
        if any(measurement not in self._bits for measurement in value.measurements):
            raise InputError("a measurement's value is used, but the measurement is not among the earlier operations")
        bits = [("bit", self._bits[measurement]) for measurement in value.measurements]
        if len(bits) > _MAX_TABULATED:
            raise InputError(f"one value uses {len(bits)} measurements, over the limit of {_MAX_TABULATED}; split it")
        results = [value.processing_fn(*case) for case in product((0, 1), repeat=len(bits))]
        if strict and any(result not in (0, 1) for result in results):
            raise InputError("a mid-circuit value is not always 0 or 1; sample the list of its measurements instead")
        table = np.array([bool(result) for result in results]).reshape((2,) * len(bits))
        monomials = table
        for axis in range(len(bits)):
            monomials = np.logical_xor.accumulate(monomials, axis=axis)
        short = monomials.sum() <= max(table.sum(), len(bits) + 1)
        terms = []
        for case in np.argwhere(monomials if short else table):
            factors = [
                bit if one else logic.TRUE if short else logic.negation(bit)
                for bit, one in zip(bits, case, strict=True)
            ]
            terms.append(logic.join("and", *factors))
        return logic.join("xor", *terms)

    def _unitaries(self, operation: Any, depth: int, phased: bool = False) -> list[Unitary]:
        """With `phased`, the global phase matters."""
        limits.check_nesting(depth, "operations")
        if isinstance(operation, ops.Conditional | MidMeasure | measurements.MeasurementProcess):
            raise InputError(f"`{type(operation).__name__}` is not supported here; remove it")
        check_operation(operation)
        if operation.batch_size is not None:
            raise InputError("broadcast parameters make several circuits; give one at a time")
        qubits = self._qubits(operation.wires)
        if type(operation) in _STANDARD:
            return gates.STANDARD[_STANDARD[type(operation)]].build(qubits, *map(gates.finite, operation.data))
        if isinstance(operation, ops.Identity | ops.Barrier | ops.Snapshot):
            return []
        if isinstance(operation, ops.GlobalPhase):
            return [gates.global_phase(-gates.finite(operation.data[0]))]
        if isinstance(operation, ops.PauliRot | ops.MultiRZ):
            word = operation.hyperparameters.get("pauli_word", "Z" * len(qubits))
            support = tuple(qubit for qubit, letter in zip(qubits, word, strict=True) if letter != "I")
            return [Rotation(word.replace("I", ""), support, gates.finite(operation.data[0]))]
        if isinstance(operation, qml.StatePrep) and operation.is_sparse:
            parts = sparse_state_gates(operation.data[0], operation.wires)
            return [unitary for part in parts for unitary in self._unitaries(part, depth + 1, phased)]
        if isinstance(operation, ops.QubitUnitary):
            return [gates.checked_matrix(operation.data[0], qubits)]
        if isinstance(operation, ops.Controlled):
            controls = self._qubits(operation.control_wires)
            zeros = [qubit for qubit, one in zip(controls, operation.control_values, strict=True) if not one]
            return gates.controlled(self._unitaries(operation.base, depth + 1, True), controls, zeros)
        if isinstance(operation, ops.Adjoint):
            return gates.inverse(self._unitaries(operation.base, depth + 1, phased))
        if isinstance(operation, ops.Pow):
            exponent = gates.finite(operation.z)
            return gates.power(self._unitaries(operation.base, depth + 1, phased or exponent % 1 != 0), exponent)
        return self._decomposed(operation, qubits, depth, phased)

    def _decomposed(self, operation: Operator, qubits: tuple[int, ...], depth: int, phased: bool) -> list[Unitary]:
        _check_template(operation)
        if not operation.has_decomposition or (len(qubits) == 1 and operation.has_matrix):
            if not operation.has_matrix:
                raise InputError(f"`{operation.name}` is not supported: it has neither a decomposition nor a matrix")
            limits.check_matrix(len(qubits))
            return [gates.checked_matrix(operation.matrix(), qubits)]
        try:
            parts = operation.decomposition()
        except (qml.exceptions.DecompositionUndefinedError, ValueError, MemoryError) as error:
            raise InputError(f"PennyLane cannot decompose `{operation.name}` ({error!r}); write it as gates") from None
        limits.check_operations(len(parts))
        unitaries: list[Unitary] = []
        done: dict[int, list[Unitary]] = {}  # a template repeats the same objects
        for part in parts:
            if id(part) not in done:
                done[id(part)] = self._unitaries(part, depth + 1, phased)
            unitaries += done[id(part)]
            limits.check_operations(len(unitaries))
        if phased and operation.has_matrix and len(qubits) <= 6:  # a decomposition need not keep the phase
            unitaries.append(gates.global_phase(cmath.phase(np.vdot(matrix_of(unitaries, qubits), operation.matrix()))))
        return unitaries


def _check_template(operation: Operator) -> None:
    """PennyLane decomposes a template all at once, so the sizes that can be foreseen are checked first."""
    for key in ("n", "iters"):
        if isinstance(repeats := operation.hyperparameters.get(key), Integral):
            limits.check_operations(int(repeats))
    if isinstance(operation, qml.QFT):
        limits.check_operations(len(operation.wires) ** 2 // 2)
    if isinstance(operation, qml.StatePrep | qml.MottonenStatePreparation):
        check_state(qml.math.unwrap([operation.data[0]])[0], len(operation.wires))
