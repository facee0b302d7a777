"""Which nodes share a quantum link, and the routes between them.

Leaves are numbered by hop distance from the client, so the first N are a compact set that holds its own shortest
paths to the client. Built-in shapes compute their links, and so stay a few bytes at any size.
"""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

from ..codes.errors import InputError

CLIENT = -1
MIN_SPARES = 64
_CACHED_PATHS = 4096

Point = tuple[float, float]


class Topology(ABC):
    """The client, leaves 0 to `size` - 1, and the links between them."""

    size: int
    is_file: ClassVar[bool] = False

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def neighbours(self, node: int) -> Collection[int]:
        """The nodes linked to this one. Membership takes constant time."""

    @abstractmethod
    def position(self, node: int) -> Point | None:
        """Where to draw the node: (longitude, latitude) for a file, or None if the file does not say."""

    @abstractmethod
    def sized(self, leaves: int) -> "Topology":
        """This network with room for that many leaves and for spares, as far as it can grow."""

    @abstractmethod
    def require(self, leaves: int) -> None:
        """Refuse a network that cannot connect that many leaves to the client."""

    def __contains__(self, node: int) -> bool:
        return CLIENT <= node < self.size

    def label(self, node: int) -> str:
        return "client" if node == CLIENT else f"leaf-{node}"

    def linked(self, a: int, b: int) -> bool:
        return a in self and b in self.neighbours(a)

    def length_km(self, a: int, b: int) -> float | None:
        """The length of the link, or None if it is unknown."""
        return None

    def edges(self) -> Iterator[tuple[int, int]]:
        """Each link once, as (lower node, higher node), in order."""
        for a in range(CLIENT, self.size):
            yield from ((a, b) for b in sorted(self.neighbours(a)) if a < b)

    def routes(self, dead: frozenset[int] = frozenset()) -> "Routes":
        return Routes(self, dead)


@dataclass(frozen=True)
class _Shape(Topology):
    size: int = 0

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
        return Ring(2 * leaves)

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


@dataclass(frozen=True)
class Graph(Topology):
    """A network from a file. `links` gives each node's neighbours, with the length in km where it is known."""

    title: str
    size: int
    labels: Mapping[int, str] = field(repr=False, hash=False)
    links: Mapping[int, Mapping[int, float | None]] = field(repr=False, hash=False)
    places: Mapping[int, Point] = field(repr=False, hash=False)
    is_file: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return self.title

    def neighbours(self, node: int) -> Collection[int]:
        return self.links[node]

    def position(self, node: int) -> Point | None:
        return self.places.get(node)

    def label(self, node: int) -> str:
        return self.labels[node]

    def length_km(self, a: int, b: int) -> float | None:
        return self.links[a].get(b)

    def sized(self, leaves: int) -> Topology:
        return self

    def require(self, leaves: int) -> None:
        reachable = len(self.routes().reachable)
        if reachable >= leaves:
            return
        remedy = "use a larger network, fewer traps or a smaller code"
        if reachable == self.size:
            raise InputError(
                f"the network {self.name} is too small: the run needs {leaves} leaves, and it has {self.size} "
                f"besides the client; {remedy}"
            )
        state = "disconnected" if self.size >= leaves else "too small and disconnected"
        raise InputError(
            f"the network {self.name} is {state}: the run needs {leaves} leaves, and only {reachable} of its "
            f"{self.size} have a path to the client at {self.label(CLIENT)!r}; add links, name another client, "
            f"or {remedy}"
        )


class Routes:
    """Shortest paths in hops that avoid the dead nodes."""

    def __init__(self, topology: Topology, dead: frozenset[int]) -> None:
        self._topology = topology
        self._dead = dead
        self._paths: dict[tuple[int, int], list[int] | None] = {}

    @cached_property
    def _parents(self) -> dict[int, int]:
        """The next node towards the client, nearest leaves first. Paths are not stored: a line's are quadratic."""
        parents: dict[int, int] = {}
        layer = [CLIENT] if self._alive(CLIENT) else []
        while layer:
            found: dict[int, int] = {}
            for node in layer:
                for other in self._topology.neighbours(node):
                    if other != CLIENT and other not in parents and other not in self._dead:
                        found.setdefault(other, node)
            layer = sorted(found)
            parents.update((leaf, found[leaf]) for leaf in layer)
        return parents

    @cached_property
    def reachable(self) -> list[int]:
        """The live leaves that have a path to the client: nearest first, then by number."""
        return list(self._parents)

    def line_up(self, count: int) -> list[int]:
        """The first `count` leaves, with the nearest spares in place of those out of reach, as far as there are any."""
        reachable = set(self.reachable)
        spares = (leaf for leaf in self.reachable if leaf >= count)
        chosen = (leaf if leaf in reachable else next(spares, None) for leaf in range(count))
        return [leaf for leaf in chosen if leaf is not None]

    def path(self, a: int, b: int) -> list[int] | None:
        """The nodes from a to b, both included, or None if there is no way. The way back is the reverse."""
        if not (self._alive(a) and self._alive(b)):
            return None
        if a == b:
            return [a]
        low, high = sorted((a, b))
        down = self._to_client(high) if low == CLIENT else self._between(low, high)
        if down is None:
            return None
        return down[::-1] if a == low else down[:]

    def _alive(self, node: int) -> bool:
        return node in self._topology and node not in self._dead

    def _to_client(self, leaf: int) -> list[int] | None:
        return _walk(self._parents, leaf, CLIENT) if leaf in self._parents else None

    def _between(self, low: int, high: int) -> list[int] | None:
        if (low, high) not in self._paths:
            if len(self._paths) >= _CACHED_PATHS:
                self._paths.clear()
            self._paths[low, high] = self._search(low, high)
        return self._paths[low, high]

    def _search(self, start: int, goal: int) -> list[int] | None:
        """Of the shortest paths from goal to start, one whose highest leaf is lowest: it needs the fewest spares."""
        parents = {start: start}
        layer = [(start, start)]  # the highest node on the way, and the node reached
        while layer:
            # Looking for the goal before widening the search keeps a star's hub from being expanded.
            for _, node in layer:
                if self._topology.linked(node, goal):
                    return [goal, *_walk(parents, node, start)]
            found = []
            for highest, node in layer:
                for other in self._topology.neighbours(node):
                    if other not in parents and other not in self._dead:
                        parents[other] = node
                        found.append((max(highest, other), other))
            layer = sorted(found)
        return None


def _walk(parents: Mapping[int, int], node: int, root: int) -> list[int]:
    path = [node]
    while node != root:
        node = parents[node]
        path.append(node)
    return path


def _on_circle(turns: float) -> Point:
    return (math.cos(math.tau * turns), math.sin(math.tau * turns))


SHAPES: dict[str, Topology] = {shape.name: shape for shape in (Star(), Line(), Ring(), Grid())}


def load_topology(spec: str | os.PathLike[str], client: str | None = None) -> Topology:
    """A built-in shape, yet to be `sized`, or the network in a file, whose client is the node of that id or label."""
    shape = SHAPES.get(spec.strip().lower()) if isinstance(spec, str) else None
    if shape is not None:
        if client is not None:
            raise InputError(f"the {shape.name} has a fixed place for the client; name its node only in a network file")
        return shape
    if not os.path.exists(os.path.expanduser(spec)):
        raise InputError(
            f"topology {os.fspath(spec)!r} is neither a file nor a built-in shape; "
            f"give {', '.join(SHAPES)}, or a GML, GraphML or edge-list file"
        )
    from .topology_layout import lay_out

    return lay_out(spec, client)
