"""When leaves die by themselves. Lifetimes are exponential, and drawn once for all shots of a round."""

import heapq
import math
from collections.abc import Iterable, Iterator

import numpy as np

from .noise import NoiseModel
from .topology import Topology


class Deaths:
    """On a map, every node ages from the start. A shape's spares are new machines, which age once they are in use."""

    def __init__(self, topology: Topology, noise: NoiseModel, seed: int) -> None:
        means = np.full(topology.size, noise.default.lifetime)
        for leaf, own in noise.leaves.items():
            means[leaf] = own.lifetime
        self.lifetimes = means * np.random.default_rng(seed).standard_exponential(topology.size)
        self._ageing: set[int] = set()
        self._coming: list[tuple[float, int]] = []
        if topology.is_file:
            self.begin_ageing(range(topology.size), 0.0)

    def begin_ageing(self, leaves: Iterable[int], now: float) -> None:
        for leaf in leaves:
            if leaf not in self._ageing and self.lifetimes[leaf] < math.inf:
                self._ageing.add(leaf)
                heapq.heappush(self._coming, (now + float(self.lifetimes[leaf]), leaf))

    def due(self, now: float) -> Iterator[tuple[float, int]]:
        """The time and the leaf of each death until now that has not been given yet."""
        while self._coming and self._coming[0][0] <= now:
            yield heapq.heappop(self._coming)

    def within(self, seconds: float) -> list[int]:
        """The leaves that live no longer than that, shortest first."""
        leaves = np.flatnonzero(self.lifetimes <= seconds)
        return leaves[np.argsort(self.lifetimes[leaves])].tolist()
