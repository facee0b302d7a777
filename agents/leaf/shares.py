"""The qubits that one node holds in one job: halves of Bell pairs, and shares in a level-2 code."""

from collections.abc import Generator, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pennylane as qml

from ...codes.local import LocalCode
from ...codes.pauli import CONTROLLED, Pauli
from ...runtime.device import NodeDevice, Outcome
from ...runtime.operations import Allocate, Discard, Entangle, Move, Wire, gate, operation
from .instructions import Answer

# A leaf names a share by the number of its block. The client names its own qubits as it likes.
Name = int | str
Steps = Iterable[tuple[str, Sequence[int]]]


class Share(NamedTuple):
    code: LocalCode
    wires: tuple[Wire, ...]


class Shares:
    def __init__(
        self, device: NodeDevice, node: int, shots: int, code: LocalCode, perfect_ancillas: bool = True
    ) -> None:
        self.device = device
        self.node = node
        self.shots = shots
        self.code = code
        self.held: dict[Name, Share] = {}
        self.halves: set[int] = set()
        self.flags: dict[Name, int] = {}  # raised, and not yet sent to the client
        self._perfect = code.perfect_positions if perfect_ancillas else ()

    # Halves of Bell pairs

    def entangle(self, half: int, peer: int, when: int | None = None) -> None:
        self.halves.add(half)
        self.device.apply(operation(Entangle, half, peer), when)

    def measure_half(self, half: int, basis: str) -> Outcome:
        self.halves.remove(half)
        return self.device.measure(half, basis)

    def discard_half(self, half: int) -> None:
        self.halves.remove(half)
        self.device.apply(operation(Discard, half))

    # Shares

    def prepare(self, name: Name, half: int | None = None) -> None:
        """A new share, which holds |0⟩ or the state of that half."""
        self.drop(name)
        wires = tuple(f"{name}.{position}" for position in range(self.code.n))
        for position, wire in enumerate(wires):
            if position or half is None:
                self.device.apply(operation(Allocate, wire, position in self._perfect))
            else:
                self.halves.remove(half)
                self.device.apply(operation(Move, half, self.node, wire))
        self.held[name] = Share(self.code, wires)
        self._run(self.code.encoder, wires)

    def load(self, names: Sequence[Name], amplitudes: np.ndarray) -> None:
        """New bare qubits in a given state."""
        wires = [f"{name}.0" for name in names]
        with qml.QueuingManager.stop_recording():
            self.device.apply(qml.StatePrep(amplitudes, wires))
        self.held.update((name, Share(self.code, (wire,))) for name, wire in zip(names, wires, strict=True))

    def drop(self, name: Name) -> None:
        if name in self.held:
            self.flags.pop(name, None)
            for wire in self.held.pop(name).wires:
                self.device.apply(operation(Discard, wire))

    def wire(self, name: Name) -> Wire:
        """The wire of a share that is one bare qubit."""
        [wire] = self.held[name].wires
        return wire

    def gate(self, name: Name, kind: str, when: int | None = None) -> None:
        if when != 0:
            code, wires = self.held[name]
            self._run(code.circuit(kind), wires, when)

    def rotate_x(self, name: Name, angle: float, when: int | None) -> None:
        with qml.QueuingManager.stop_recording():
            self.device.apply(qml.RX(angle, self.wire(name)), when)

    def pair(self, kind: str, first: Name, second: Name) -> None:
        """CNOT or CZ between two shares. An error that was flagged on one may now be on both."""
        self._run(self.code.pair_circuit(kind), self.held[first].wires + self.held[second].wires)
        if flags := self.flags.get(first, 0) | self.flags.get(second, 0):
            self.flags[first] = self.flags[second] = flags

    def controlled(self, control: Wire, name: Name, unitary: str | bytes) -> None:
        """From a bare qubit onto a share: a Pauli by its letter, or any 2×2 matrix if the share is bare too."""
        code, wires = self.held[name]
        if isinstance(unitary, bytes):
            matrix = np.frombuffer(unitary, complex).reshape(2, 2)
            with qml.QueuingManager.stop_recording():
                self.device.apply(qml.ControlledQubitUnitary(matrix, [control, self.wire(name)]))
        elif code.n == 1:
            self.device.apply(gate(CONTROLLED[unitary], control, wires[0]))
        else:
            x, z = code.logical_x, code.logical_z
            self._controlled(control, x if unitary == "X" else z if unitary == "Z" else x.times(z), wires)

    def copy(self, name: Name, target: Wire) -> None:
        """CNOT from a share onto a bare qubit."""
        code, wires = self.held[name]
        if code.n == 1:
            self.device.apply(gate("CNOT", wires[0], target))
        else:
            self.device.apply(gate("H", target))
            self._controlled(target, code.logical_z, wires)
            self.device.apply(gate("H", target))

    def measure(self, name: Name, basis: str) -> Answer:
        """Measure a share, which uses it up."""
        code, wires = self.held.pop(name)
        if code.n == 1:
            return self.device.measure(wires[0], basis)
        return _Reading(self, name, code, basis, list(map(self.device.measure, wires, code.bases[basis])))

    def probe(self, name: Name, basis: str) -> Outcome:
        """Measure a share through an ancilla, so that it is still there afterwards."""
        self.controlled(self._ancilla(), name, basis)
        return self.device.measure("ancilla", "X")

    # Level-2 correction

    def syndrome(self, name: Name) -> list[Outcome]:
        code, wires = self.held[name]
        outcomes = []
        for check in code.checks:
            self._controlled(self._ancilla(), check, wires)
            outcomes.append(self.device.measure("ancilla", "X"))
        return outcomes

    def correct(self, names: Iterable[Name]) -> Generator[None, None, None]:
        """Extract each share's syndrome, wait for the outcomes, and apply what the local code prescribes."""
        syndromes = {name: self.syndrome(name) for name in names}
        yield None
        for name, syndrome in syndromes.items():
            code, wires = self.held[name]
            xs, zs, flag = code.correction([outcome.bit for outcome in syndrome])
            # A flagged Z gets a guess. Right or wrong, it leads back into the code, so the flag is raised once.
            for letter, masks in (("X", xs), ("Z", zs)):
                for wire, shots in zip(wires, masks, strict=True):
                    if shots:
                        self.device.apply(gate(letter, wire), shots)
            self.flag(name, flag)

    def flag(self, name: Name, shots: int) -> None:
        if shots:
            self.flags[name] = self.flags.get(name, 0) | shots

    def _ancilla(self) -> Wire:
        self.device.apply(operation(Allocate, "ancilla", False))
        self.device.apply(gate("H", "ancilla"))
        return "ancilla"

    def _controlled(self, control: Wire, pauli: Pauli, wires: Sequence[Wire]) -> None:
        for position, letter in pauli.letters():
            self.device.apply(gate(CONTROLLED[letter], control, wires[position]))
        if pauli.negative:
            self.device.apply(gate("Z", control))

    def _run(self, steps: Steps, wires: Sequence[Wire], when: int | None = None) -> None:
        for kind, positions in steps:
            self.device.apply(gate(kind, *[wires[position] for position in positions]), when)


class _Reading(NamedTuple):
    """The logical value of a measured share, decoded once the device has the outcomes."""

    shares: Shares
    name: Name
    code: LocalCode
    basis: str
    outcomes: list[Outcome]

    @property
    def bit(self) -> int:
        value, flag = self.code.read(self.basis, [outcome.bit for outcome in self.outcomes], self.shares.shots)
        self.shares.flag(self.name, flag)
        return value
