"""The workload on SeQUeNCe's nodes, channels and timeline. Usage: on_sequence.py SHOTS

In SeQUeNCe's favour, Bell pairs are made directly in its quantum manager, and its circuits are built only once.
"""

import random
from functools import cache
from typing import Any

from sequence.components.circuit import Circuit
from sequence.components.optical_channel import ClassicalChannel
from sequence.kernel.timeline import Timeline
from sequence.message import Message
from sequence.topology.node import Node
from workload import LEAVES, drive, report, timed_shots


@cache
def circuit_of(size: int, gates: tuple[tuple[Any, ...], ...]) -> Circuit:
    circuit = Circuit(size)
    for name, *qubits in gates:
        getattr(circuit, name.lower())(*qubits)
    return circuit


class Note(Message):
    def __init__(self, content: Any) -> None:
        super().__init__(None, None)
        self.content = content


class Party(Node):
    def allocate(self) -> int:
        return self.timeline.quantum_manager.new()

    def apply(self, qubits: list[int], *gates: tuple[Any, ...]) -> dict[int, int]:
        return self.timeline.quantum_manager.run_circuit(circuit_of(len(qubits), gates), qubits, random.random())

    def consume(self, qubits: list[int], *gates: tuple[Any, ...]) -> int:
        """Apply the gates, then measure and free the first qubit."""
        first = qubits[0]
        outcome = self.apply(qubits, *gates, ("measure", 0))[first]
        self.timeline.quantum_manager.remove(first)
        return outcome


class Leaf(Party):
    share: int | None = None

    def receive_message(self, source: str, note: Note) -> None:
        method, *arguments = note.content
        self.send_message(source, Note(getattr(self, method)(*arguments)))

    def gate(self, half: int, letter: str, bit: int) -> int:
        if self.share is None:
            self.share = self.allocate()
        return self.consume([half, self.share], *[("x", 0)] * bit, ("c" + letter, 0, 1), ("h", 0))

    def readout(self, gates: str) -> int:
        share, self.share = self.share, None
        return self.consume([share], *((gate, 0) for gate in gates))


class Client(Party):
    def prepare_plus(self) -> int:
        ancilla = self.allocate()
        self.apply([ancilla], ("h", 0))
        return ancilla

    def share(self, ancilla: int, leaf: int) -> tuple[int, int]:
        near, far = self.allocate(), self.allocate()
        self.apply([near, far], ("h", 0), ("cx", 0, 1))
        return far, self.consume([near, ancilla], ("cx", 1, 0))

    def apply_z(self, ancilla: int) -> None:
        self.apply([ancilla], ("z", 0))

    def measure_x(self, ancilla: int) -> int:
        return self.consume([ancilla], ("h", 0))

    def ask_gate(self, leaf: int, half: int, letter: str, bit: int) -> int:
        return self._ask(leaf, "gate", half, letter, bit)

    def ask_readout(self, leaf: int, gates: str) -> int:
        return self._ask(leaf, "readout", gates)

    def receive_message(self, source: str, note: Note) -> None:
        self._replies.append(note.content)

    def _ask(self, leaf: int, *request: Any) -> int:
        self._replies: list[int] = []
        self.send_message(f"leaf-{leaf}", Note(request))
        self.timeline.run()
        return self._replies.pop()


def main() -> None:
    timeline = Timeline()
    client = Client("client", timeline)
    for leaf in (Leaf(f"leaf-{number}", timeline) for number in LEAVES):
        for sender, receiver in ((client, leaf), (leaf, client)):
            ClassicalChannel(f"{sender.name}>{receiver.name}", timeline, 1, delay=1).set_ends(sender, receiver.name)
    timeline.init()
    report(drive(timed_shots(client)))


if __name__ == "__main__":
    main()
