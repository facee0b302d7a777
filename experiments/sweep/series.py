"""From a sweep's rows to the series of a plot. Rows are pooled only if they differ in nothing but the seed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...codes.errors import InputError
from .columns import DENOMINATORS
from .marks import Mark, mark
from .positions import IDLE_AFTER, positions
from .selection import column_named, matching, value_of, with_options
from .table import Row, Table

MAX_SERIES = 40

_COMPLEMENT = re.compile(r"\s*1\s*[-−]\s*")
_SAMPLE_SIZES = ("shots", "rounds", "trials", "max_errors")  # they set how well a rate is known
_ERROR_COLUMNS = ("errors", "error_rate", "error_or_reject_rate")


@dataclass(frozen=True)
class Chart:
    x: str
    y: str
    categories: list[str] | None  # None where x is a number
    split_by: list[str]
    series: dict[tuple[str, ...], list[Mark]]
    notes: list[str]
    sees_some_errors: bool = False


def chart(table: Table, x: str, y: str, groups: Sequence[str] = (), where: Sequence[str] = ()) -> Chart:
    """`x` and `y` name columns, and may begin with `1-`."""
    rows, options = with_options(table)
    fixed = [key for key in options if key not in table.columns]
    (flip_x, x), (flip_y, y) = _complemented(x), _complemented(y)
    x, y, *groups = (column_named(table, name, fixed) for name in (x, y, *groups))
    for condition in where:
        rows = matching(table, rows, condition, fixed)
    rows, notes = _usable(table, rows, x, y, x_is_fixed=x in fixed)
    x_is_set = x in table.axes or x in fixed
    rows, places = positions(table, rows, x, x_is_set)
    names = {place for place in places if isinstance(place, str)}
    if names and flip_x:
        raise InputError(f"{x} is not a number in every row, so it cannot be taken from 1; drop the 1-")
    others = [key for key in (*options, IDLE_AFTER) if key not in ("seed", x, *groups)]
    added = _telling_apart(rows, places, groups, others, x_is_set, y in DENOMINATORS)
    split_by = [*dict.fromkeys(groups), *added]
    gathered = _gathered(table, rows, places, split_by)
    if added:
        notes.append(f"The rows also differ in {', '.join(added)}, so each value has a series of its own.")
    if any(len(repeats) > 1 for spots in gathered.values() for repeats in spots.values()):
        notes.append("Rows that differ only in the seed are pooled.")
    notes += _on_rows(rows, y)
    series = {
        name: [_flipped(mark(table, place, repeats, y), flip_x, flip_y) for place, repeats in gathered[name].items()]
        for name in sorted(gathered, key=lambda name: [_natural(table, part) for part in name])
    }
    categories = sorted(names, key=lambda text: _natural(table, text)) or None
    partial = y in _ERROR_COLUMNS and any(row.cells.get("errors_seen") == "some" for row in rows)
    return Chart("1-" * flip_x + x, "1-" * flip_y + y, categories, split_by, series, notes, partial)


def _complemented(name: str) -> tuple[bool, str]:
    found = _COMPLEMENT.match(name)
    return (True, name[found.end() :]) if found else (False, name)


def _flipped(plain: Mark, flip_x: bool, flip_y: bool) -> Mark:
    def rest(number: float) -> float:
        return round(1 - number, 15)  # or 1 - 0.999 would not be 0.001

    x, y, bounds = plain
    if flip_y:
        y, bounds = rest(y), bounds and (rest(bounds[1]), rest(bounds[0]))
    return Mark(rest(float(x)) if flip_x else x, y, bounds)


def _usable(table: Table, rows: list[Row], x: str, y: str, x_is_fixed: bool) -> tuple[list[Row], list[str]]:
    """The rows that have both values, and notes on the rest."""
    notes, good = [], [row for row in rows if row.cells["status"] == "ok"]
    if not good:
        raise InputError(f"{table.path}: every point failed; the first says: {rows[0].cells.get('error')}")
    if len(good) < len(rows):
        notes.append(f"Left out, as they failed: {len(rows) - len(good):,} of {len(rows):,} points.")
    filled = [row for row in good if row.cells.get(y) and (row.cells.get(x) or x_is_fixed)]
    if not filled and y in _ERROR_COLUMNS and good[0].cells.get("errors_seen") in ("none", "unknown"):
        raise InputError(
            f"{table.path}: {y} is empty, as no outcome of this circuit is known to be wrong; "
            "plot probability or distance, or sweep a circuit with one right answer"
        )
    if not filled:
        raise InputError(f"{table.path}: no row has values for both {x} and {y}; choose other columns")
    if len(filled) < len(good):
        notes.append(f"Left out, as {y} or {x} is empty: {len(good) - len(filled):,} points.")
    return filled, notes


def _on_rows(rows: list[Row], y: str) -> Iterator[str]:
    if len(versions := {row.cells.get("version") or "not recorded" for row in rows}) > 1:
        yield f"The rows come from different versions of blindleaf: {', '.join(sorted(versions))}."
    seen = [row.cells.get("errors_seen") for row in rows] if y in _ERROR_COLUMNS else []
    if partial := seen.count("some"):
        yield f"In {partial:,} points {y} sees only some errors: those with an outcome that the circuit never gives."
    if unchecked := sum(not each for each in seen):
        yield f"For {unchecked:,} points the file does not say whether errors could be seen, so {y} may be too low."


def _telling_apart(
    rows: list[Row], places: list[float | str], groups: Sequence[str], others: list[str], x_is_set: bool, is_rate: bool
) -> list[str]:
    """The other options that need series of their own."""
    counts = {key: len({value_of(row, key) for row in rows}) for key in others}
    varying = [key for key in others if counts[key] > 1]

    def is_needed(key: str) -> bool:
        """Whether two rows would stand in one spot of one series without it."""
        rest = [other for other in (*groups, *varying) if other != key]
        seen: dict[tuple[float | str, ...], str] = {}
        for row, place in zip(rows, places, strict=True):
            spot = (place, *(value_of(row, other) for other in rest))
            if seen.setdefault(spot, value_of(row, key)) != value_of(row, key):
                return True
        return False

    if not x_is_set:  # a result on the x axis stands in for one option that moves it, as leaves does for traps
        movers = [key for key in varying if not is_needed(key)]
        along = max(movers, key=counts.__getitem__, default=None)
        varying = [key for key in varying if key != along]
    for key in _SAMPLE_SIZES if is_rate else ():
        if key in varying and not is_needed(key):
            varying.remove(key)
    return varying


def _gathered(
    table: Table, rows: list[Row], places: list[float | str], split_by: list[str]
) -> dict[tuple[str, ...], dict[float | str, list[Row]]]:
    """For each series, the rows at each place."""
    gathered: dict[tuple[str, ...], dict[float | str, list[Row]]] = {}
    for row, place in zip(rows, places, strict=True):
        gathered.setdefault(tuple(value_of(row, key) for key in split_by), {}).setdefault(place, []).append(row)
    if len(gathered) > MAX_SERIES:
        raise InputError(
            f"{table.path}: the rows make {len(gathered):,} series, by {', '.join(split_by)}, over the limit of "
            f"{MAX_SERIES}; pick some with --where KEY=VALUE"
        )
    return gathered


def _natural(table: Table, text: str) -> tuple[object, ...]:
    """An order that does not depend on which point finished first: numbers by size, and surface:9 before surface:11."""
    number = table.number(text)
    parts = [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", text)]
    return text not in ("none", "default"), text == "all", number is None, number or 0.0, text.count(","), parts
