"""What the decoder is told to expect on each share. It comes from the declared noise and the routes alone.

These figures only weigh one explanation against another, so times and local codes are taken to first order.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from ....codes.local import local_code
from ....codes.local.choice import extraction_harm
from ....codes.spacetime import Noises, PauliChannel, ShareNoise
from ....runtime.noise import Noise
from ....runtime.topology import CLIENT
from ...round.plan import WAVE_PAIRS
from ...round.round import Round
from . import pair_noise


class Expected:
    def __init__(self, round: Round) -> None:
        self._round = round
        self._noise = round.declared.noise
        self._transport = round.channel.transport
        self._topology = round.declared.topology
        self._network: tuple[int, list[int]] | None = None
        self._known: dict[int, Noises] = {}  # by slots, while no leaf dies or moves

    def in_layer(self, slots: int, cycles: int) -> Noises:
        """For a layer of that many slots on each leaf, after that many idle cycles."""
        network = len(self._transport.dead), list(self._round.seating.seats)
        if network != self._network:
            self._network, self._known = network, {}
        if cycles:
            return self._work_out(slots, cycles)
        if slots not in self._known:
            self._known[slots] = self._work_out(slots, 0)
        return self._known[slots]

    def _work_out(self, slots: int, cycles: int) -> Noises:
        seating, noise = self._round.seating, self._noise
        seconds, waves = self._timing(slots) if noise.decays else (0.0, 1)
        by_leaf = {}
        for leaf in seating.data:
            path = self._path(leaf)
            pair = pair_noise.delivered(noise, path, self._round.plan.purify)
            # A half waits for half of its wave, on average. A relay holds two.
            for holder in [*path[1:], *path[1:-1]] if seconds else ():
                pair = pair.then(_decay(noise.at(holder), seconds / waves / 2))
            code = self._round.declared.local_code(leaf)
            by_leaf[leaf] = _on_share(noise.at(leaf), code, pair, seconds, cycles, noise.default.cycle)
        blocks = range(self._round.plan.blocks)
        return [tuple(by_leaf[place.node] for place in seating.places(block)) for block in blocks]

    def _timing(self, slots: int) -> tuple[float, int]:
        """The seconds that a layer takes, and its waves of pairs."""
        noise, rounds, leaves = self._noise, self._round.plan.purify, self._round.seating.seats
        load: Counter[tuple[int, int]] = Counter()
        farthest = 0.0
        for leaf in leaves:
            links = list(pairwise(self._path(leaf)))
            load.update(links)
            farthest = max(farthest, sum(noise.travel_seconds(self._topology, a, b) for a, b in links))
        busiest = max((pairs * self._seconds_per_pair(*link) for link, pairs in load.items()), default=0.0)
        gates = max(each.two_qubit_time + each.readout_time for each in map(noise.at, leaves))
        waves = max(1, math.ceil((slots * load.total() << rounds) / WAVE_PAIRS))
        relayed = load.total() > len(leaves)
        round_trips = waves * (1 + relayed + rounds)
        return slots * (busiest + gates) + round_trips * 2 * farthest, waves

    def _seconds_per_pair(self, a: int, b: int) -> float:
        noise, link = self._noise, self._noise.between(a, b)
        _, raw = pair_noise.purified(link.bell, noise.at(a), noise.at(b), self._round.plan.purify)
        return raw * link.seconds_per_pair(self._topology.length_km(a, b))

    def _path(self, leaf: int) -> Sequence[int]:
        return self._transport.path(CLIENT, leaf) or ()


@lru_cache(maxsize=4096)
def _on_share(noise: Noise, name: str, pair: PauliChannel, seconds: float, cycles: int, cycle: float) -> ShareNoise:
    """`name` is that of the leaf's local code."""
    pair = pair.then(PauliChannel(z=noise.readout))
    stored = PauliChannel(noise.x, noise.y, noise.z).then(_decay(noise, cycle))
    waiting = _decay(noise, seconds)
    code = local_code(name)
    if code.n == 1:
        return ShareNoise(stored.repeated(cycles).then(waiting), pair, noise.two_qubit_error)
    per_gate, per_readout = extraction_harm(code)
    extraction = max(noise.gate, noise.two_qubit_error) * per_gate + noise.readout * per_readout

    def corrected(error: PauliChannel) -> PauliChannel:
        unflagged, _ = code.logical_error(*error)
        return PauliChannel.depolarizing(min(unflagged + extraction, 0.75))

    # A slot takes one gate for each letter of the logical operator.
    gates = max(code.logical_x.weight, code.logical_z.weight)
    gate = min(gates * noise.two_qubit_error, 15 / 16)
    return ShareNoise(corrected(stored).repeated(cycles).then(corrected(waiting)), pair, gate)


def _decay(noise: Noise, seconds: float) -> PauliChannel:
    return PauliChannel(*map(float, noise.decay(seconds)))
