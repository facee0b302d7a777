"""Slots, the one thing that a leaf does under `oblivious`, and the client's private pad and traps."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...runtime.topology import CLIENT
from ..client.seating import Place
from ..leaf.instructions import Answer, instruction
from ..leaf.shares import Shares
from .base import Protocol
from .links import Pair, Request
from .local import prepare


class Slot(NamedTuple):
    place: Place
    letter: str  # X or Z
    ancilla: int | None  # the client's, if this slot is to be a real SCST


@instruction(answers=1, uses=(0,))
def slot(shares: Shares, block: int, half: int, letter: str) -> tuple[Answer]:
    shares.controlled(half, block, letter)
    return (shares.measure_half(half, "X"),)


class Slots:
    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._channel = protocol.channel
        # Each share holds X^x Z^z times what it should.
        self.pad: dict[str, dict[Place, int]] = {"X": {}, "Z": {}}
        self._bases: dict[Place, str] = {}
        self._values: dict[Place, int] = {}  # of the traps, at their last check

    def prepare(self, leaves: Iterable[int], names: Sequence[int]) -> None:
        """Fresh shares in |0⟩, for traps and data alike. An X trap gets its value from its first check."""
        traps = set(self._protocol.roster.traps)
        for place in (Place(leaf, name) for leaf in sorted(leaves) for name in names):
            self._channel.post(place.node, prepare, place.name, None)
            self.pad["X"][place] = self.pad["Z"][place] = 0
            self._bases.pop(place, None)
            self._values.pop(place, None)
            if place.node in traps:
                self._bases[place] = "ZX"[self._protocol.randomness.round.integers(2)]
                if self._bases[place] == "Z":
                    self._values[place] = 0

    def run(self, slots: Sequence[Slot]) -> Mapping[int, int]:
        """Play the slots, and return for each ancilla the shots in which it needs a Z."""
        channel = self._channel
        kicks: dict[int, int] = {}
        checking = "recover" if channel.phase == "recover" else "verify"
        requests = [
            Request(CLIENT, place.node, checking if place in self._bases else channel.phase) for place, *_ in slots
        ]
        for wave in self._protocol.links.waves(requests):
            outcomes = [self._open(slots[index], pair, requests[index].phase) for index, pair in wave]
            channel.wait()
            for (index, pair), (own, reply) in zip(wave, outcomes, strict=True):
                place, letter, ancilla = slots[index]
                if place.node in channel.port.dead:
                    continue
                kick = reply.bit ^ pair.z ^ self.pad["Z" if letter == "X" else "X"][place]
                if self._bases.get(place) == letter:
                    value = kick ^ own.bit
                    self._protocol.fire(place.node, value ^ self._values.get(place, value))
                    self._values[place] = value
                else:
                    self.pad[letter][place] ^= own.bit ^ pair.x
                    if ancilla is not None:
                        kicks[ancilla] = kicks.get(ancilla, 0) ^ kick
        return kicks

    def _open(self, this: Slot, pair: Pair, phase: str) -> tuple[Answer, Answer]:
        """The client's secret choice of what to do with its half, and the instruction that is the same for all."""
        place, letter, ancilla = this
        own = self._channel.own
        if ancilla is not None:
            own.copy(ancilla, pair.first)
        outcome = own.measure_half(pair.first, "X" if self._bases.get(place) == letter else "Z")
        return outcome, self._channel.post(place.node, slot, place.name, pair.second, letter, phase=phase)[0]
