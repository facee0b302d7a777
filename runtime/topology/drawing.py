"""A network as its file states it, with nodes named by id. Every reader fills one in."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from statistics import median
from typing import Literal, NamedTuple

from ...codes.errors import InputError
from ..hardware import Figures
from ..nodes import first_few
from . import attributes as named
from .attributes import plain, to_float

MAX_NODES = 200_000
MAX_EDGES = 1_000_000
_LONG_KM = 1000  # a typical link above this may well be in metres

KINDS = "GML, GraphML, node-link JSON, SNDlib's native format, SeQUeNCe's JSON, SquidASM's YAML or an edge list"

Axes = Literal["degrees", "km", "degrees if they fit", "unstated", "plane"]  # the most telling first

_AXES: dict[Axes, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "degrees": (("longitude", "lon", "lng", "long"), ("latitude", "lat")),
    "km": (("xkm",), ("ykm",)),
    "plane": (("x",), ("y",)),
}
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Edge(NamedTuple):
    a: str
    b: str
    km: float | None
    figures: Figures


class Place(NamedTuple):
    east: float
    north: float
    axes: Axes
    where: str


@dataclass
class Drawing:
    source: str
    labels: dict[str, str] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    figures: dict[str, Figures] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    directed: bool = False
    unitless: str | None = None  # an attribute that was read as km, and does not say so
    _notes: dict[str, None] = field(default_factory=dict)
    _skipped: dict[str, set[str]] = field(default_factory=dict)

    def error(self, where: str, cause: str) -> InputError:
        return InputError(f"{self.source}, {printable(where)[:120]}: {cause}")

    def unknown_kind(self, what: str) -> InputError:
        return InputError(f"{self.source}: this is {what}, and no network of a known kind; give {KINDS}")

    def note(self, text: str) -> None:
        self._notes[text] = None

    def skip(self, owner: str, name: object) -> None:
        """Record a figure of the nodes, the links or the whole network that is not used."""
        self._skipped.setdefault(owner, set()).add(printable(str(name))[:40])

    def notes(self) -> Iterator[str]:
        for owner, names in sorted(self._skipped.items()):
            yield f"These figures of the {owner} are not used: {first_few(sorted(names), 24)}."
        yield from self._notes
        lengths = [edge.km for edge in self.edges if edge.km] if self.unitless else []
        if lengths and median(lengths) > _LONG_KM:
            yield f"The lengths have no unit and are taken as km, up to {max(lengths):,.10g}; for metres, use length_m."
        ends = {(edge.a, edge.b) for edge in self.edges} if self.directed else set()
        if any((b, a) not in ends for a, b in ends):
            yield "The edges have a direction, which is not used: links work both ways."

    def add_node(self, where: str, key: str, attributes: Mapping[str, object], figures: Figures = ()) -> None:
        if key in self.labels:
            raise self.error(where, f"a second node has the id {key[:40]!r}; give each node its own")
        if len(self.labels) >= MAX_NODES:
            raise self.error(where, f"the network is over the limit of {MAX_NODES:,} nodes; use a part of it")
        values = {plain(name): value for name, value in _filled(attributes).items()}
        self.labels[key] = printable(values.get("label") or values.get("name") or key)
        if figures:
            self.figures[key] = figures
        for name in filter(named.is_figure, _amounts(_filled(attributes))):
            self.skip("nodes", name)
        for axes, spellings in _AXES.items():
            east, north = (next((values[name] for name in names if name in values), "") for names in spellings)
            # A plane's x and y only serve the picture, so they may be anything else too.
            if east and north and (axes != "plane" or None not in (to_float(east), to_float(north))):
                self.place(where, key, east, north, axes)
                break

    def place(self, where: str, key: str, east: object, north: object, axes: Axes) -> None:
        x, y = (self.number(where, value, "a coordinate", low=-math.inf) for value in (east, north))
        self.places[key] = Place(x, y, axes, where)

    def add_edge(self, where: str, a: str, b: str, attributes: Mapping[str, object]) -> None:
        """An edge whose length, if it has one, is among its attributes."""
        values = _filled(attributes)
        length = self._length_name(where, values)
        for name in _amounts(values):
            is_weight = length is None and plain(name) == "weight" and to_float(values[name]) != 1
            if name != length and (is_weight or named.is_figure(name) or named.is_near_length(name)):
                self.skip("links", name)
        if length is None:
            self.add_link(where, a, b, None)
            return
        if not named.states_unit(length):
            self.unitless = length
        factor = named.km_per_unit(length) or 1
        text = named.without_km(values[length]) if factor == 1 else values[length]
        self.add_link(where, a, b, factor * self.number(where, text, "a length"))

    def add_link(self, where: str, a: str, b: str, km: float | None, figures: Figures = ()) -> None:
        for end in (a, b):
            if end not in self.labels:
                raise self.error(where, f"an edge ends at {end[:40]!r}, which is no node's id; add the node")
        if len(self.edges) >= MAX_EDGES:
            raise self.error(where, f"the network is over the limit of {MAX_EDGES:,} edges; use a part of it")
        self.edges.append(Edge(a, b, km, figures))

    def number(self, where: str, value: object, what: str, low: float = 0, high: float = math.inf) -> float:
        text = scalar(value)
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            raise self.error(where, f"the comma in {text!r} may mark decimals or thousands; use a point, or drop it")
        number = to_float(text)
        if number is None or not low <= number <= high:
            bounds = f", from {low:g} to {high:g}" if high < math.inf else f", {low:g} or more" * (low > -math.inf)
            raise self.error(where, f"{text[:40]!r} is not {what}; give a number{bounds}")
        return number

    def _length_name(self, where: str, values: Mapping[str, str]) -> str | None:
        lengths = {plain(name): name for name in values if named.is_length(name)}
        if usual := next((lengths[name] for name in named.USUAL_LENGTHS if name in lengths), None):
            return usual
        if len(lengths) > 1:
            both = " and ".join(repr(name[:40]) for name in list(lengths.values())[:2])
            raise self.error(where, f"{both} both hold lengths; call the right one 'km'")
        if not lengths and (doubtful := next(filter(named.is_near_length, _amounts(values)), None)):
            raise self.error(where, named.may_be_lengths(doubtful))
        return next(iter(lengths.values()), None)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", unicodedata.normalize("NFC", text))


def scalar(value: object) -> str:
    """Text or a number as text. Anything else is named by its type, since a nested value may be of any size."""
    if value is None:
        return "null"
    if isinstance(value, int) and value.bit_length() > 1024:
        return "<a huge number>"
    return str(value).strip() if isinstance(value, str | Real) else f"<{type(value).__name__}>"


def _amounts(values: Mapping[str, str]) -> list[str]:
    """The names of the values that begin like a number."""
    return [name for name, text in values.items() if re.match(r"[-+.~ ]*\d", text)]


def _filled(attributes: Mapping[str, object]) -> dict[str, str]:
    texts = ((scalar(name), scalar(value)) for name, value in attributes.items() if value is not None)
    return {name: text for name, text in texts if text}
