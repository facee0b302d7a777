"""Which nodes a picture shows, and where they lie on a plane with north up."""

import math
from collections.abc import Collection
from statistics import fmean
from typing import NamedTuple

from ....runtime.nodes import CLIENT, Link, link_between
from ....runtime.topology import Line, Routes, Star, Topology
from ....runtime.topology.base import Point
from .words import some

_MOST_ON_A_CIRCLE = 100  # leaves of a star; more fill a disc
_MOST_OF_A_FILE = 3000  # nodes; of a larger network, only those with a part are shown
_MOST_BY_DISTANCES = 200  # nodes; that layout takes quadratic time
_KM_PER_DEGREE = 111.2
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Layout(NamedTuple):
    places: dict[int, Point]
    links: list[Link]
    caption: str
    km_per_unit: float | None = None


def lay_out(topology: Topology, involved: Collection[int]) -> Layout:
    """`involved` are the leaves with a part in the run, relays included."""
    shows_all = topology.name == "ring" or (topology.is_file and topology.size <= _MOST_OF_A_FILE)
    nodes = [CLIENT, *(range(topology.size) if shows_all else sorted(involved))]
    links = _links_among(topology, nodes)
    if topology.is_file:
        return _of_file(topology, nodes, links)
    if isinstance(topology, Star):
        caption = "A star: each leaf has a link to the client."
        if len(links) > _MOST_ON_A_CIRCLE:
            links, caption = [], f"{caption} Few of those are drawn, and numbers grow outwards."
        return Layout(_star(nodes[1:]), links, caption)
    if isinstance(topology, Line):
        return Layout(_folded_line(nodes), links, "A line, with the client at one end.")
    return Layout(_stated(topology, nodes), links, f"A {topology.name}, with the client as one of its nodes.")


def route_links(routes: Routes, leaves: Collection[int]) -> set[Link]:
    """The links on the client's paths to those of the leaves that are in reach."""
    in_reach, passed, links = set(routes.reachable), {CLIENT}, set()
    for node in in_reach.intersection(leaves):
        while node not in passed:
            passed.add(node)
            links.add(link_between(node, routes.towards_client(node)))
            node = routes.towards_client(node)
    return links


def _links_among(topology: Topology, nodes: list[int]) -> list[Link]:
    shown = set(nodes)
    return [(a, b) for a in nodes for b in topology.neighbours(a) if a < b and b in shown]


def _stated(topology: Topology, nodes: list[int]) -> dict[int, Point]:
    return {node: place for node in nodes if (place := topology.position(node)) is not None}


def _polar(radius: float, angle: float) -> Point:
    """Clockwise from north."""
    return radius * math.sin(angle), radius * math.cos(angle)


def _star(leaves: list[int]) -> dict[int, Point]:
    count = len(leaves)
    if count <= _MOST_ON_A_CIRCLE:
        places = [_polar(1, math.tau * index / count) for index in range(count)]
    else:
        hole = count / 150  # for the client
        places = [_polar(math.sqrt(index + hole + 3), index * _GOLDEN_ANGLE) for index in range(count)]
    return {CLIENT: (0, 0)} | dict(zip(leaves, places, strict=True))


def _folded_line(nodes: list[int]) -> dict[int, Point]:
    columns = max(10, math.ceil(math.sqrt(1.5 * (nodes[-1] + 2))))
    cells = {node: divmod(node + 1, columns) for node in nodes}
    return {node: (columns - 1 - column if row % 2 else column, -row) for node, (row, column) in cells.items()}


def _of_file(topology: Topology, nodes: list[int], links: list[Link]) -> Layout:
    places = _stated(topology, nodes)
    name = f"{topology.name}, of {some(topology.size + 1, 'node')}"
    if len(set(places.values())) < 2 or len(places) < len(nodes) / 2:
        places = _schematic(topology, nodes, links)
        caption, scale = f"{name}. Places are schematic, for lack of coordinates.", None
    else:
        caption, scale = f"{name}, at their coordinates.", _KM_PER_DEGREE if topology.in_degrees else None
        places = _projected(places) if topology.in_degrees else places
        if guessed := _place_by_neighbours(topology, places, set(nodes)):
            caption += f" {some(guessed, 'node')} without any {'is' if guessed == 1 else 'are'} put among neighbours."
    if hidden := topology.size + 1 - len(places):
        caption += f" Spares not shown: {hidden:,}."
    return Layout(places, [(a, b) for a, b in links if a in places and b in places], caption, scale)


def _projected(places: dict[int, Point]) -> dict[int, Point]:
    """True to scale at the middle latitude. The map's edge is the widest gap, so it may span the date line."""
    easts = sorted(east % 360 for east, _ in places.values())
    _, edge = max(((east - before) % 360, east) for before, east in zip([easts[-1], *easts], easts, strict=False))
    norths = [north for _, north in places.values()]
    squeeze = math.cos(math.radians((min(norths) + max(norths)) / 2))
    return {node: ((east % 360 - edge) % 360 * squeeze, north) for node, (east, north) in places.items()}


def _place_by_neighbours(topology: Topology, places: dict[int, Point], nodes: set[int]) -> int:
    """Add the nodes that have no place but a path to one that has, and say how many there were."""
    stated, queue = len(places), list(places)
    step = max(max(axis) - min(axis) for axis in zip(*places.values(), strict=True)) / 25
    for placed in queue:
        for node in topology.neighbours(placed):
            if node in nodes and node not in places:
                near = [places[other] for other in topology.neighbours(node) if other in places]
                east, north = _polar(step, node * _GOLDEN_ANGLE)
                places[node] = fmean(x for x, _ in near) + east, fmean(y for _, y in near) + north
                queue.append(node)
    return len(places) - stated


def _schematic(topology: Topology, nodes: list[int], links: list[Link]) -> dict[int, Point]:
    rings = _rings(topology.routes(), set(nodes))
    if len(rings) > _MOST_BY_DISTANCES:
        return rings
    import networkx

    graph = networkx.Graph(link for link in links if link[0] in rings and link[1] in rings)
    found = networkx.kamada_kawai_layout(graph, pos=rings) if graph else rings
    return {node: (float(x), float(y)) for node, (x, y) in found.items()}


def _rings(routes: Routes, nodes: set[int]) -> dict[int, Point]:
    """The tree of routes, with a ring for each hop and an angle for each branch by its size."""
    leaves = [leaf for leaf in routes.reachable if leaf in nodes]  # each comes after its relay
    parents = {leaf: routes.towards_client(leaf) if routes.towards_client(leaf) in nodes else CLIENT for leaf in leaves}
    sizes = dict.fromkeys([CLIENT, *leaves], 1)
    for leaf in reversed(leaves):
        sizes[parents[leaf]] += sizes[leaf]
    hops, free, places = {CLIENT: 0}, {CLIENT: 0}, {CLIENT: (0.0, 0.0)}
    for leaf in leaves:
        parent = parents[leaf]
        hops[leaf], free[leaf] = hops[parent] + 1, free[parent]
        free[parent] += sizes[leaf]
        places[leaf] = _polar(hops[leaf], math.tau * (free[leaf] + sizes[leaf] / 2) / len(leaves))
    return places
