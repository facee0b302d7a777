"""The paths between nodes, and the order in which leaves are taken."""

import heapq
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Protocol

from ..nodes import CLIENT

_CACHED_PATHS = 4096


class Wiring(Protocol):
    """What routing needs of a topology."""

    def __contains__(self, node: int) -> bool: ...

    def neighbours(self, node: int) -> Collection[int]: ...

    def linked(self, a: int, b: int) -> bool: ...

    def length_km(self, a: int, b: int) -> float | None: ...


class Metric(Protocol):
    """Costs that add up along a path. They are whole numbers, so that ties do not depend on the order of a sum."""

    def link(self, a: int, b: int, km: float | None) -> int: ...

    def relay(self, node: int) -> int: ...


class Routes:
    """Shortest paths in hops that avoid the dead nodes."""

    def __init__(self, topology: Wiring, dead: frozenset[int]) -> None:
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
        """The live leaves that have a path to the client: best first, then by number."""
        return list(self._parents)

    def line_up(self, count: int) -> list[int]:
        """The best `count` leaves of the whole network. The best spares left stand in for those out of reach."""
        wanted = self._best(count)
        taken, reachable = set(wanted), self._parents
        spares = (leaf for leaf in reachable if leaf not in taken)
        chosen = (leaf if leaf in reachable else next(spares, None) for leaf in wanted)
        return [leaf for leaf in chosen if leaf is not None]

    def towards_client(self, leaf: int) -> int:
        """The next node on the path of a leaf that is in reach."""
        return self._parents[leaf]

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

    def _best(self, count: int) -> Sequence[int]:
        return range(count)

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


class CheapestRoutes(Routes):
    """Paths of the least cost that avoid the dead nodes. Of equal costs, the fewer hops win."""

    def __init__(self, topology: Wiring, dead: frozenset[int], metric: Metric) -> None:
        super().__init__(topology, dead)
        self._metric = metric

    @cached_property
    def _parents(self) -> dict[int, int]:
        return dict(self._outwards(CLIENT)) if self._alive(CLIENT) else {}

    def _best(self, count: int) -> Sequence[int]:
        whole = CheapestRoutes(self._topology, frozenset(), self._metric) if self._dead else self
        return sorted(whole.reachable[:count])

    def _search(self, start: int, goal: int) -> list[int] | None:
        # An end with one link leaves no choice. Taking that step first keeps a star's hub from being expanded.
        first, last = self._way_out(start), self._way_out(goal)
        if first == goal or last == start:
            return [goal, start]
        if not (self._alive(first) and self._alive(last)):
            return None
        parents: dict[int, int] = {}
        reached = self._outwards(first)
        while last != first and last not in parents:
            if (step := next(reached, None)) is None:
                return None
            node, parents[node] = step
        return list(dict.fromkeys([goal, *_walk(parents, last, first), start]))

    def _way_out(self, node: int) -> int:
        others = self._topology.neighbours(node)
        return next(iter(others)) if len(others) == 1 else node

    def _outwards(self, root: int) -> Iterator[tuple[int, int]]:
        """Dijkstra's search: each other node in reach, cheapest first, with the node before it."""
        topology, metric = self._topology, self._metric
        settled: set[int] = set()
        queue = [(0, 0, root, root)]
        while queue:
            cost, hops, node, parent = heapq.heappop(queue)
            if node in settled:
                continue
            settled.add(node)
            if node != root:
                yield node, parent
            onward = [other for other in topology.neighbours(node) if other not in settled and other not in self._dead]
            if onward and node != root:
                cost += metric.relay(node)
            for other in onward:
                step = metric.link(node, other, topology.length_km(node, other))
                heapq.heappush(queue, (cost + step, hops + 1, other, node))


def _walk(parents: Mapping[int, int], node: int, root: int) -> list[int]:
    path = [node]
    while node != root:
        node = parents[node]
        path.append(node)
    return path
