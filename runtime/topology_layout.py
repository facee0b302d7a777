"""From the network in a file to a Topology: place the client, number the leaves and measure the links."""

import difflib
import itertools
import math
import os
import re
import unicodedata
from collections import Counter
from pathlib import Path

from ..codes.errors import InputError
from .topology import CLIENT, Graph, Point
from .topology_files import Drawing, read_network

EARTH_RADIUS_KM = 6371.0088
_CENTRE_WORK = 4_000_000  # nodes and links visited in the search for the centre

Links = list[dict[int, float | None]]


def lay_out(path: str | os.PathLike[str], client: str | None) -> Graph:
    drawing = read_network(path)
    # Every tie is broken by id, so that neither the format nor the order of records matters.
    ids = sorted(drawing.labels, key=_natural)
    links = _links(drawing, ids)
    hub = (
        _centre(links)
        if client is None
        else ids.index(_named(drawing, unicodedata.normalize("NFC", str(client).strip())))
    )
    hops = _hops(links, hub)
    order = sorted(range(len(ids)), key=lambda index: hops.get(index, math.inf))
    number = {index: node for node, index in enumerate(order, CLIENT)}
    uses = Counter(drawing.labels.values())
    labels = {key: label if uses[label] == 1 else f"{label} ({key})" for key, label in drawing.labels.items()}
    return Graph(
        title=Path(path).stem,
        size=len(ids) - 1,
        labels={number[index]: labels[ids[index]] for index in order},
        links={number[index]: {number[other]: km for other, km in links[index].items()} for index in order},
        places={number[index]: drawing.places[ids[index]] for index in order if ids[index] in drawing.places},
    )


def _natural(key: str) -> tuple[list[tuple[int, str]], str]:
    """Orders n9 before n10."""
    parts = re.split(r"([0-9]+)", key)
    return [(len(part.lstrip("0")), part.lstrip("0")) if at % 2 else (0, part) for at, part in enumerate(parts)], key


def _links(drawing: Drawing, ids: list[str]) -> Links:
    """Parallel edges become one link, of the shortest length stated."""
    index = {key: at for at, key in enumerate(ids)}
    stated: dict[tuple[str, str], list[float]] = {}
    for a, b, km in drawing.edges:
        if a != b:
            stated.setdefault((min(a, b), max(a, b)), []).extend([] if km is None else [km])
    links: Links = [{} for _ in ids]
    for (a, b), lengths in sorted(stated.items()):
        km = min(lengths) if lengths else _great_circle_km(drawing.places.get(a), drawing.places.get(b))
        links[index[a]][index[b]] = links[index[b]][index[a]] = km
    return links


def _great_circle_km(a: Point | None, b: Point | None) -> float | None:
    if a is None or b is None:
        return None
    east_a, north_a, east_b, north_b = map(math.radians, (*a, *b))
    haversine = (
        math.sin((north_b - north_a) / 2) ** 2
        + math.cos(north_a) * math.cos(north_b) * math.sin((east_b - east_a) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def _hops(links: Links, start: int) -> dict[int, int]:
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
            component = list(_hops(links, node))
            seen.update(component)
            largest = max(largest, component, key=len)
    return largest


def _centre(links: Links) -> int:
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
        hops = _hops(links, node)
        total = sum(hops.values())
        best = min(best, (total, node))
        within = itertools.accumulate(Counter(hops.values()).values())
        bounds = list(itertools.accumulate((2 * count - len(hops) for count in within), initial=total))
        raised = ((max(floor, bounds[hops[other]]), other) for other, floor in floors.items())
        floors = {other: floor for floor, other in raised if (floor, other) < best}
    return best[1]


def _named(drawing: Drawing, client: str) -> str:
    if client in drawing.labels:
        return client
    for fold in (str, str.casefold):
        matches = [key for key, label in drawing.labels.items() if fold(label) == fold(client)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"{drawing.path}: {len(matches)} nodes have the label {client!r}; "
                f"name the client by its id, one of {', '.join(sorted(matches, key=_natural)[:10])}"
            )
    labels = sorted(set(drawing.labels.values()))
    examples = difflib.get_close_matches(client, labels) or labels[:3]
    raise InputError(
        f"{drawing.path}: no node has the id or label {client!r}; "
        f"name the client by one that the file has, such as {', '.join(map(repr, examples))}"
    )
