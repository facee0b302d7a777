"""From a network as it was stated to a Topology: place the client, number the leaves and measure the links."""

import difflib
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

from ...codes.errors import InputError
from ..nodes import CLIENT, link_between
from .centre import centre, hops_from
from .drawing import Drawing, Edge
from .geometry import survey
from .graph import Graph


def lay_out(drawing: Drawing, title: str, client: str | None) -> Graph:
    edges = _merged(drawing.edges)
    geometry = survey(drawing)
    order, reached = _numbered(drawing, edges, client)
    number = {key: node for node, key in enumerate(order, CLIENT)}
    links: dict[int, dict[int, float | None]] = {node: {} for node in number.values()}
    estimated = set()
    for edge in edges:
        a, b = number[edge.a], number[edge.b]
        km = edge.km
        if km is None and (km := geometry.km(edge.a, edge.b)) is not None:
            estimated.add(link_between(a, b))
        links[a][b] = links[b][a] = km
    uses = Counter(drawing.labels.values())
    labels = {key: label if uses[label] == 1 else f"{label} ({key})" for key, label in drawing.labels.items()}
    return Graph(
        title=title,
        size=len(order) - 1,
        labels={number[key]: labels[key] for key in order},
        links=links,
        places={number[key]: geometry.places[key] for key in order if key in geometry.places},
        degrees=geometry.unit == "degrees",
        estimated=frozenset(estimated),
        node_figures={number[key]: figures for key, figures in drawing.figures.items()},
        link_figures={link_between(number[edge.a], number[edge.b]): edge.figures for edge in edges if edge.figures},
        notes=(*drawing.notes(), *geometry.notes, *_dropped(drawing, len(edges), len(order) - reached)),
    )


def _merged(edges: list[Edge]) -> list[Edge]:
    """Of parallel edges the shortest is kept, and loops are dropped."""
    kept: dict[tuple[str, str], Edge] = {}
    for edge in sorted(edges, key=lambda edge: math.inf if edge.km is None else edge.km):
        if edge.a != edge.b:
            kept.setdefault((min(edge.a, edge.b), max(edge.a, edge.b)), edge)
    return [kept[ends] for ends in sorted(kept)]


def _numbered(drawing: Drawing, edges: list[Edge], client: str | None) -> tuple[list[str], int]:
    """The ids from the client outwards, and how many of them it reaches."""
    # Every tie is broken by id, so that neither the format nor the order of records matters.
    ids = sorted(drawing.labels, key=_natural)
    index = {key: at for at, key in enumerate(ids)}
    links: list[list[int]] = [[] for _ in ids]
    for edge in edges:
        links[index[edge.a]].append(index[edge.b])
        links[index[edge.b]].append(index[edge.a])
    hub = centre(links) if client is None else index[_named(drawing, unicodedata.normalize("NFC", str(client).strip()))]
    hops = hops_from(links, hub)
    return sorted(ids, key=lambda key: hops.get(index[key], math.inf)), len(hops)


def _dropped(drawing: Drawing, links: int, cut_off: int) -> Iterator[str]:
    if repeats := sum(edge.a != edge.b for edge in drawing.edges) - links:
        yield f"Edges that repeat a link are left out ({repeats:,}); each link has the shortest length stated."
    if cut_off:
        yield f"Nodes with no path to the client are left out ({cut_off:,})."


def _natural(key: str) -> tuple[list[tuple[int, str]], str]:
    """Orders n9 before n10."""
    parts = re.split(r"([0-9]+)", key)
    return [(len(part.lstrip("0")), part.lstrip("0")) if at % 2 else (0, part) for at, part in enumerate(parts)], key


def _named(drawing: Drawing, client: str) -> str:
    if client in drawing.labels:
        return client
    for fold in (str, str.casefold):
        matches = [key for key, label in drawing.labels.items() if fold(label) == fold(client)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"{drawing.source}: {len(matches)} nodes have the label {client!r}; "
                f"name the client by its id, one of {', '.join(sorted(matches, key=_natural)[:10])}"
            )
    labels = sorted(set(drawing.labels.values()))
    examples = difflib.get_close_matches(client, labels) or labels[:3]
    raise InputError(
        f"{drawing.source}: no node has the id or label {client!r}; "
        f"name the client by one that the network has, such as {', '.join(map(repr, examples))}"
    )
