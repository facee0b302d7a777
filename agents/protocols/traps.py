"""Algorithm 4: leaves that hold a secret BB84 state in place of data, and are checked at the end."""

from collections.abc import Collection
from typing import NamedTuple

from ...codes.bits import random_bit
from ...runtime.operations import gate
from ...runtime.topology import CLIENT
from ..client.plan import WAVE_PAIRS
from ..client.seating import Place
from ..leaf.instructions import instruction
from ..leaf.shares import Shares
from .base import Protocol
from .links import Request
from .local import measure
from .scst import RemoteGate, apply_remote


class _Secret(NamedTuple):
    basis: str
    value: int


@instruction()
def receive(shares: Shares, block: int, half: int, x: int, z: int) -> None:
    """The receiving end of a teleportation."""
    shares.device.apply(gate("X", half), x)
    shares.device.apply(gate("Z", half), z)
    shares.prepare(block, half)


@instruction()
def identity(shares: Shares, block: int) -> None:
    """What a trap is told in place of a gate."""


class Traps:
    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._channel = protocol.channel
        self._secrets: dict[int, _Secret] = {}

    def plant(self) -> None:
        """Phase 1, for each trap that has no state yet, and the dummy SCST that makes it look busy."""
        leaves = sorted(leaf for leaf in self._protocol.roster.traps if leaf not in self._secrets)
        with self._channel.costing("verify"):
            for start in range(0, len(leaves), WAVE_PAIRS):
                self._teleport(leaves[start : start + WAVE_PAIRS])
                self._dummy_gates(leaves[start : start + WAVE_PAIRS])

    def pass_gate(self) -> None:
        """Phase 2."""
        for leaf in self._secrets:
            self._channel.post(leaf, identity, 0)

    def check(self) -> None:
        """Phase 3."""
        channel = self._channel
        secrets, self._secrets = self._secrets, {}
        with channel.costing("verify"):
            answers = {leaf: channel.post(leaf, measure, 0, secret.basis) for leaf, secret in secrets.items()}
        channel.wait()
        for leaf, (answer,) in answers.items():
            if leaf not in channel.port.dead:
                self._protocol.fire(leaf, answer.bit ^ secrets[leaf].value)

    def _teleport(self, leaves: list[int]) -> None:
        channel, own, randomness = self._channel, self._channel.own, self._protocol.randomness
        for leaf, coin in zip(leaves, randomness.round.integers(2, size=len(leaves)), strict=True):
            self._secrets[leaf] = _Secret("ZX"[coin], random_bit(randomness.shots, channel.shots))
        for wave in self._protocol.links.waves([Request(CLIENT, leaf, channel.phase) for leaf in leaves]):
            outcomes = []
            for index, pair in wave:
                basis, value = self._secrets[leaves[index]]
                own.prepare("trap")
                own.gate("trap", "X", value)
                if basis == "X":
                    own.gate("trap", "H")
                own.copy("trap", pair.first)
                outcomes.append((own.measure_half(pair.first, "Z"), own.measure("trap", "X")))
            channel.wait()
            for (index, pair), (x, z) in zip(wave, outcomes, strict=True):
                channel.post(leaves[index], receive, 0, pair.second, bits=[x.bit ^ pair.x, z.bit ^ pair.z])

    def _dummy_gates(self, leaves: Collection[int]) -> None:
        """A controlled-X whose control is |0⟩."""
        own = self._channel.own
        gates = [RemoteGate(Place(CLIENT, f"dummy {i}"), "X", Place(leaf, 0)) for i, leaf in enumerate(leaves)]
        for remote in gates:
            own.prepare(remote.control.name)
        apply_remote(self._channel, self._protocol.links, gates)
        for remote in gates:
            own.drop(remote.control.name)
