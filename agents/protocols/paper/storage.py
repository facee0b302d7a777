"""Storing a state so that nothing a leaf is sent depends on it: the client encodes it, and teleports the shares."""

from collections.abc import Sequence

from ....codes.pauli import CONTROLLED
from ....runtime.nodes import CLIENT
from ...node import basics
from ...round.round import Round
from ...round.seating import Place
from ..steps.blocks import Operator
from ..steps.logical import LogicalSteps
from ..steps.open_blocks import OpenBlocks
from ..steps.recovery import Recovery
from ..steps.teleportation import teleport


class _BlocksAtHome(OpenBlocks):
    """Blocks whose shares are all the client's own qubits."""

    def place(self, block: int, position: int) -> Place:
        return Place(CLIENT, f"share {block}.{position}")

    def couple(self, operators: Sequence[Operator], public: bool) -> bool:
        for ancilla, operator in enumerate(operators):
            for block, pauli in operator.items():
                for position, letter in pauli.letters():
                    self.channel.own.run(
                        basics.pair_gate, ancilla, self.place(block, position).name, CONTROLLED[letter]
                    )
        return True


def store(round: Round, blocks: OpenBlocks, recovery: Recovery, names: Sequence[str]) -> None:
    """A share whose leaf is lost on the way is an erasure like any other."""
    numbers = range(round.plan.blocks)
    home = _BlocksAtHome(round)
    at_home = LogicalSteps(home, recovery)
    at_home.encode(numbers)
    at_home.store(names)
    blocks.forget_erasures(numbers)
    blocks.prepare(numbers)
    moves = [move for block in numbers for move in zip(home.places(block), blocks.places(block), strict=True)]
    teleport(round.channel, blocks.links, moves)
    home.drop(numbers)
    blocks.encoded.update(numbers)
    recovery.heal()
