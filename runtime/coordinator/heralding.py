"""How long Bell pairs take. Links work in parallel, each on one pair at a time, and try until a photon arrives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...codes.bits import to_array
from ..ledger import PairMade
from ..noise import NoiseModel
from ..topology import Topology
from .clock import Seconds

Link = tuple[int, int]


class Order(NamedTuple):
    """One pair, for the shots in `when` or for all."""

    link: Link
    when: int | None


class Arrival(NamedTuple):
    order: int
    made: PairMade
    seconds: Seconds  # after the links began


class Heralding:
    def __init__(self, shots: int, topology: Topology, noise: NoiseModel) -> None:
        self._shots = shots
        self._topology = topology
        self._noise = noise
        self._known: dict[Link, tuple[float, float]] = {}

    def arrivals(self, orders: list[Order], seed: tuple[int, ...]) -> Iterator[Arrival]:
        """Link by link, in order on each. A seed gives the same times again, so nobody has to keep them all."""
        queues: dict[Link, list[int]] = {}
        for index, (link, _) in enumerate(orders):
            queues.setdefault(link, []).append(index)
        rng = None
        for link, queue in queues.items():
            attempt, loss = self._known.get(link) or self._look_up(link)
            elapsed: Seconds = 0.0
            for index in queue:
                when = orders[index].when
                if when is None and not loss:
                    elapsed = elapsed + attempt
                    yield Arrival(index, PairMade(link, self._shots, self._shots), elapsed)
                    continue
                tries = np.ones(self._shots) if when is None else to_array(when, self._shots).astype(float)
                needed = np.flatnonzero(tries)
                if loss:
                    rng = rng or np.random.default_rng(seed)
                    tries[needed] = rng.geometric(1 - loss, len(needed))
                elapsed = elapsed + attempt * tries
                yield Arrival(index, PairMade(link, len(needed), int(tries.sum())), elapsed)

    def _look_up(self, link: Link) -> tuple[float, float]:
        """The seconds of one attempt, in which a photon goes out and the herald comes back, and its chance to fail."""
        self._known[link] = 2 * self._noise.travel_seconds(self._topology, *link), self._noise.between(*link).loss
        return self._known[link]
