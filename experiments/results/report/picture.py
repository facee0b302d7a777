"""The network in one round, as SVG. All marks of a kind are one path, so 100,000 leaves stay quick to show."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from ....runtime.nodes import CLIENT, Link
from ....runtime.topology import Topology
from ....runtime.topology.base import Point
from .cast import PARTS, Cast
from .labels import place_labels
from .layout import Layout
from .markup import Markup, tag
from .words import shortened

# Each width is drawn apart, so that names keep their size on a phone.
_WIDTHS = {"wide": 680, "narrow": 340}
_MARGIN = 30
_LARGEST_MARK = 12
_LEAST_NOTABLE_MARK = 8
_MOST_NOTABLE = 60  # marks of a kind that stand out among many
_MOST_NAMED = 400  # nodes; among more, only the notable have a label and a tooltip
_MOST_LINKS = 20_000  # beside the routes
_SCALES = {"unused": 0.55, "trap": 0.8, "relay": 0.75, "colluder": 2.3, "cheat": 1.65, "client": 1.3, "unnoticed": 0.7}
_CROSSES = ("dead", "dropped", "unnoticed")
_NOTABLE = ("client", "dead", "dropped", "colluder", "cheat", "successor", "data")  # first to get a label
_ROLES = ("client", "data", "trap", "successor", "relay")
_LEGEND = (*_ROLES, "unused", "colluder", "cheat", *_CROSSES)
_LINES = {"route": "route", "detour": "route after the losses", "link": "other link"}


def picture(topology: Topology, layout: Layout, cast: Cast) -> Markup:
    shown = layout.places.keys()
    with_role = set().union(*(cast.parts[part] for part in _ROLES))
    parts = {part: shown - with_role if part == "unused" else cast.parts[part] & shown for part in PARTS}
    notable = [node for part in _NOTABLE if len(parts[part]) <= _MOST_NOTABLE for node in sorted(parts[part])]
    others = [node for part in (*_NOTABLE, *_LEGEND) for node in sorted(parts[part])]
    named = list(dict.fromkeys(others if len(shown) <= _MOST_NAMED else notable))
    lines = _lines(layout, cast, notable)
    drawings = (_Canvas(layout, name).draw(topology, parts, lines, named) for name in _WIDTHS)
    legend = tag("ul.legend", (tag("li", swatch, text) for swatch, text in _legend(parts, lines)))
    return tag("figure.network", tag("div.drawings", drawings), tag("figcaption", legend, tag("p", layout.caption)))


def _lines(layout: Layout, cast: Cast, notable: Collection[int]) -> dict[str, set[Link]]:
    """A layout has no links where they would hide the leaves. Then only those to notable leaves are drawn."""
    drawn = layout.places.keys() if layout.links else set(notable)
    routes, detours = ({link for link in links if drawn >= set(link)} for links in (cast.routes, cast.detours))
    others = set(layout.links) - routes - detours
    return {"link": others if len(others) <= _MOST_LINKS else set(), "route": routes, "detour": detours}


class _Canvas:
    def __init__(self, layout: Layout, name: str) -> None:
        self._name, self._width = name, _WIDTHS[name]
        xs, ys = zip(*layout.places.values(), strict=True)
        across, up = max(xs) - min(xs), max(ys) - min(ys)
        room = self._width - 2 * _MARGIN
        tallest = min(1.3 * room, 300 + 3 * len(xs) + 150 * bool(layout.km_per_unit), 560)
        scale = min(room / across if across else math.inf, tallest / up if up else math.inf)
        scale = scale if scale < math.inf else 1
        self._height = round(up * scale) + 2 * _MARGIN + 20 * bool(layout.km_per_unit)
        self._km_per_pixel = layout.km_per_unit / scale if layout.km_per_unit else None
        left, top = (self._width - across * scale) / 2 - min(xs) * scale, _MARGIN + max(ys) * scale
        self._at = {node: (left + x * scale, top - y * scale) for node, (x, y) in layout.places.items()}
        self._mark = min(_LARGEST_MARK, max(1, self._spacing()))
        if len(xs) <= _MOST_NAMED:
            self._part_twins(layout)

    def draw(
        self, topology: Topology, parts: dict[str, set[int]], lines: dict[str, set[Link]], named: list[int]
    ) -> Markup:
        texts = {node: shortened(_name(topology, node), 24) for node in named}
        reach = {node: self._reach(parts, node) for node in named}
        labels = place_labels(texts, self._at, reach, self._at[CLIENT], (self._width, self._height))
        return tag(
            f"svg.{self._name}" + ".crowded" * (len(self._at) > _MOST_NAMED),
            (self._links(kind, links) for kind, links in lines.items() if links),
            (_marks(part, self._points(nodes), self._size(part, nodes)) for part, nodes in parts.items() if nodes),
            (
                tag("text" + ".faint" * (node in parts["unused"]), texts[node], x=f"{x:.0f}", y=f"{y:.0f}")
                for node, (x, y) in labels.items()
            ),
            (self._tooltip(topology, parts, node) for node in reversed(named)),
            self._scale_bar(),
            viewBox=f"0 0 {self._width} {self._height}",
            role="img",
            aria_label="The network, with the part that each node had",
        )

    def _spacing(self) -> float:
        """The size of marks that mostly do not touch."""
        from scipy.spatial import KDTree

        points = list(self._at.values())
        nearest = sorted(KDTree(points).query(points, k=2)[0][:, 1])
        return max(0.8 * nearest[len(nearest) // 2], _LEAST_NOTABLE_MARK * (len(points) <= _MOST_NOTABLE))

    def _part_twins(self, layout: Layout) -> None:
        """Nodes in one town often have the same coordinates."""
        twins, seen = Counter(layout.places.values()), Counter[Point]()
        for node, place in layout.places.items():
            if twins[place] > 1:
                angle, (x, y) = math.tau * seen[place] / twins[place], self._at[node]
                radius = min(self._mark * max(0.6, twins[place] / 6), _MARGIN / 2)
                self._at[node] = x + radius * math.cos(angle), y + radius * math.sin(angle)
                seen[place] += 1

    def _points(self, nodes: Iterable[int]) -> list[Point]:
        return [self._at[node] for node in sorted(nodes)]

    def _size(self, part: str, nodes: Collection[int]) -> float:
        stands_out = part in _NOTABLE and len(nodes) <= _MOST_NOTABLE
        return _SCALES.get(part, 1) * max(self._mark, _LEAST_NOTABLE_MARK * stands_out)

    def _reach(self, parts: dict[str, set[int]], node: int) -> float:
        return max(self._size(part, nodes) for part, nodes in parts.items() if node in nodes) / 2

    def _links(self, kind: str, links: set[Link]) -> Markup:
        path = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*self._at[a], *self._at[b]) for a, b in sorted(links))
        return tag(f"path.{kind}", d=path, stroke_width=f"{min(1 if kind == 'link' else 1.6, self._mark / 4):.2f}")

    def _tooltip(self, topology: Topology, parts: dict[str, set[int]], node: int) -> Markup:
        who = [topology.label(node)] * topology.is_file + [f"leaf {node}"] * (node != CLIENT)
        what = ", ".join(PARTS[part] for part, nodes in parts.items() if node in nodes)
        x, y = self._at[node]
        title = tag("title", f"{', '.join(who)}: {what}" if who else what)
        return tag("circle.tip", title, cx=f"{x:.0f}", cy=f"{y:.0f}", r=f"{max(self._reach(parts, node), 5):.0f}")

    def _scale_bar(self) -> Markup | None:
        if not self._km_per_pixel:
            return None
        most = self._km_per_pixel * self._width / 4
        power = 10 ** math.floor(math.log10(most))
        km = max(step * power for step in (1, 2, 5) if step * power <= most or step == 1)
        length, y = km / self._km_per_pixel, self._height - 10
        bar = tag("path", d=f"M8 {y - 4}v4h{length:.1f}v-4")
        return tag("g.scale", bar, tag("text.faint", f"{km:,g} km", x=f"{length + 14:.0f}", y=y + 2))


def _name(topology: Topology, node: int) -> str:
    return topology.label(node) if topology.is_file or node == CLIENT else str(node)


def _marks(part: str, points: list[Point], size: float) -> Markup:
    """A stroke of no length is a dot or a square, by its cap."""
    shape, width = "h0", size
    if part in _CROSSES:
        arm, width = round(0.65 * size, 1), size / 4.5
        shape = f"m-{arm} -{arm}l{2 * arm} {2 * arm}m0 -{2 * arm}l-{2 * arm} {2 * arm}"
    path = "".join(f"M{x:.1f} {y:.1f}{shape}" for x, y in points)
    return tag(f"path.{part}", d=path, stroke_width=f"{width:.1f}")


def _legend(parts: dict[str, set[int]], lines: dict[str, set[Link]]) -> Iterator[tuple[Markup, str]]:
    def swatch(mark: Markup) -> Markup:
        return tag("svg", mark, viewBox="0 0 22 22", aria_hidden="true")

    for part in _LEGEND:
        if nodes := parts[part]:
            count = "" if part == "client" else f" ({len(nodes):,})"
            yield swatch(_marks(part, [(11, 11)], 9 * _SCALES.get(part, 1))), PARTS[part] + count
    for kind, text in _LINES.items():
        if lines[kind]:
            yield swatch(tag(f"path.{kind}", d="M1 11H21", stroke_width=1.6)), text
