"""Bell pairs between any two nodes: one per link of a path, joined by entanglement swapping."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

from ....runtime.ledger import Tally
from ....runtime.operations import discard_halves, qml
from ...node.instructions import Bit, Half, instruction
from ...node.qubits import Answer
from ...round.channel import Channel
from ...round.plan import WAVE_PAIRS
from .purification import Halves, Hop, purified

# The two ends of a pair, and the phase that pays for it. These are plain tuples, since a run makes millions.
Request = tuple[int, int, str]

# The index of its request, each end's name for its half, and x and z: it is |Φ+⟩ up to X^x Z^z on either half.
Pair = tuple[int, int, int, int, int]

Paths = dict[int, list[int]]  # by the index of the request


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

    def waves(self, requests: Sequence[Request]) -> Iterator[list[Pair]]:
        """Use up a wave before asking for the next. A request is left out if one of its ends is known to be lost."""
        start = 0
        while start < len(requests):
            self._transport.survey()
            paths, end = self._paths(requests, range(start, len(requests)), WAVE_PAIRS)
            yield self._distribute(requests, paths)
            start = end

    def _paths(self, requests: Sequence[Request], indices: Iterable[int], room: float) -> tuple[Paths, int]:
        """As many as there is room for, in raw pairs, and the index after the last."""
        find, paths, index = self._transport.path, {}, -1
        for index in indices:
            first, second, _ = requests[index]
            if path := find(first, second):
                paths[index] = path
                room -= len(path) - 1 << self._purify
                if room <= 0:
                    break
        return paths, index + 1

    def _distribute(self, requests: Sequence[Request], paths: Paths) -> list[Pair]:
        """If a node fails meanwhile, start again on paths around it. Each new try has one node fewer, so this ends."""
        channel, transport, ledger = self._channel, self._transport, self._channel.ledger
        while True:
            deaths = len(channel.dead)
            nodes = set(chain.from_iterable(paths.values()))
            transport.enrol(nodes)
            if len(channel.dead) == deaths:
                tally = ledger.tally.copy()
                pairs = self._make(requests, paths, tally)
                if len(channel.dead) == deaths:
                    return pairs
                channel.post_each(release, dict.fromkeys(nodes, [()]))
                channel.flush()
                ledger.write_off(tally)
            transport.survey()
            paths, _ = self._paths(requests, paths, math.inf)

    def _make(self, requests: Sequence[Request], paths: Paths, before: Tally) -> list[Pair]:
        channel, ledger = self._channel, self._channel.ledger
        deaths = len(channel.dead)
        is_direct = sum(map(len, paths.values())) == 2 * len(paths)
        hops: list[Hop]
        if is_direct:
            hops = [requests[index] + (None,) for index in paths]
        else:
            hops = [(a, b, requests[index][2], None) for index, path in paths.items() for a, b in pairwise(path)]
        halves = purified(channel, {}, hops, self._purify)  # Algorithm 2, line 1
        if is_direct:
            pairs = [(index, first, second, 0, 0) for index, (first, second) in zip(paths, halves, strict=True)]
        else:
            pairs = self._swapped(requests, paths, halves)
        if len(channel.dead) == deaths:  # only waves that got through say what a purified pair takes
            ledger.totals["delivered_pairs"] += len(hops) * channel.shots
            if self._purify:
                spent = (ledger.tally - before).items()
                ledger.totals["purified_from"] += sum(n for (kind, _), n in spent if kind == "bell_pairs")
        return pairs

    def _swapped(self, requests: Sequence[Request], paths: Paths, halves: Sequence[Halves]) -> list[Pair]:
        """Algorithm 2, lines 2 and 3. The client keeps the correction, and adds it to those that it sends anyway."""
        remaining = iter(halves)
        links = {index: [next(remaining) for _ in path[1:]] for index, path in paths.items()}
        swaps = {
            index: [
                self._channel.post(relay, swap, before[1], after[0], phase=requests[index][2])
                for relay, (before, after) in zip(paths[index][1:-1], pairwise(own), strict=True)
            ]
            for index, own in links.items()
        }
        self._channel.wait()
        return [_end_to_end(index, own, swaps[index]) for index, own in links.items()]


def _end_to_end(index: int, links: Sequence[Halves], swaps: Sequence[Sequence[Answer]]) -> Pair:
    x = z = 0
    for flip, phase in swaps:
        x ^= flip.bit
        z ^= phase.bit
    return index, links[0][0], links[-1][1], x, z
