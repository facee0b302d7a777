"""The ways in which Algorithm 3 can apply a logical Clifford gate."""

import math
from collections import Counter
from collections.abc import Sequence

from ....codes.pauli import Pauli, set_bits
from ...node import basics
from ...round.seating import Place
from ..steps.logical import LogicalSteps
from ..steps.open_blocks import OpenBlocks
from ..steps.remote_gate import RemoteGate, apply_remote


class Gates:
    def __init__(self, blocks: OpenBlocks, logical: LogicalSteps) -> None:
        self.blocks = blocks
        self.logical = logical
        self._channel = blocks.channel
        self._code = blocks.code

    def is_transversal(self, name: str) -> bool:
        return bool(self._code.transversal_cnot if name == "CNOT" else self._code.transversal(name))

    def transversal(self, name: str, qubits: Sequence[int]) -> None:
        """Only codes with k = 1 have such gates, so a qubit's number is its block's."""
        blocks = self.blocks
        if name != "CNOT":
            for (leaf, share), kinds in self._layer(name, qubits[0]):
                self._channel.post(leaf, basics.gate, share, *kinds)
            return
        control, target = qubits
        self._between("X", list(zip(blocks.places(control), blocks.places(target), strict=True)))
        blocks.apply(dict(zip(qubits, self._code.transversal_cnot or (), strict=True)), None)
        self.logical.recovery.heal()  # only now: without the fix-ups, the blocks may lie outside the code

    def steered(self, name: str, qubit: int, when: int | None = None) -> None:
        """H, S or SDG as a quarter turn."""
        if name == "H":
            self.blocks.pauli(qubit, "Z")
        axis = Pauli.single(qubit, "Y") if name == "H" else Pauli(0, 1 << qubit, negative=name == "SDG")
        self.logical.rotate(self.blocks.physical(axis), math.pi / 2, when)

    def phase_if(self, name: str, qubit: int, when: int) -> None:
        """S or SDG in some shots."""
        if not self.is_transversal(name):
            self.steered(name, qubit, when)
            return
        for (leaf, share), kinds in self._layer(name, qubit):
            self._channel.post(leaf, basics.gate_if, share, kinds, bits=[when])
        self._channel.flush()  # so that no leaf's next gate comes between the parts of this one

    def cz(self, first: int, second: int) -> None:
        """A CZ between every qubit of one logical Z and every qubit of the other."""
        blocks, recovery = self.blocks, self.logical.recovery
        recovery.roll_call()  # a leaf that is found dead halfway would spoil the whole other support
        (block_a, a), (block_b, b) = (self._z_support(qubit) for qubit in (first, second))
        shares = Counter(tuple(sorted([(block_a, i), (block_b, j)])) for i in set_bits(a.z) for j in set_bits(b.z))
        self._between("Z", [(blocks.place(*i), blocks.place(*j)) for (i, j), count in shares.items() if count % 2])
        for qubit, other in ((first, b), (second, a)):
            if other.negative:
                blocks.pauli(qubit, "Z")
        recovery.heal()

    def _layer(self, name: str, block: int) -> list[tuple[Place, tuple[str, ...]]]:
        layer = zip(self.blocks.places(block), self._code.transversal(name) or (), strict=True)
        return [(place, kinds) for place, kinds in layer if kinds]

    def _z_support(self, qubit: int) -> tuple[int, Pauli]:
        """The block, and a logical Z made of Z alone: the light one if it is."""
        block, index = divmod(qubit, self._code.k)
        light = self._code.representative(Pauli.single(index, "Z"))
        return block, self._code.logical_z[index] if light.x else light

    def _between(self, letter: str, pairs: Sequence[tuple[Place, Place]]) -> None:
        """Controlled Paulis between shares: local on one leaf, else by Algorithm 2."""
        channel, remote = self._channel, []
        kind = "CZ" if letter == "Z" else "CNOT"
        for control, target in pairs:
            if control == target:
                channel.post(control.node, basics.gate, control.name, letter)
            elif control.node == target.node:
                channel.post(control.node, basics.pair_gate, control.name, target.name, kind)
            else:
                remote.append(RemoteGate(control, letter, target))
        for control, _, target in apply_remote(channel, self.blocks.links, remote):
            channel.erase(control, channel.everywhere)
            channel.erase(target, channel.everywhere)
        channel.spread_erasures(pairs)
