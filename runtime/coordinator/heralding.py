"""How long Bell pairs take. Links work in parallel, each on one pair at a time, and try until a photon arrives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.bits import to_array
from ..ledger import PairMade
from ..nodes import Link
from ..noise import Attempt, NoiseModel
from ..topology import Topology
from .clock import Seconds

_LEAST_GEOMETRIC = 1e-16  # below it, a count of attempts can overflow 64 bits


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
        self._known: dict[Link, Attempt] = {}

    def arrivals(self, orders: list[Order], seed: tuple[int, ...]) -> Iterator[Arrival]:
        """Link by link, in order on each. A seed gives the same times again, so nobody has to keep them all."""
        queues: dict[Link, list[int]] = {}
        for index, (link, _) in enumerate(orders):
            queues.setdefault(link, []).append(index)
        rng = None
        for link, queue in queues.items():
            attempt, success = self._known.get(link) or self._look_up(link)
            elapsed: Seconds = 0.0
            for index in queue:
                when = orders[index].when
                if when is None and success == 1:
                    elapsed = elapsed + attempt
                    yield Arrival(index, PairMade(link, self._shots, self._shots), elapsed)
                    continue
                tries = np.ones(self._shots) if when is None else to_array(when, self._shots).astype(float)
                needed = np.flatnonzero(tries)
                if success < 1:
                    rng = rng or np.random.default_rng(seed)
                    tries[needed] = _attempts(rng, success, len(needed))
                elapsed = elapsed + attempt * tries
                yield Arrival(index, PairMade(link, len(needed), int(tries.sum())), elapsed)

    def _look_up(self, link: Link) -> Attempt:
        self._known[link] = self._noise.attempt(self._topology, *link)
        return self._known[link]


def _attempts(rng: np.random.Generator, success: float, pairs: int) -> NDArray[np.number]:
    """The attempts that each pair takes, in one draw however many they are."""
    if success < _LEAST_GEOMETRIC:
        return np.ceil(rng.standard_exponential(pairs) / success)
    return rng.geometric(success, pairs)
