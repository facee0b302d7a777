"""Store and retrieve: teleportation between the client's qubits and the code, by joint measurements."""

from collections.abc import Sequence

from . import correction, steering
from .base import Protocol


def store(protocol: Protocol, names: Sequence[str]) -> None:
    """Move the client's qubits into logical qubits that are in |0⟩. Measuring them away leaves it no copy."""
    own = protocol.channel.own
    phases = _measure_jointly(protocol, names)
    flips = [own.measure(name, "Z") for name in names]
    protocol.channel.wait()
    for qubit, (phase, flip) in enumerate(zip(phases, flips, strict=True)):
        protocol.pauli(qubit, "X", flip.bit)
        protocol.pauli(qubit, "Z", phase)


def retrieve(protocol: Protocol, names: Sequence[str]) -> None:
    """The same with the roles changed: the state leaves the code, and arrives on new qubits of the client."""
    own = protocol.channel.own
    correction.correct(protocol, sorted(protocol.encoded))
    for name in names:
        own.prepare(name)
    phases = _measure_jointly(protocol, names)
    flips = steering.measure_all(protocol, protocol.on_each("Z", range(len(names))))
    protocol.encoded.clear()
    for name, phase, flip in zip(names, phases, flips, strict=False):
        own.gate(name, "X", flip)
        own.gate(name, "Z", phase)


def _measure_jointly(protocol: Protocol, names: Sequence[str]) -> list[int]:
    """X on each of the client's qubits times X on its logical qubit."""

    def steer(ancilla: int) -> str:
        if ancilla < len(names):
            protocol.channel.own.pair("CNOT", ancilla, names[ancilla])
        return "X"

    return steering.logical_step(protocol, protocol.on_each("X", range(len(names))), steer)[: len(names)]
