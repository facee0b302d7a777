"""The PennyLane device that each node owns. It is the node's only way to its qubits, and shows no amplitudes."""

from typing import Any

import pennylane as qml

from .bus import Endpoint, Refused
from .lowering import Lowering
from .nodes import COORDINATOR
from .operations import Wire
from .routines import Key, Routine, Wave


class NodeDevice(qml.devices.Device):
    """Its wires are the node's qubits. What it executes reaches the coordinator at the next tick."""

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__()
        self.held: dict[Key, None] = {}  # oldest first
        self._endpoint = endpoint
        self._calls: list[tuple[bytes, tuple[Any, ...]]] = []
        self._bits = b""

    @property
    def name(self) -> str:
        return "blindleaf.node"

    @property
    def wires(self) -> qml.wires.Wires:
        """Position 2 of the share of block 0 is "0.2"."""
        return qml.wires.Wires([f"{key[0]}.{key[1]}" if isinstance(key, tuple) else key for key in self.held])

    @property
    def busy(self) -> bool:
        return bool(self._calls)

    def execute(self, circuits: Any, execution_config: Any = None) -> Any:
        """Queue a wave of traced tapes, one tape on bare wires, or a batch of them. `resolve` gives the outcomes."""
        if isinstance(circuits, qml.tape.QuantumScript):
            circuits = _as_wave(circuits)
        if not isinstance(circuits, Wave):
            return tuple(self.execute(circuit) for circuit in circuits)
        calls, changes, bits = circuits
        self._calls += calls
        self._bits += bits
        held = self.held
        for key, made in changes:
            if key is None:
                self.held = held = {other: None for other in held if not isinstance(other, int)}
            elif made:
                held[key] = None
            else:
                held.pop(key, None)
        return ()

    def request(self) -> bytes:
        """The queue, sealed for the coordinator."""
        frame = self._endpoint.seal(COORDINATOR, (self._calls, self._bits))
        self._calls, self._bits = [], b""
        return frame

    def resolve(self, frame: bytes) -> bytes:
        """Take the coordinator's answer to the last request: a matrix with one row for each outcome."""
        _, answer = self._endpoint.open(frame)
        if isinstance(answer, str):
            raise Refused(answer)
        return answer


def _as_wave(tape: qml.tape.QuantumScript) -> Wave:
    if tape.measurements:
        raise Refused(f"a node cannot read {tape.measurements[0]}; it can only measure its own qubits")
    steps = Lowering(Wire).steps(tape.operations)
    outcomes = range(sum(step.kind == "Measure" for step in steps))
    return Wave.of([(Routine.of(steps, 0, list(outcomes)), ())])
