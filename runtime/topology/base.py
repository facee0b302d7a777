"""What every network offers.

Leaves are numbered by hop distance from the client, so the first N are a compact set that holds its own shortest
paths to the client.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import ClassVar

from ..nodes import CLIENT, Link, node_name
from .routes import CheapestRoutes, Metric, Routes

Point = tuple[float, float]


@dataclass(frozen=True)
class Topology(ABC):
    """The client, leaves 0 to `size` - 1, and the links between them."""

    size: int = 0
    metric: Metric | None = field(default=None, kw_only=True, repr=False, hash=False)  # None routes by hops
    is_file: ClassVar[bool] = False

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def neighbours(self, node: int) -> Collection[int]:
        """The nodes linked to this one. Membership takes constant time."""

    @abstractmethod
    def position(self, node: int) -> Point | None:
        """Where to draw the node, or None if its file does not say."""

    @abstractmethod
    def sized(self, leaves: int) -> "Topology":
        """This network with room for that many leaves and for spares, as far as it can grow."""

    @abstractmethod
    def require(self, leaves: int) -> None:
        """Refuse a network that cannot connect that many leaves to the client."""

    @property
    def in_degrees(self) -> bool:
        """Whether positions are (longitude, latitude), and not points on a plane."""
        return False

    def __contains__(self, node: int) -> bool:
        return CLIENT <= node < self.size

    def label(self, node: int) -> str:
        return node_name(node)

    @property
    def names(self) -> list[str] | None:
        """Each leaf's name by its number, spares included, where the topology gives names."""
        return list(map(self.label, range(self.size))) if self.is_file else None

    def linked(self, a: int, b: int) -> bool:
        return a in self and b in self.neighbours(a)

    def length_km(self, a: int, b: int) -> float | None:
        """The length of the link, or None if it is unknown."""
        return None

    def edges(self) -> Iterator[Link]:
        """Each link once, in order."""
        for a in range(CLIENT, self.size):
            yield from ((a, b) for b in sorted(self.neighbours(a)) if a < b)

    def routes(self, dead: frozenset[int] = frozenset()) -> Routes:
        return _routes(self, dead)


@lru_cache(maxsize=4)
def _routes(topology: Topology, dead: frozenset[int]) -> Routes:
    """Every round asks for the same ones. They are kept apart from the topology, which travels to actors."""
    return Routes(topology, dead) if topology.metric is None else CheapestRoutes(topology, dead, topology.metric)
