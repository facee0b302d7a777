"""Readers for networks in GML, GraphML and edge-list files."""

import csv
import math
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ..codes.errors import InputError
from ..codes.files import read_text

MAX_NODES = 200_000
MAX_EDGES = 1_000_000

# Attribute and column names, in lower case and without punctuation.
_LENGTHS = ("lengthkm", "distancekm", "distkm", "km", "length", "distance", "dist")
_LONGITUDES = ("longitude", "lon", "lng", "long")
_LATITUDES = ("latitude", "lat")
_ENDS = (("source", "target"), ("source", "destination"), ("src", "dst"), ("src", "dest"), ("from", "to"))
_OTHER_ENDS = re.compile(r"u v|start end|(node|site|city|end)(1 (\1)2|a \1b)")
_OTHER_UNITS = re.compile(r"(length|distance|dist)(in)?(m|mi|miles|meters|metres)|miles|meters|metres")

_GML_START = re.compile(r"^[^\"#\n]*?\bgraph\s*\[", re.MULTILINE)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_DICTIONARY_ITEM = re.compile(r"['\"]([^'\"]+)['\"]\s*:\s*['\"]?([^,}'\"]*)")

Row = tuple[int, list[str]]


@dataclass
class Drawing:
    """A network as its file states it, with nodes named by id."""

    path: str
    labels: dict[str, str] = field(default_factory=dict)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)
    edges: list[tuple[str, str, float | None]] = field(default_factory=list)

    def error(self, where: str, cause: str) -> InputError:
        return InputError(f"{self.path}, {where}: {cause}")

    def add_node(self, where: str, key: str, attributes: Mapping[str, object]) -> None:
        if key in self.labels:
            raise self.error(where, f"a second node has the id {key!r}; give each node its own")
        if len(self.labels) >= MAX_NODES:
            raise self.error(where, f"the network is over the limit of {MAX_NODES:,} nodes; use a part of it")
        self.labels[key] = _UNPRINTABLE.sub(" ", _first(attributes, ("label", "name")) or key)
        east, north = _first(attributes, _LONGITUDES), _first(attributes, _LATITUDES)
        if east and north:
            self.places[key] = (
                self._number(where, east, "a longitude in degrees", -180, 360),
                self._number(where, north, "a latitude in degrees", -90, 90),
            )

    def add_edge(self, where: str, a: str, b: str, attributes: Mapping[str, object]) -> None:
        for end in (a, b):
            if end not in self.labels:
                raise self.error(where, f"an edge ends at {end!r}, which is no node's id; add the node")
        if len(self.edges) >= MAX_EDGES:
            raise self.error(where, f"the network is over the limit of {MAX_EDGES:,} edges; use a part of it")
        length = _first(attributes, _LENGTHS)
        for name in () if length else attributes:
            if _OTHER_UNITS.fullmatch(_plain(name)):
                raise self.error(where, f"lengths must be in km; convert {name!r} and call it 'km'")
        km = self._number(where, re.sub(r"(?i)\s?km$", "", length), "a length in km", 0, math.inf) if length else None
        self.edges.append((a, b, km))

    def _number(self, where: str, text: str, what: str, low: float, high: float) -> float:
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            raise self.error(where, f"the comma in {text!r} may mark decimals or thousands; use a point, or drop it")
        value = _float(text)
        if value is None or not low <= value <= high:
            bounds = f"{low} or more" if high == math.inf else f"from {low} to {high}"
            raise self.error(where, f"{text[:40]!r} is not {what}; give a number, {bounds}")
        return value


def read_network(path: str | os.PathLike[str]) -> Drawing:
    """The content decides the format; the file's ending only says how a broken file is reported."""
    text = unicodedata.normalize("NFC", read_text(path))
    drawing = Drawing(os.fspath(path))
    suffix = Path(path).suffix.lower()
    if text.lstrip().startswith("<"):
        _GraphML(drawing).read(text)
    elif suffix == ".gml" or _GML_START.search(text):
        _read_gml(drawing, text)
    elif suffix in (".graphml", ".xml", ".json", ".dot", ".gv") or text.lstrip().startswith(("{", "[")):
        raise InputError(f"{path}: this is not GML, GraphML or an edge list; save the network as one of them")
    else:
        _read_edge_list(drawing, text)
    if not drawing.labels:
        raise InputError(f"{path}: the file holds no nodes; give a network as GML, GraphML or an edge list")
    return drawing


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _first(attributes: Mapping[str, object], names: tuple[str, ...]) -> str:
    """The value of the first of these attributes that has one."""
    values = {_plain(name): str(value).strip() for name, value in attributes.items()}
    return next((values[name] for name in names if values.get(name)), "")


def _float(text: str) -> float | None:
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _read_gml(drawing: Drawing, text: str) -> None:
    import networkx

    # networkx refuses parallel edges unless the file announces them, and takes a lone quote in a comment for a string.
    text = _GML_START.sub(r"\g<0> multigraph 1 ", re.sub(r"(?m)^[ \t]*#.*", "", text), count=1)
    try:
        graph = networkx.parse_gml([line.rstrip() for line in text.split("\n")], label=None)
    except networkx.NetworkXError as error:
        cause = re.sub(r" at \((\d+), \d+\)$", r" at line \1", str(error).split("\n")[0])
        raise InputError(
            f"{drawing.path}: not valid GML: {cause[-200:]}; correct the file or export it again"
        ) from None
    except (AttributeError, IndexError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"{drawing.path}: not valid GML; expected graph [ node [ id 0 ] ... edge [ source 0 target 1 ] ... ]"
        ) from None
    for key, attributes in graph.nodes(data=True):
        drawing.add_node(f"node {key}", str(key), attributes)
    for a, b, attributes in graph.edges(data=True):
        drawing.add_edge(f"edge from {a} to {b}", str(a), str(b), attributes)


@dataclass
class _Element:
    tag: str
    where: str
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)
    data: dict[str, str] = field(default_factory=dict)


class _GraphML:
    """Reads with expat itself, which gives line numbers and lets entity declarations be refused."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._parser = expat.ParserCreate()
        self._blank_lines = 0
        self._open: list[_Element] = []
        self._closed: dict[str, list[_Element]] = {"key": [], "node": [], "edge": [], "graph": []}

    def read(self, text: str) -> None:
        body = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(body))
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = lambda data: self._open[-1].text.append(data)
        self._parser.EntityDeclHandler = self._parser.SkippedEntityHandler = self._refuse_entity
        try:
            self._parser.Parse(body, True)
        except expat.ExpatError as error:
            cause = f"not valid XML: {expat.ErrorString(error.code)}; correct the file or export it again"
            raise self._drawing.error(self._where(), cause) from None
        if len(self._closed["graph"]) > 1:
            raise self._drawing.error(self._closed["graph"][1].where, "the file has several graphs; keep one, flat")
        for node in self._closed["node"]:
            self._drawing.add_node(node.where, self._required(node, "id"), self._values(node))
        for edge in self._closed["edge"]:
            ends = self._required(edge, "source"), self._required(edge, "target")
            self._drawing.add_edge(edge.where, *ends, self._values(edge))

    def _where(self) -> str:
        return f"line {self._parser.CurrentLineNumber + self._blank_lines}"

    def _refuse_entity(self, *_: object) -> None:
        raise self._drawing.error(self._where(), "XML entities are not allowed; remove the DOCTYPE and their uses")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            raise self._drawing.error(self._where(), f"<{tag}> does not open a GraphML file; export it as GraphML")
        if tag == "hyperedge":
            raise self._drawing.error(self._where(), "a link joins two nodes; replace the hyperedge with edges")
        self._open.append(_Element(tag, self._where(), attributes))

    def _end(self, _: str) -> None:
        element = self._open.pop()
        text = "".join(element.text)
        if element.tag in self._closed:
            self._closed[element.tag].append(element)
        elif element.tag in ("data", "default"):
            self._open[-1].data[element.attributes.get("key", "default")] = text
        elif element.tag == "NodeLabel" and len(self._open) > 3:  # yEd: node > data > shape > label
            self._open[-3].data.setdefault("label", text)

    def _required(self, element: _Element, name: str) -> str:
        if not element.attributes.get(name, "").strip():
            raise self._drawing.error(element.where, f"<{element.tag}> has no {name}; add one")
        return element.attributes[name].strip()

    def _values(self, element: _Element) -> dict[str, str]:
        """The element's data under the names that the keys declare, with their defaults."""
        data, values = dict(element.data), {}
        for key in self._closed["key"]:
            if key.attributes.get("for", "all") in ("all", element.tag):
                known_as = self._required(key, "id")
                value = data.pop(known_as, key.data.get("default"))
                if value is not None:
                    values[key.attributes.get("attr.name", known_as)] = value
        return data | values


def _read_edge_list(drawing: Drawing, text: str) -> None:
    rows = list(_rows(drawing, text))
    if rows and len(rows[0][1]) == 2 and _plain(rows[0][1][0]) in dict(_ENDS) and _plain(rows[0][1][1]) in _LENGTHS:
        raise drawing.error(f"line {rows[0][0]}", "the header names one end of each edge; add the target column")
    names, rows = _header(rows)
    columns = [_plain(name) for name in names]
    ends = next(([columns.index(a), columns.index(b)] for a, b in _ENDS if a in columns and b in columns), [0, 1])
    if columns[2:] == ["weight"] or not names:
        names = ["source", "target", "km"]
    spellings: dict[str, str] = {}
    for line, cells in rows:
        where = f"line {line}"
        if cells and cells[-1].startswith("{"):  # as networkx writes attributes
            attributes = dict(_DICTIONARY_ITEM.findall(cells.pop()))
            attributes.setdefault("dist", attributes.get("weight", ""))
        else:
            attributes = {
                name: cell for at, (name, cell) in enumerate(zip(names, cells, strict=False)) if at not in ends
            }
        if len(cells) <= max(ends) or len(cells) > len(names) or not all(cells[end] for end in ends):
            raise drawing.error(
                where,
                f"expected the columns {', '.join(names)}, and found {', '.join(map(repr, cells[:6]))[:100]}; "
                "give two nodes and, if you like, a length in km, and start a comment with #",
            )
        for node in (cells[end] for end in ends if cells[end] not in drawing.labels):
            # Nothing declares the nodes, so a second spelling would silently cut one in two.
            twin = spellings.setdefault(re.sub(r"\.0*$", "", unicodedata.normalize("NFKC", node).casefold()), node)
            if twin != node:
                raise drawing.error(where, f"{node!r} and {twin!r} may be one node; spell them alike, or rename one")
            drawing.add_node(where, node, {})
        drawing.add_edge(where, cells[ends[0]], cells[ends[1]], attributes)


def _rows(drawing: Drawing, text: str) -> Iterator[Row]:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(r'("[^"]*")|(?:^|\s)#.*', lambda match: match[1] or "", line)
        if line.strip(" \t,;|") and not re.match(r'\s*(%|//|"#|sep=.\s*$)', line):
            lines.append((number, *line.partition("{")) if line.rstrip().endswith("}") else (number, line, "", ""))
    bare = [re.sub(r'"[^"]*"', "_", line).strip() for _, line, _, _ in lines]
    # A comma between digits is a decimal comma where every line is already split into columns by spaces.
    decimal = all(re.fullmatch(r"[^\s,]+\s+[^\s,]+(\s+(\d+,\d+|[^\s,]+))?", line) for line in bare)
    separator = next((mark for mark in ";|\t," if 2 * sum(mark in line for line in bare) > len(bare)), " ")
    if separator == "," and decimal:
        separator = " "
    elif separator == "\t" and any(re.search(r",\t|\t,", line) for line in bare):
        separator = ","
    for number, line, brace, dictionary in lines:
        if line.count('"') % 2:
            raise drawing.error(f"line {number}", "a quotation mark is not closed; keep each edge on one line")
        mark = " " if separator == "\t" and "\t" not in line.strip() else separator
        if mark != "\t":
            line = line.replace("\t", " ").strip()
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
        except csv.Error as error:
            raise drawing.error(f"line {number}", f"{error}; give one edge per line") from None
        if mark == " " and any(re.search(r"[;|]|,(?!\d+$)", cell) for cell in cells) and '"' not in line:
            raise drawing.error(f"line {number}", "this line has another separator than the rest; use one throughout")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells + [brace + dictionary] * bool(brace)


def _header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The column names, if there are any, and the rows below them. A title may stand above a header."""
    if rows and not rows[0][1][0] and len(rows[0][1]) > 2:
        rows = [(line, cells[1:]) for line, cells in rows]  # an unnamed index column, or a margin
    for at, (_, cells) in enumerate(rows[:4]):
        columns = [_plain(cell) for cell in cells]
        above = [row for _, row in rows[:at]]
        if any(a in columns and b in columns for a, b in _ENDS) and all(len(row) != len(cells) for row in above):
            return cells, rows[at + 1 :]
    if len(rows) < 2 or len(rows[0][1]) < 2 or any(_float(cell) is not None for cell in rows[0][1]):
        return [], rows
    first, rest = rows[0][1], rows[1:]
    nodes = {cell for _, cells in rest for cell in cells[:2]}
    if any(_plain(cell) in (*_LENGTHS, "weight") for cell in first[2:]):
        return first, rest
    # Other names are a header only if they cannot be nodes of the same network.
    named_as_columns = _OTHER_ENDS.fullmatch(" ".join(map(_plain, first[:2])))
    unlike_nodes = named_as_columns or all(_float(node) is not None for node in nodes)
    if unlike_nodes and nodes.isdisjoint(first[:2]):
        return first, rest
    return [], rows
