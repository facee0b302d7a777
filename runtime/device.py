"""The PennyLane device that each node owns. It is the node's only way to its qubits, and shows no amplitudes."""

from typing import Any

import pennylane as qml

from .bus import Endpoint, Refused
from .lowering import Lowering
from .nodes import COORDINATOR
from .operations import Wire
from .routines import Key, Routine, Wave

_MOST_CALLS_UNBOOKED = 20_000


class NodeDevice(qml.devices.Device):
    """Its wires are the node's qubits. What it executes reaches the coordinator at the next tick."""

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__()
        self._endpoint = endpoint
        self.reset()

    def reset(self) -> None:
        """For a new job, in which the node holds nothing."""
        self.queue: list[tuple[Wave, bytes]] = []
        self._held: dict[Key, None] = {}
        self._unbooked: list[Wave] = []  # few ever ask what a node holds, so that is worked out late
        self._unbooked_calls = 0

    @property
    def name(self) -> str:
        return "blindleaf.node"

    @property
    def wires(self) -> qml.wires.Wires:
        """Position 2 of the share of block 0 is "0.2"."""
        return qml.wires.Wires([f"{key[0]}.{key[1]}" if isinstance(key, tuple) else key for key in self.held])

    @property
    def held(self) -> dict[Key, None]:
        """Oldest first."""
        self._book()
        return self._held

    def execute(self, circuits: Any, execution_config: Any = None, bits: bytes = b"") -> Any:
        """Queue a wave of traced tapes with its matrix of bits, a tape on bare wires, or a batch of those.

        The outcomes come from `resolve`.
        """
        if not isinstance(circuits, Wave):
            if not isinstance(circuits, qml.tape.QuantumScript):
                return tuple(self.execute(circuit) for circuit in circuits)
            circuits = _as_wave(circuits)
        self.queue.append((circuits, bits))
        self._unbooked.append(circuits)
        self._unbooked_calls += len(circuits.routines)
        if self._unbooked_calls > _MOST_CALLS_UNBOOKED:
            self._book()
        return ()

    def request(self) -> bytes:
        """The queue, sealed for the coordinator."""
        queue, self.queue = self.queue, []
        wave, bits = queue[0] if len(queue) == 1 else _joined(queue)
        return self._endpoint.seal(COORDINATOR, (wave.packed or wave.pack(), bits))

    def resolve(self, frame: bytes) -> bytes:
        """Take the coordinator's answer to the last request: a matrix with one row for each outcome."""
        _, answer = self._endpoint.open(frame)
        if isinstance(answer, str):
            raise Refused(answer)
        return answer

    def _book(self) -> None:
        held = self._held
        for key, made in (change for wave in self._unbooked for change in wave.changes()):
            if key is None:
                held = {other: None for other in held if not isinstance(other, int)}
            elif made:
                held[key] = None
            else:
                held.pop(key, None)
        self._held, self._unbooked, self._unbooked_calls = held, [], 0


def _joined(queue: list[tuple[Wave, bytes]]) -> tuple[Wave, bytes]:
    routines = [routine for wave, _ in queue for routine in wave.routines]
    arguments = [own for wave, _ in queue for own in wave.arguments]
    return Wave(routines, arguments), b"".join(bits for _, bits in queue)


def _as_wave(tape: qml.tape.QuantumScript) -> Wave:
    if tape.measurements:
        raise Refused(f"a node cannot read {tape.measurements[0]}; it can only measure its own qubits")
    steps = Lowering(Wire).steps(tape.operations)
    outcomes = range(sum(step.kind == "Measure" for step in steps))
    return Wave([Routine(steps, 0, list(outcomes))], [()])
