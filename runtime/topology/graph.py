"""A network that a user brought, with its nodes numbered."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from ...codes.errors import InputError
from ..hardware import Figures
from ..nodes import CLIENT, Link
from .base import Point, Topology


@dataclass(frozen=True, kw_only=True)
class Graph(Topology):
    """`links` gives each node's neighbours, with the length in km where it is known."""

    title: str
    labels: Mapping[int, str] = field(repr=False, hash=False)
    links: Mapping[int, Mapping[int, float | None]] = field(repr=False, hash=False)
    places: Mapping[int, Point] = field(repr=False, hash=False)
    degrees: bool
    estimated: frozenset[Link] = field(repr=False, hash=False)  # their lengths come from the places of their ends
    node_figures: Mapping[int, Figures] = field(repr=False, hash=False)
    link_figures: Mapping[Link, Figures] = field(repr=False, hash=False)
    notes: tuple[str, ...] = field(repr=False, compare=False)  # on what was skipped or assumed in reading
    is_file: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return self.title

    @property
    def in_degrees(self) -> bool:
        return self.degrees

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
