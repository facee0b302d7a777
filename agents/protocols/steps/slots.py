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
from .links import Links, Pair
from .remote_gate import scst_control


class Slot(NamedTuple):
    place: Place
    letter: str  # X or Z
    ancilla: int | None  # the client's, if this slot is to be a real SCST


AnySlot = tuple[Place, str, int | None]  # a plain tuple is quicker to make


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
        leaves = sorted(leaves)
        self._channel.post_each(basics.prepare, dict.fromkeys(leaves, [(name, None) for name in names]))
        places = [Place(leaf, name) for leaf in leaves for name in names]
        count = sum(place.node in traps for place in places)
        coins = iter(self._round.randomness.round.integers(2, size=count).tolist() if count else ())
        for place in places:
            self.pad["X"][place] = self.pad["Z"][place] = 0
            self.trap_bases.pop(place, None)
            self.trap_values.pop(place, None)
            if place.node in traps:
                self.trap_bases[place] = "ZX"[next(coins)]
                if self.trap_bases[place] == "Z":
                    self.trap_values[place] = 0

    def run(self, slots: Sequence[AnySlot]) -> None:
        """Play the slots, in order on each share. A slot whose leaf is lost has no effect on its ancilla's Z value."""
        channel, bases = self._channel, self.trap_bases
        phase, checking = channel.phase, "recover" if channel.phase == "recover" else "verify"
        requests = [(CLIENT, place[0], checking if place in bases else phase) for place, _, _ in slots]
        kicks: dict[int, int] = {}  # by ancilla, the shots in which it needs a Z
        for pairs in self._links.waves(requests):
            wave = [slots[pair[0]] for pair in pairs]
            own = self._choose(wave, pairs)
            told = [(place[1], pair[2], letter) for (place, letter, _), pair in zip(wave, pairs, strict=True)]
            leaves = [place[0] for place, _, _ in wave]
            replies = channel.post_all(slot, leaves, told, phases=[requests[pair[0]][2] for pair in pairs])
            channel.wait()
            self._book(wave, pairs, own, replies, kicks)
        for ancilla, shots in kicks.items():
            channel.own.gate(ancilla, "Z", shots)

    def check(self, trap: Place, value: int) -> None:
        """A trap fires in the shots in which its value has changed."""
        if changed := value ^ self.trap_values.get(trap, value):
            self._round.fire(trap.node, changed)
        self.trap_values[trap] = value

    def _choose(self, wave: Sequence[AnySlot], pairs: Sequence[Pair]) -> list[Answer]:
        """The client's secret choice of what to do with each of its halves."""
        idling, checking = (measure_half.routine((0, basis)) for basis in "ZX")
        coupling = scst_control.routine((0, 0))
        bases, routines = self.trap_bases, []
        arguments: list[tuple[int, ...]] = []
        for (place, letter, ancilla), pair in zip(wave, pairs, strict=True):
            if ancilla is None:
                routines.append(checking if bases.get(place) == letter else idling)
                arguments.append((pair[1],))
            else:
                routines.append(coupling)
                arguments.append((ancilla, pair[1]))
        return self._channel.own.run_all(routines, arguments)

    def _book(
        self,
        wave: Sequence[AnySlot],
        pairs: Sequence[Pair],
        own: Sequence[Answer],
        replies: Sequence[Answer],
        kicks: dict[int, int],
    ) -> None:
        """A slot has checked a trap, or has put its letter on a share in the shots that the client's outcome gives."""
        dead, bases = self._channel.dead, self.trap_bases
        pads = {"X": (self.pad["X"], self.pad["Z"]), "Z": (self.pad["Z"], self.pad["X"])}
        for (place, letter, ancilla), (_, _, _, x, z), outcome, reply in zip(wave, pairs, own, replies, strict=True):
            if dead and place[0] in dead:
                continue
            same, other = pads[letter]
            if bases.get(place) == letter:
                self.check(place, reply.bit ^ z ^ other[place] ^ outcome.bit)
                continue
            same[place] ^= outcome.bit ^ x
            if ancilla is not None:
                kicks[ancilla] = kicks.get(ancilla, 0) ^ reply.bit ^ z ^ other[place]
