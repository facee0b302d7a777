"""Which leaf plays which part. With traps, this is the client's secret."""

from collections.abc import Collection, Iterable
from copy import copy
from typing import NamedTuple

import numpy as np

from ...runtime.topology import Routes
from .plan import Plan


class Place(NamedTuple):
    """Where a qubit is: a node, and that node's name for it."""

    node: int
    name: int | str


class Seating:
    """Seats 0 to `data_leaves` - 1 hold code positions, block by block if each has its own; the others are traps."""

    def __init__(self, plan: Plan, leaves: Iterable[int], rng: np.random.Generator) -> None:
        self.seats = list(leaves)
        self._plan = plan
        self._rng = rng
        self._retired: set[int] = set()
        self.shuffle()

    def copy(self) -> "Seating":
        twin = copy(self)
        twin._retired = set(self._retired)
        return twin

    def shuffle(self) -> None:
        if self._plan.traps:
            self.seats = self._rng.permutation(self.seats).tolist()

    def seat(self, leaf: int, trap: bool) -> None:
        """Draw the seats again, given this leaf's role."""
        cut = self._plan.data_leaves
        self.shuffle()
        here, there = self.seats.index(leaf), self._rng.integers(*((cut, len(self.seats)) if trap else (0, cut)))
        self.seats[here], self.seats[there] = self.seats[there], leaf

    @property
    def data(self) -> list[int]:
        return self.seats[: self._plan.data_leaves]

    @property
    def traps(self) -> list[int]:
        return self.seats[self._plan.data_leaves :]

    def share_name(self, block: int) -> int:
        """A leaf that serves one block alone is not told which."""
        return 0 if self._plan.layout == "spread" else block

    def place(self, block: int, position: int) -> Place:
        if self._plan.layout == "spread":
            return Place(self.seats[block * self._plan.code.n + position], 0)
        return Place(self.seats[position], block)

    def places(self, block: int) -> list[Place]:
        return [self.place(block, position) for position in range(self._plan.code.n)]

    def places_of(self, leaves: Collection[int], blocks: Iterable[int]) -> list[Place]:
        return [place for block in blocks for place in self.places(block) if place.node in leaves]

    def spares(self, routes: Routes) -> list[int]:
        """Nearest first, but leaves that have already served come last."""
        seated = set(self.seats)
        return sorted((leaf for leaf in routes.reachable if leaf not in seated), key=self._retired.__contains__)

    def replace(self, leaving: Collection[int], spares: Iterable[int]) -> list[int]:
        """Give the leavers' seats to the first spares, and return those. Seats play no part in who gets which."""
        successors = dict(zip(sorted(leaving), spares, strict=False))
        self._retired.update(successors)
        self.seats = [successors.get(leaf, leaf) for leaf in self.seats]
        return list(successors.values())
