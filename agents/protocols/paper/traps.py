"""Algorithm 4: leaves that hold a secret state in place of data, and are checked at the end."""

from collections.abc import Sequence
from functools import cache

from ....codes.bits import from_matrix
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

_Secret = tuple[str, int]  # a trap's basis, and its value in each shot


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
        self._channel.postpone(self._secrets, identity, 0)  # 5

    def check(self) -> None:
        """Phase 3. A shot in which a trap has fired is rejected when the round is counted (lines 9 and 12)."""
        channel = self._channel
        secrets, self._secrets = self._secrets, {}
        with channel.costing("verify"):
            answers = channel.post_all(
                basics.measure, list(secrets), [(0, basis) for basis, _ in secrets.values()]
            )  # 6
        channel.wait()
        for (leaf, (_, value)), answer in zip(secrets.items(), answers, strict=True):  # 7
            if answer.bit != value and leaf not in channel.dead:  # 8
                self._round.fire(leaf, answer.bit ^ value)

    def _draw(self, count: int) -> list[_Secret]:
        randomness, shots = self._round.randomness, self._channel.shots
        coins = randomness.round.integers(len(self._bases), size=count).tolist()
        values = from_matrix(randomness.shots.bytes(count * ((shots + 7) // 8)), shots)
        return [(self._bases[coin], value) for coin, value in zip(coins, values, strict=True)]

    def _send(self, leaves: Sequence[int], secrets: Sequence[_Secret]) -> None:
        sources = _on_client(len(leaves))
        states = [(name, basis) for (_, name), (basis, _) in zip(sources, secrets, strict=True)]
        self._channel.post_all(eigenstate, [CLIENT] * len(leaves), states, [(value,) for _, value in secrets])
        moves = [(source, Place(leaf, 0)) for source, leaf in zip(sources, leaves, strict=True)]
        teleport(self._channel, self._links, moves, receive)

    def _dummy_gates(self, leaves: Sequence[int]) -> None:
        """A controlled-X whose control is |0⟩."""
        controls = _on_client(len(leaves))
        self._channel.post_each(basics.prepare, {CLIENT: [(name, None) for _, name in controls]})
        gates = [RemoteGate(control, "X", Place(leaf, 0)) for control, leaf in zip(controls, leaves, strict=True)]
        apply_remote(self._channel, self._links, gates)
        self._channel.post_each(basics.drop, {CLIENT: [(name,) for _, name in controls]})


@cache
def _on_client(count: int) -> list[Place]:
    return [Place(CLIENT, f"trap {index}") for index in range(count)]
