"""The PennyLane device that each node owns. It is the node's only way to its qubits, and shows no amplitudes."""

from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from ..codes.bits import pack, unpack
from .bus import Endpoint, Refused
from .nodes import COORDINATOR
from .operations import CLIFFORD_NAMES, Entangle, Measure, NodeOperation, Select, Wire, operation


class Outcome:
    """A bit that is on its way. `bit` is there once the coordinator, or the leaf that was asked, has answered."""

    __slots__ = ("bit",)
    bit: int


class NodeDevice(qml.devices.Device):
    """Its wires are the node's qubits. Operations queue up, and reach the coordinator together at the next tick."""

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__()
        self._endpoint = endpoint
        self._queue: list[tuple[Any, ...]] = []
        self._outcomes: list[Outcome] = []

    @property
    def name(self) -> str:
        return "blindleaf.node"

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def execute(self, circuits: Any, execution_config: Any = None) -> Any:
        """Queue a tape, or a batch of them. A tape's result is an `Outcome` for each `Measure` in it."""
        if not isinstance(circuits, qml.tape.QuantumScript):
            return tuple(self.execute(circuit) for circuit in circuits)
        if circuits.measurements:
            raise Refused(f"a node cannot read {circuits.measurements[0]}; it can only Measure its own qubits")
        first = len(self._outcomes)
        for op in circuits.operations:
            self.apply(op)
        return tuple(self._outcomes[first:])

    def apply(self, op: Operator, when: int | None = None) -> None:
        """Queue an operation for the shots in `when`."""
        shots = None if when is None else _packed(when)
        if isinstance(op, NodeOperation):
            self._queue.append((*op.request, shots) if isinstance(op, Entangle) else op.request)
            if isinstance(op, Measure):
                self._outcomes.append(Outcome())
        elif op.name in CLIFFORD_NAMES:
            self._queue.append(("gate", CLIFFORD_NAMES[op.name], op.wires.labels, shots))
        elif op.name in ("RX", "RY", "RZ"):
            self._queue.append(("rotate", op.name[1], op.wires[0], float(op.data[0]), shots))
        elif isinstance(op, Select):
            self._queue.append(("select", op.wires.labels, shots))
        elif isinstance(op, qml.StatePrep):
            self._queue.append(("prepare", op.wires.labels, np.asarray(op.data[0], complex).tobytes()))
        elif not isinstance(op, qml.GlobalPhase | qml.Identity):
            for part in op.decomposition():
                self.apply(part, when)

    def measure(self, wire: Wire, basis: str) -> Outcome:
        self.apply(operation(Measure, wire, basis))
        return self._outcomes[-1]

    def request(self) -> bytes:
        """The queue, sealed for the coordinator."""
        queue, self._queue = self._queue, []
        return self._endpoint.seal(COORDINATOR, queue)

    def resolve(self, frame: bytes) -> None:
        """Take the coordinator's answer to the last request."""
        _, answer = self._endpoint.open(frame)
        outcomes, self._outcomes = self._outcomes, []
        if isinstance(answer, str):
            raise Refused(answer)
        for outcome, packed in zip(outcomes, answer, strict=True):
            outcome.bit = unpack(packed)

    def cancel(self) -> None:
        """Forget what is queued, when its job is abandoned."""
        self._queue, self._outcomes = [], []


def _packed(bit: int) -> bytes:
    return pack(bit, bit.bit_length())
