"""networkx's graphs, as objects and as the JSON that it and TopoHub write."""

from collections.abc import Mapping, Sized
from typing import Any

from ..drawing import Drawing, scalar
from .documents import Record, name, records, table


def read_networkx(drawing: Drawing, graph: Any) -> None:
    drawing.directed = graph.is_directed()
    for key, attributes in graph.nodes(data=True):
        _add_node(drawing, f"node {key}", str(key), attributes)
    for a, b, attributes in graph.edges(data=True):
        drawing.add_edge(f"edge from {a} to {b}", str(a), str(b), attributes)


def read_node_link(drawing: Drawing, document: Record) -> None:
    drawing.directed = document.get("directed") is True
    lists = [key for key in ("edges", "links", "adjacency") if document.get(key)]
    if len(lists) > 1:
        raise drawing.error(lists[1], f"the file has {lists[0]} as well; keep one list")
    if lists == ["adjacency"]:
        raise drawing.unknown_kind("networkx's adjacency JSON, where node_link_data was expected")
    nodes = document["nodes"]
    if not isinstance(nodes, list):
        raise drawing.error("nodes", "this must be a list, with one entry for each")
    for at, entry in enumerate(nodes):
        where = f"entry {at + 1} of nodes"
        node = {"id": entry} if isinstance(entry, str | int) else table(drawing, where, entry)
        _add_node(drawing, where, _id(drawing, where, node, "id") if "id" in node else str(at), node)
    # Older files refer to a node by its place in the list or, where it has no id, by its name.
    ids = [node.get("id") if isinstance(node, dict) else node for node in nodes]
    by_place = dict(enumerate(drawing.labels)) if all(isinstance(key, str) and not key.isdigit() for key in ids) else {}
    by_name = {label: key for key, label in drawing.labels.items()}
    if len(by_name) < len(ids) or any(key is not None for key in ids):
        by_name = {}

    def end(where: str, edge: Record, *keys: str) -> str:
        key, value = _id(drawing, where, edge, *keys), edge.get(keys[0])
        return by_place.get(value, key) if isinstance(value, int) else by_name.get(key, key)

    for where, edge in records(drawing, document, lists[0] if lists else "edges"):
        drawing.add_edge(where, end(where, edge, "source", "from"), end(where, edge, "target", "to"), edge)


def _id(drawing: Drawing, where: str, record: Record, *keys: str) -> str:
    """A node that was a tuple, as in a lattice, is written as a list."""
    value = record.get(keys[0])
    if isinstance(value, list):
        return f"({', '.join(map(scalar, value))})"
    return name(drawing, where, record, *keys)


def _add_node(drawing: Drawing, where: str, key: str, attributes: Mapping[str, Any]) -> None:
    graphics = attributes.get("graphics")  # where GML keeps a layout
    layout = {axis: graphics.get(axis) for axis in "xy"} if isinstance(graphics, Mapping) else {}
    drawing.add_node(where, key, {**layout, **attributes})
    point: Any = attributes.get("pos")
    is_pair = isinstance(point, Sized) and not isinstance(point, str | Mapping) and len(point) == 2
    if is_pair and key not in drawing.places:
        east, north = point
        drawing.place(where, key, east, north, "unstated")
