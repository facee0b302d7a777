"""Slots, the one thing that a leaf does under a blind protocol, and the client's private pad and traps."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ....runtime.operations import qml
from ....runtime.topology import CLIENT
from ...node import basics
from ...node.instructions import Bit, Half, Share, instruction, quantum
from ...node.qubits import Answer
from ...round.round import Round
from ...round.seating import Place
from .links import Links, Pair, Request
from .remote_gate import scst_control


class Slot(NamedTuple):
    place: Place
    letter: str  # X or Z
    ancilla: int | None  # the client's, if this slot is to be a real SCST


@instruction(answers=1, uses_shares=True)
def slot(block: Share, half: Half, letter: str) -> Bit:
    basics.controlled(letter, half, block)
    return qml.pauli_measure("X", half)


@quantum(answers=1)
def measure_half(half: Half, basis: str) -> Bit:
    """In Z, the client makes a slot do nothing. In X, it makes the slot measure the leaf's share."""
    return qml.pauli_measure(basis, half)


class Slots:
    def __init__(self, round: Round, links: Links) -> None:
        self._round = round
        self._channel = round.channel
        self._links = links
        # Each share holds X^x Z^z times what it should.
        self.pad: dict[str, dict[Place, int]] = {"X": {}, "Z": {}}
        self.trap_bases: dict[Place, str] = {}
        self.trap_values: dict[Place, int] = {}  # at their last check

    def prepare(self, leaves: Iterable[int], names: Sequence[int]) -> None:
        """Fresh shares in |0⟩, for traps and data alike. An X trap gets its value from its first check."""
        traps = set(self._round.seating.traps)
        for place in (Place(leaf, name) for leaf in sorted(leaves) for name in names):
            self._channel.post(place.node, basics.prepare, place.name, None)
            self.pad["X"][place] = self.pad["Z"][place] = 0
            self.trap_bases.pop(place, None)
            self.trap_values.pop(place, None)
            if place.node in traps:
                self.trap_bases[place] = "ZX"[self._round.randomness.round.integers(2)]
                if self.trap_bases[place] == "Z":
                    self.trap_values[place] = 0

    def run(self, slots: Sequence[Slot]) -> None:
        """Play the slots, in order on each share. A slot whose leaf is lost has no effect on its ancilla's Z value."""
        channel, pad, bases = self._channel, self.pad, self.trap_bases
        kicks: dict[int, int] = {}  # by ancilla, the shots in which it needs a Z
        checking = "recover" if channel.phase == "recover" else "verify"
        requests = [Request(CLIENT, place.node, checking if place in bases else channel.phase) for place, *_ in slots]
        for wave in self._links.waves(requests):
            outcomes = [self._open(slots[index], pair, requests[index].phase) for index, pair in wave]
            channel.wait()
            for (index, pair), (own, reply) in zip(wave, outcomes, strict=True):
                place, letter, ancilla = slots[index]
                if place.node in channel.dead:
                    continue
                kick = reply.bit ^ pair.z ^ pad["Z" if letter == "X" else "X"][place]
                if bases.get(place) == letter:
                    self.check(place, kick ^ own.bit)
                else:
                    pad[letter][place] ^= own.bit ^ pair.x
                    if ancilla is not None:
                        kicks[ancilla] = kicks.get(ancilla, 0) ^ kick
        for ancilla, shots in kicks.items():
            channel.own.gate(ancilla, "Z", shots)

    def check(self, trap: Place, value: int) -> None:
        """A trap fires in the shots in which its value has changed."""
        self._round.fire(trap.node, value ^ self.trap_values.get(trap, value))
        self.trap_values[trap] = value

    def _open(self, this: Slot, pair: Pair, phase: str) -> tuple[Answer, Answer]:
        """The client's secret choice of what to do with its half, and the instruction that is the same for all."""
        place, letter, ancilla = this
        own = self._channel.own
        if ancilla is None:
            [outcome] = own.run(measure_half, pair.first, "X" if self.trap_bases.get(place) == letter else "Z")
        else:
            [outcome] = own.run(scst_control, ancilla, pair.first)
        return outcome, self._channel.post(place.node, slot, place.name, pair.second, letter, phase=phase)[0]
