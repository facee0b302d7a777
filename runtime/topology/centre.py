"""Where the client sits when the user does not say."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence

_CENTRE_WORK = 4_000_000  # nodes and links visited in the search for the centre

Links = Sequence[Collection[int]]


def hops_from(links: Links, start: int) -> dict[int, int]:
    hops = {start: 0}
    queue = [start]
    for node in queue:
        for other in links[node]:
            if other not in hops:
                hops[other] = hops[node] + 1
                queue.append(other)
    return hops


def _largest_component(links: Links) -> list[int]:
    seen: set[int] = set()
    largest: list[int] = []
    for node in range(len(links)):
        if node not in seen:
            component = list(hops_from(links, node))
            seen.update(component)
            largest = max(largest, component, key=len)
    return largest


def centre(links: Links) -> int:
    """The node of the largest component with the least total hops to the rest, or the best found in bounded work.

    A search from u bounds every other node's total from below, as d(v, w) >= |d(u, v) - d(u, w)|.
    """
    floors = dict.fromkeys(_largest_component(links), 0)
    best = (math.inf, 0)
    for _ in range(max(8, _CENTRE_WORK // sum(1 + len(links[node]) for node in floors))):
        if not floors:
            break
        node = min(floors, key=lambda other: (floors[other], -len(links[other]), other))
        del floors[node]
        hops = hops_from(links, node)
        total = sum(hops.values())
        best = min(best, (total, node))
        within = itertools.accumulate(Counter(hops.values()).values())
        bounds = list(itertools.accumulate((2 * count - len(hops) for count in within), initial=total))
        raised = ((max(floor, bounds[hops[other]]), other) for other, floor in floors.items())
        floors = {other: floor for floor, other in raised if (floor, other) < best}
    return best[1]
