"""Blocks as the paper reaches them: by one SCST for each letter, and with each correction sent to its leaf."""

from collections.abc import Collection, Sequence

from ....runtime.topology import CLIENT
from ...node import basics
from ...round.seating import Place
from .blocks import Blocks, Operator
from .remote_gate import RemoteGate, apply_remote


class OpenBlocks(Blocks):
    def prepare(self, blocks: Sequence[int]) -> None:
        for block in blocks:
            for position, (leaf, name) in enumerate(self.places(block)):
                self.channel.post(leaf, basics.prepare, name, position)

    def welcome(self, leaves: Collection[int]) -> None:
        for block in sorted(self.encoded):
            for position, (leaf, name) in enumerate(self.places(block)):
                if leaf in leaves:
                    self.channel.post(leaf, basics.prepare, name, position)

    def couple(self, operators: Sequence[Operator], public: bool) -> bool:
        gates = [
            RemoteGate(Place(CLIENT, ancilla), letter, self.place(block, position))
            for ancilla, operator in enumerate(operators)  # Algorithm 1, line 4
            for block, pauli in operator.items()
            for position, letter in pauli.letters()  # lines 5 to 7
        ]
        return not apply_remote(self.channel, self.links, gates)  # line 8

    def correct(self, block: int, position: int, letter: str, when: int | None, sparse: bool = False) -> None:
        if sparse and when == 0:
            return
        leaf, name = self.place(block, position)
        if when is None:
            self.channel.post(leaf, basics.gate, name, letter)
        else:
            self.channel.post(leaf, basics.gate_if, name, (letter,), bits=[when], when=when if sparse else None)

    def drop(self, blocks: Sequence[int]) -> None:
        for block in blocks:
            for leaf, name in self.places(block):
                self.channel.post(leaf, basics.drop, name)
        self.forget_erasures(blocks)
        self.encoded.difference_update(blocks)

    def place(self, block: int, position: int) -> Place:
        return self.seating.place(block, position)

    def places(self, block: int) -> list[Place]:
        return [self.place(block, position) for position in range(self.code.n)]
