"""Draws a chart. It uses no pyplot, so it needs no display and leaves no state behind."""

import io
import re
import warnings
from pathlib import Path
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...codes.errors import InputError
from ..text import printable
from . import disk
from .marks import Mark
from .series import Chart

FORMATS = ("png", "pdf", "svg")
MAX_CATEGORIES = 200

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dp<>P"  # not the triangle that marks an upper bound
_LINES = ("-", "--", ":", "-.")
_UNITS = {"idle": "cycles", "idle_seconds": "simulated"}
_COST_UNITS = {
    "latency": "simulated seconds",
    "seconds": "wall time",
    "bell_pairs": "per shot",
    "classical_bits": "per shot",
}
_MOST_LETTERS = 48


class _Style(NamedTuple):
    colour: str
    marker: str
    line: str


def save(chart: Chart, out: str, log_x: bool = False, log_y: bool = False) -> list[str]:
    """Returns notes on what could not be drawn."""
    kind = Path(out).suffix.lower()[1:]
    if kind not in FORMATS:
        raise InputError(f"{out}: a figure's name must end in {', '.join('.' + name for name in FORMATS)}")
    picture = io.BytesIO()
    with rc_context({"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, notes = draw(chart, log_x, log_y)
        figure.savefig(picture, format=kind, dpi=150)
    file = disk.regular_file(out, writing=True)
    with disk.refusing(out, "written"):
        disk.replace_content(file, picture.getvalue())
    return notes


def draw(chart: Chart, log_x: bool = False, log_y: bool = False) -> tuple[Figure, list[str]]:
    categories = chart.categories or []
    if categories and log_x:
        raise InputError(f"{chart.x} is not a number in every row, so its axis cannot be logarithmic; drop --log-x")
    if len(categories) > MAX_CATEGORIES:
        raise InputError(
            f"{chart.x} has {len(categories):,} values, over the limit of {MAX_CATEGORIES} names on an axis; "
            "choose a numeric column, or pick rows with --where KEY=VALUE"
        )
    legend_columns = -(-len(chart.series) // 20) if chart.split_by else 0
    width = max(6.0, 0.16 * len(categories)) + legend_columns * _legend_inches(chart)
    figure = Figure(figsize=(width, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
    placed = []
    for index, marks in enumerate(chart.series.values()):
        shift = (index - (len(chart.series) - 1) / 2) * min(0.12, 0.7 / len(chart.series))
        spots = [(categories.index(m.x) + shift if isinstance(m.x, str) else m.x, m) for m in marks]
        placed.append(sorted((x, m) for x, m in spots if not (log_x and x <= 0 or log_y and _top(m) <= 0)))
    drawn = [spot for spots in placed for spot in spots]
    if not drawn:
        raise InputError("no point is above 0, so none fits on a logarithmic axis; use a linear one")
    styles = [style._replace(line="") if categories else style for style in _styles(list(chart.series))]
    handles = [_series(axes, spots, style, log_y) for spots, style in zip(placed, styles, strict=True)]
    _label(axes, chart, drawn, log_x)
    if chart.split_by:
        names = [_text(", ".join(name)) for name in chart.series]
        title = _text(", ".join(chart.split_by))
        figure.legend(
            handles, names, title=title, loc="outside right upper", frameon=False, ncols=legend_columns, handlelength=3
        )
    notes = []
    if hidden := sum(map(len, chart.series.values())) - len(drawn):
        notes.append(f"Left out, as a logarithmic axis has no 0: {hidden:,} points.")
    if log_x and chart.x.endswith("noise.bell") and not chart.x.startswith("1-"):
        notes.append(f"Fidelities near 1 spread better along --x 1-{chart.x}.")
    captions = ["bars: 95% intervals"] * any(mark.bounds for _, mark in drawn)
    captions += ["▽: none seen, upper bound"] * (log_y and any(mark.y <= 0 for _, mark in drawn))
    captions += ["only some errors can be seen"] * chart.sees_some_errors
    axes.set_title("; ".join(captions), loc="right", fontsize="small", color="0.4")
    return figure, notes


def _top(mark: Mark) -> float:
    return mark.bounds[1] if mark.bounds else mark.y


def _legend_inches(chart: Chart) -> float:
    letters = max(len(_text(", ".join(name))) for name in (chart.split_by, *chart.series))
    return 0.8 + 0.075 * letters


def _styles(names: list[tuple[str, ...]]) -> list[_Style]:
    """Where series differ in several options, the first sets the colour and the rest set the marker and the line."""
    firsts = list(dict.fromkeys(name[:1] for name in names))
    rests = list(dict.fromkeys(name[1:] for name in names))
    if 1 < len(firsts) <= len(_COLOURS) and 1 < len(rests) <= len(_MARKERS):
        kinds = [(firsts.index(name[:1]), rests.index(name[1:])) for name in names]
        return [_Style(_COLOURS[first], _MARKERS[rest], _LINES[rest % len(_LINES)]) for first, rest in kinds]
    return [_Style(_COLOURS[at % len(_COLOURS)], _MARKERS[at % len(_MARKERS)], "-") for at in range(len(names))]


def _series(axes: Axes, spots: list[tuple[float, Mark]], style: _Style, log_y: bool) -> Line2D:
    colour = style.colour
    if unseen := [(x, _top(mark)) for x, mark in spots if log_y and mark.y <= 0]:
        axes.plot(*zip(*unseen, strict=True), "v", color=colour, markerfacecolor="none", markersize=12)
        axes.plot(*zip(*unseen, strict=True), style.marker, color=colour, markersize=3)  # which series it is of
        spots = [(x, mark) for x, mark in spots if mark.y > 0]
    if bars := [(x, m.y, max(0, m.y - m.bounds[0]), max(0, m.bounds[1] - m.y)) for x, m in spots if m.bounds]:
        xs, ys, *errors = zip(*bars, strict=True)
        axes.errorbar(xs, ys, errors, fmt="none", ecolor=colour, elinewidth=1, capsize=3)
    along, up = [x for x, _ in spots], [mark.y for _, mark in spots]
    return axes.plot(along, up, style.marker + style.line, color=colour, markersize=5, linewidth=1.2, clip_on=False)[0]


def _label(axes: Axes, chart: Chart, drawn: list[tuple[float, Mark]], log_x: bool) -> None:
    for name, label in ((chart.x, axes.set_xlabel), (chart.y, axes.set_ylabel)):
        unit = next((unit for start, unit in _COST_UNITS.items() if name.startswith(start)), _UNITS.get(name))
        label(_text(re.sub("^1-", "1 − ", name)) + f" ({unit})" * bool(unit))
    if chart.categories:
        names = list(map(_text, chart.categories))
        crowded = len(names) * max(map(len, names)) > 60
        angle = 90 if len(names) > 24 else 35 * crowded
        axes.set_xticks(range(len(names)), names, rotation=angle, ha="right" if angle == 35 else "center")
        axes.set_xlim(-0.5, len(names) - 0.5)
    elif not log_x and all(x.is_integer() for x, _ in drawn):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    if axes.get_yscale() == "linear":
        axes.ticklabel_format(axis="y", useOffset=False)
        if chart.y.startswith(tuple(_COST_UNITS)):  # costs are compared by ratio
            axes.set_ylim(0, 1.05 * max(_top(mark) for _, mark in drawn) or 1)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _text(text: str) -> str:
    """Between two plain dollar signs, Matplotlib would read mathematics."""
    if len(text) > _MOST_LETTERS:
        text = f"{text[: _MOST_LETTERS // 2]}…{text[-_MOST_LETTERS // 2 :]}"
    return printable(text).replace("$", r"\$")
