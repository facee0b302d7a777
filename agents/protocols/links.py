"""Bell pairs between any two nodes: one per link of a shortest path, joined by entanglement swapping."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...runtime.operations import gate
from ..client.channel import Channel
from ..client.plan import WAVE_PAIRS
from ..leaf.instructions import Answer, instruction
from ..leaf.shares import Shares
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
def swap(shares: Shares, near: int, far: int) -> tuple[Answer, Answer]:
    """A relay's Bell measurement."""
    shares.device.apply(gate("CNOT", near, far))
    return shares.measure_half(far, "Z"), shares.measure_half(near, "X")


@instruction()
def release(shares: Shares) -> None:
    for half in sorted(shares.halves):
        shares.discard_half(half)


class Links:
    def __init__(self, channel: Channel, purify: int) -> None:
        self._channel = channel
        self._port = channel.port
        self._purify = purify

    def waves(self, requests: Sequence[Request]) -> Iterator[list[tuple[int, Pair]]]:
        """The pairs, each with the index of its request. Use up a wave before asking for the next.

        A request is left out if one of its ends is known to be lost.
        """
        start = 0
        while start < len(requests):
            end, load = start, 0
            while end < len(requests) and load < WAVE_PAIRS:
                path = self._port.routes.path(requests[end].first, requests[end].second)
                load += len(path) - 1 << self._purify if path else 1
                end += 1
            yield [(start + index, pair) for index, pair in self._distribute(requests[start:end])]
            start = end

    def _distribute(self, requests: Sequence[Request]) -> list[tuple[int, Pair]]:
        """If a node fails meanwhile, start again on paths around it. Each new try has one node fewer, so this ends."""
        channel, port = self._channel, self._port
        while True:
            port.survey()
            deaths, tally = len(port.dead), port.ledger.tally.copy()
            found = ((index, port.routes.path(first, second)) for index, (first, second, _) in enumerate(requests))
            paths = {index: path for index, path in found if path}
            nodes = {node for path in paths.values() for node in path}
            port.enrol(nodes)
            if len(port.dead) > deaths:
                continue
            hops = [Hop(a, b, requests[index].phase) for index, path in paths.items() for a, b in pairwise(path)]
            halves = iter(purified(channel, Counter(), hops, self._purify))
            chains = {index: [next(halves) for _ in path[1:]] for index, path in paths.items()}
            swaps = {
                index: [
                    channel.post(relay, swap, before[1], after[0], phase=requests[index].phase)
                    for relay, (before, after) in zip(paths[index][1:-1], pairwise(chain), strict=True)
                ]
                for index, chain in chains.items()
                if len(chain) > 1
            }
            if swaps:
                channel.wait()
            if len(port.dead) == deaths:
                port.ledger.totals["delivered_pairs"] += len(hops) * channel.shots
                if self._purify:  # only waves that got through say what a purified pair takes
                    spent = (port.ledger.tally - tally).items()
                    port.ledger.totals["purified_from"] += sum(n for (kind, _), n in spent if kind == "bell_pairs")
                return [(index, _joined(chain, swaps.get(index, ()))) for index, chain in chains.items()]
            for node in sorted(nodes):
                channel.post(node, release)
            channel.flush()
            port.ledger.write_off(tally)


def _joined(chain: Sequence[tuple[int, int]], swaps: Sequence[Sequence[Answer]]) -> Pair:
    x = z = 0
    for flip, phase in swaps:
        x ^= flip.bit
        z ^= phase.bit
    return Pair(chain[0][0], chain[-1][1], x, z)
