"""Who was what in a round, and which links carried it."""

from collections.abc import Collection
from dataclasses import dataclass

from ....runtime.nodes import CLIENT, Link
from ..story import RoundStory, Story
from .layout import route_links

# From the bottom of the picture to its top.
PARTS = {
    "unused": "spare",
    "trap": "trap",
    "relay": "relay",
    "colluder": "colluder",
    "cheat": "cheat",
    "data": "data",
    "successor": "spare that stepped in",
    "client": "client",
    "dropped": "given up: cut off, silent or expelled",
    "unnoticed": "spare that died unnoticed",
    "dead": "died",
}


@dataclass(frozen=True)
class Cast:
    parts: dict[str, set[int]]  # all but `unused`, which depends on what is shown
    routes: set[Link]  # as the round began
    detours: set[Link]  # further links, in use once the round's losses were known

    @property
    def involved(self) -> set[int]:
        return set().union(*self.parts.values()) - {CLIENT}


def cast_of(story: Story, this: RoundStory, coalition: Collection[int]) -> Cast:
    data, traps, spares = set(this.role("data")), set(this.role("traps")), this.leaves("seat")
    dead, lost = this.leaves("crash"), this.leaves("lost")
    routes = route_links(story.topology.routes(), data | traps)
    detours: set[Link] = set()
    if lost:
        detours = route_links(story.topology.routes(frozenset(lost)), data | traps | spares) - routes
    on_paths = {node for link in routes | detours for node in link}
    serving = data | traps | spares
    unnoticed = dead - serving - on_paths - lost - set(coalition)
    parts = {
        "trap": traps,
        "relay": on_paths - serving - {CLIENT},
        "colluder": set(coalition),
        "cheat": (serving | on_paths | lost) & story.cheats,
        "data": data,
        "successor": spares - data - traps,
        "client": {CLIENT},
        "dropped": lost - dead,
        "unnoticed": unnoticed,
        "dead": dead - unnoticed,
    }
    return Cast(parts, routes, detours)
