"""Bell pairs between any two nodes: one per link of a path, joined by entanglement swapping."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ....runtime.operations import discard_halves, qml
from ...node.instructions import Bit, Half, instruction
from ...node.qubits import Answer
from ...round.channel import Channel
from ...round.plan import WAVE_PAIRS
from .purification import Hop, purified


class Request(NamedTuple):
    first: int
    second: int
    phase: str


class Pair(NamedTuple):
    """Each end's name for its half. The pair is |Φ+⟩ up to X^x Z^z on either half, which only the client knows."""

    first: int
    second: int
    x: int = 0
    z: int = 0


@instruction(answers=2)
def swap(near: Half, far: Half) -> tuple[Bit, Bit]:
    """A relay's Bell measurement."""
    qml.CNOT([near, far])
    return qml.measure(far), qml.pauli_measure("X", near)


@instruction()
def release() -> None:
    discard_halves()


class Links:
    def __init__(self, channel: Channel, purify: int) -> None:
        self._channel = channel
        self._transport = channel.transport
        self._purify = purify

    def waves(self, requests: Sequence[Request]) -> Iterator[list[tuple[int, Pair]]]:
        """The pairs, each with the index of its request. Use up a wave before asking for the next.

        A request is left out if one of its ends is known to be lost.
        """
        start = 0
        while start < len(requests):
            end, load = start, 0
            while end < len(requests) and load < WAVE_PAIRS:
                path = self._transport.path(requests[end].first, requests[end].second)
                load += len(path) - 1 << self._purify if path else 1
                end += 1
            yield self._distribute(requests, range(start, end))
            start = end

    def _distribute(self, requests: Sequence[Request], wave: range) -> list[tuple[int, Pair]]:
        """If a node fails meanwhile, start again on paths around it. Each new try has one node fewer, so this ends."""
        channel, transport, ledger = self._channel, self._transport, self._channel.ledger
        while True:
            transport.survey()
            deaths, tally = len(channel.dead), ledger.tally.copy()
            found = ((index, transport.path(*requests[index][:2])) for index in wave)
            paths = {index: path for index, path in found if path}
            nodes = {node for path in paths.values() for node in path}
            transport.enrol(nodes)
            if len(channel.dead) > deaths:
                continue
            hops = [Hop(a, b, requests[index].phase) for index, path in paths.items() for a, b in pairwise(path)]
            halves = purified(channel, Counter(), hops, self._purify)  # Algorithm 2, line 1
            pairs = self._joined(requests, paths, halves)
            if len(channel.dead) == deaths:
                ledger.totals["delivered_pairs"] += len(hops) * channel.shots
                if self._purify:  # only waves that got through say what a purified pair takes
                    spent = (ledger.tally - tally).items()
                    ledger.totals["purified_from"] += sum(n for (kind, _), n in spent if kind == "bell_pairs")
                return pairs
            for node in sorted(nodes):
                channel.post(node, release)
            channel.flush()
            ledger.write_off(tally)

    def _joined(
        self, requests: Sequence[Request], paths: dict[int, list[int]], halves: Sequence[tuple[int, int]]
    ) -> list[tuple[int, Pair]]:
        """Algorithm 2, lines 2 and 3. The client keeps the correction, and adds it to those that it sends anyway."""
        if len(halves) == len(paths):
            return [(index, Pair(*ends)) for index, ends in zip(paths, halves, strict=True)]
        remaining = iter(halves)
        chains = {index: [next(remaining) for _ in path[1:]] for index, path in paths.items()}
        swaps = {
            index: [
                self._channel.post(relay, swap, before[1], after[0], phase=requests[index].phase)
                for relay, (before, after) in zip(paths[index][1:-1], pairwise(chain), strict=True)
            ]
            for index, chain in chains.items()
        }
        self._channel.wait()
        return [(index, _end_to_end(chain, swaps[index])) for index, chain in chains.items()]


def _end_to_end(chain: Sequence[tuple[int, int]], swaps: Sequence[Sequence[Answer]]) -> Pair:
    x = z = 0
    for flip, phase in swaps:
        x ^= flip.bit
        z ^= phase.bit
    return Pair(chain[0][0], chain[-1][1], x, z)
