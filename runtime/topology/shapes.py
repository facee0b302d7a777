"""The built-in networks. They compute their links, and so stay a few bytes at any size."""

import math
from collections.abc import Collection
from dataclasses import replace

from ..nodes import CLIENT
from .base import Point, Topology

MIN_SPARES = 64


class _Shape(Topology):
    @property
    def name(self) -> str:
        return type(self).__name__.lower()

    def sized(self, leaves: int) -> Topology:
        return replace(self, size=leaves + max(2 * leaves, MIN_SPARES))

    def require(self, leaves: int) -> None:
        """A shape grows to fit, so it is never too small."""


class Star(_Shape):
    def neighbours(self, node: int) -> Collection[int]:
        return range(self.size) if node == CLIENT else (CLIENT,)

    def position(self, node: int) -> Point:
        # Steps of the golden angle spread the first N leaves evenly, whatever N is.
        return (0.0, 0.0) if node == CLIENT else _on_circle(node * (3 - math.sqrt(5)) / 2)


class Line(_Shape):
    def neighbours(self, node: int) -> Collection[int]:
        return [other for other in (node - 1, node + 1) if other in self]

    def position(self, node: int) -> Point:
        return (node + 1.0, 0.0)


class Ring(_Shape):
    """Even leaves run one way round and odd leaves the other; the last two meet."""

    def sized(self, leaves: int) -> Topology:
        return replace(self, size=2 * leaves)

    def neighbours(self, node: int) -> Collection[int]:
        if node == CLIENT:
            return range(min(2, self.size))
        return (max(node - 2, CLIENT), node + 2 if node + 2 < self.size else node ^ 1)

    def position(self, node: int) -> Point:
        return _on_circle((node // 2 + 1) * (-1 if node % 2 else 1) / (self.size + 1))


class Grid(_Shape):
    """A square lattice, filled diamond by diamond around the client. The diamond at distance d has 4d leaves."""

    def neighbours(self, node: int) -> Collection[int]:
        x, y = self.position(node)
        around = (self._node_at(x + dx, y + dy) for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1)))
        return [other for other in around if other < self.size]

    def position(self, node: int) -> tuple[int, int]:
        if node == CLIENT:
            return (0, 0)
        distance = (1 + math.isqrt(1 + 2 * node)) // 2
        quarter, y = divmod(node - 2 * distance * (distance - 1), distance)
        x = distance - y
        return ((x, y), (-y, x), (-x, -y), (y, -x))[quarter]

    @staticmethod
    def _node_at(x: int, y: int) -> int:
        distance = abs(x) + abs(y)
        for quarter in range(4):
            if x > 0 and y >= 0:
                return 2 * distance * (distance - 1) + quarter * distance + y
            x, y = y, -x
        return CLIENT


def _on_circle(turns: float) -> Point:
    return (math.cos(math.tau * turns), math.sin(math.tau * turns))


SHAPES: dict[str, Topology] = {shape.name: shape for shape in (Star(), Line(), Ring(), Grid())}
