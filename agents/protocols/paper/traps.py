"""Algorithm 4: leaves that hold a secret state in place of data, and are checked at the end."""

from collections.abc import Sequence
from typing import NamedTuple

from ....codes.bits import random_bit
from ....runtime.operations import allocate, qml
from ....runtime.topology import CLIENT
from ...node import basics
from ...node.instructions import Bit, Half, Share, instruction, quantum
from ...round.plan import WAVE_PAIRS
from ...round.round import Round
from ...round.seating import Place
from ..steps.links import Links
from ..steps.remote_gate import RemoteGate, apply_remote
from ..steps.teleportation import take_share, teleport

_ON_CLIENT = Place(CLIENT, "trap")


class _Secret(NamedTuple):
    basis: str
    value: int


@instruction()
def receive(block: Share, half: Half, x: Bit, z: Bit) -> None:
    """The receiving end of a trap's teleportation."""
    take_share(block, half, x, z)


@instruction()
def identity(block: Share) -> None:
    """What a trap is told in place of a gate."""


@quantum()
def eigenstate(qubit: Share, basis: str, value: Bit) -> None:
    allocate(qubit)
    qml.cond(value, qml.X)(qubit)
    if basis != "Z":
        qml.H(qubit)
    if basis == "Y":
        qml.S(qubit)


class Traps:
    """The three phases of Algorithm 4, with the paper's line numbers. Line 1, the partition, is the round's seating."""

    def __init__(self, round: Round, links: Links, bases: str) -> None:
        self._round = round
        self._channel = round.channel
        self._links = links
        self._bases = bases
        self._secrets: dict[int, _Secret] = {}

    def plant(self) -> None:
        """Phase 1, for each trap that has no state yet."""
        leaves = sorted(leaf for leaf in self._round.seating.traps if leaf not in self._secrets)
        with self._channel.costing("verify"):
            for start in range(0, len(leaves), WAVE_PAIRS):
                wave = leaves[start : start + WAVE_PAIRS]
                secrets = self._draw(len(wave))
                self._send(wave, secrets)  # 2
                self._secrets.update(zip(wave, secrets, strict=True))  # 3
                self._dummy_gates(wave)  # 4, for the traps' part in the encoding

    def pass_gate(self) -> None:
        """Phase 2."""
        for leaf in self._secrets:
            self._channel.post(leaf, identity, 0)  # 5

    def check(self) -> None:
        """Phase 3. A shot in which a trap has fired is rejected when the round is counted (lines 9 and 12)."""
        channel = self._channel
        secrets, self._secrets = self._secrets, {}
        with channel.costing("verify"):
            answers = {leaf: channel.post(leaf, basics.measure, 0, basis) for leaf, (basis, _) in secrets.items()}  # 6
        channel.wait()
        for leaf, (answer,) in answers.items():  # 7
            if leaf not in channel.dead:
                self._round.fire(leaf, answer.bit ^ secrets[leaf].value)  # 8

    def _draw(self, count: int) -> list[_Secret]:
        randomness = self._round.randomness
        coins = randomness.round.integers(len(self._bases), size=count)
        return [_Secret(self._bases[coin], random_bit(randomness.shots, self._channel.shots)) for coin in coins]

    def _send(self, leaves: Sequence[int], secrets: Sequence[_Secret]) -> None:
        def prepare(index: int) -> None:
            basis, value = secrets[index]
            self._channel.own.run(eigenstate, _ON_CLIENT.name, basis, bits=[value])

        teleport(self._channel, self._links, [(_ON_CLIENT, Place(leaf, 0)) for leaf in leaves], receive, prepare)

    def _dummy_gates(self, leaves: Sequence[int]) -> None:
        """A controlled-X whose control is |0⟩."""
        own = self._channel.own
        gates = [RemoteGate(Place(CLIENT, f"dummy {i}"), "X", Place(leaf, 0)) for i, leaf in enumerate(leaves)]
        for remote in gates:
            own.prepare(remote.control.name)
        apply_remote(self._channel, self._links, gates)
        for remote in gates:
            own.run(basics.drop, remote.control.name)
