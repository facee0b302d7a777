"""From a sweep's rows to the series of a plot. Rows are pooled only if they differ in nothing but the seed."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...codes.errors import InputError
from ..scenario.options import key_name
from .pooling import DENOMINATORS, Bounds, Rate, pooled_mean, pooled_rate
from .table import Row, Table, label

MAX_SERIES = 40

# Their values may look like numbers, but they name things.
_NAMES = ("leaves", "coalition", "crash", "client")

Cells = dict[str, str]


class Mark(NamedTuple):
    x: float | str
    y: float
    bounds: Bounds


@dataclass(frozen=True)
class Chart:
    x: str
    y: str
    categories: list[str] | None  # None where x is a number
    split_by: list[str]
    series: dict[tuple[str, ...], list[Mark]]
    notes: list[str]


def chart(table: Table, x: str, y: str, groups: Sequence[str] = (), where: Sequence[str] = ()) -> Chart:
    rows, options = _with_options(table)
    fixed = [key for key in options if key not in table.columns]
    x, y, *groups = (_column(table, name, fixed) for name in (x, y, *groups))
    for condition in where:
        rows = _matching(table, rows, condition, fixed)
    notes, good = [], [row for row in rows if row.cells["status"] == "ok"]
    if not good:
        raise InputError(f"{table.path}: every point failed; the first says: {rows[0].cells.get('error')}")
    if len(good) < len(rows):
        notes.append(f"Left out, as they failed: {len(rows) - len(good):,} of {len(rows):,} points.")
    rows = [row for row in good if row.cells.get(y) and (row.cells.get(x) or x in fixed)]
    if not rows:
        raise InputError(f"{table.path}: no row has values for both {x} and {y}; choose other columns")
    if len(rows) < len(good):
        notes.append(f"Left out, as {y} or {x} is empty: {len(good) - len(rows):,} points.")

    texts = [_value(row, x) for row in rows]
    numbers = [table.number(text) for text in texts]
    if x not in (*table.axes, *fixed, "outcome") and any(text[0].isdigit() for text in texts):
        numbers = [_number(table, row, x) for row in rows]
    is_named = None in numbers or (x in _NAMES and x in options) or x == "outcome"
    places: list[float | str] = [text if is_named or n is None else n for text, n in zip(texts, numbers, strict=True)]
    others = [key for key in options if key not in ("seed", x, *groups)]
    split_by = [*dict.fromkeys(groups), *_telling_apart(rows, places, groups, others, x in options)]
    gathered: dict[tuple[str, ...], dict[float | str, list[Row]]] = {}
    for row, place in zip(rows, places, strict=True):
        gathered.setdefault(tuple(_value(row, key) for key in split_by), {}).setdefault(place, []).append(row)
    if len(gathered) > MAX_SERIES:
        raise InputError(
            f"{table.path}: the rows make {len(gathered):,} series, by {', '.join(split_by)}, over the limit of "
            f"{MAX_SERIES}; pick some with --where KEY=VALUE"
        )
    if added := split_by[len(set(groups)) :]:
        notes.append(f"The rows also differ in {', '.join(added)}, so each value has a series of its own.")
    if any(len(repeats) > 1 for marks in gathered.values() for repeats in marks.values()):
        notes.append("Rows that differ only in the seed are pooled.")
    series = {
        name: [_mark(table, place, gathered[name][place], y) for place in gathered[name]]
        for name in sorted(gathered, key=lambda name: [_natural(table, part) for part in name])
    }
    categories = sorted(set(texts), key=lambda text: _natural(table, text)) if is_named else None
    return Chart(x, y, categories, split_by, series, notes)


def _with_options(table: Table) -> tuple[list[Row], list[str]]:
    """Each point's row, with its fixed options as cells too, and the names of all options."""
    rows = list({row.cells["point"]: row for row in table.rows}.values())
    if not rows:
        raise InputError(f"{table.path}: has no rows yet; run the sweep first")
    versions: dict[tuple[str, str], set[str]] = {}
    for row in rows:
        for key, version in _object(table, row, "files").items():
            versions.setdefault((key, _value(row, key)), set()).add(version)
    names, full = dict.fromkeys(table.axes), []
    for row in rows:
        # The column leaves counts the network's, unless the coalition is swept.
        fixed = {key.replace("leaves", "coalition"): text for key, text in _object(table, row, "fixed").items()}
        names |= dict.fromkeys(fixed)
        swept = {key: row.cells[key] if key in _NAMES else _respelt(table, row.cells[key]) for key in table.axes}
        files = _object(table, row, "files").items()
        changed = {key: version for key, version in files if len(versions[key, _value(row, key)]) > 1}
        full.append(Row(row.line, fixed | row.cells | swept | changed))
    return full, list(names)


def _object(table: Table, row: Row, column: str) -> Cells:
    try:
        items = json.loads(row.cells.get(column) or "{}").items()
    except (ValueError, AttributeError, RecursionError):
        raise InputError(f"{table.path}, line {row.line}: the cell {column} has been altered; restore it") from None
    return {key: label(value).replace(".", table.decimal if isinstance(value, float) else ".") for key, value in items}


def _respelt(table: Table, text: str) -> str:
    """A spreadsheet writes 1E-05 and TRUE, and the rows added afterwards must still match."""
    number = table.number(text)
    if number is None or text.isdigit():
        return text.lower() if text in ("TRUE", "FALSE", "True", "False") else text
    return f"{number:.15g}".replace(".", table.decimal)


def _value(row: Row, key: str) -> str:
    return row.cells.get(key) or "default"


def _column(table: Table, name: str, fixed: Sequence[str]) -> str:
    for key in (key_name(name), f"noise.{key_name(name)}"):
        if key and key in (*table.columns, *fixed):
            return key
    listed = [column for column in table.columns if column and not column.endswith(("_low", "_high"))]
    parts = [column for column in listed if column.startswith(f"{key_name(name)}.")]
    raise InputError(f"{table.path}: there is no column {name!r}; choose among {', '.join(parts or listed)}")


def _matching(table: Table, rows: list[Row], condition: str, fixed: Sequence[str]) -> list[Row]:
    name, equals, wanted = (part.strip() for part in condition.partition("="))
    if not equals:
        raise InputError(f"where: {condition!r} is not KEY=VALUE; write, for example, protocol=paper")
    key, number = _column(table, name, fixed), table.number(wanted.replace(".", table.decimal))
    present = list(dict.fromkeys(_value(row, key) for row in rows))
    chosen = {text for text in present if text == wanted or (number is not None and table.number(text) == number)}
    if not chosen:
        raise InputError(f"{table.path}: no row has {key} = {wanted}; choose among {', '.join(present[:20])}")
    return [row for row in rows if _value(row, key) in chosen]


def _telling_apart(
    rows: list[Row], places: list[float | str], groups: Sequence[str], others: list[str], x_is_set: bool
) -> list[str]:
    """The other options that need series of their own."""
    varying = [key for key in others if len({_value(row, key) for row in rows}) > 1]
    if x_is_set:
        return varying

    def clashes(key: str) -> bool:
        seen: dict[tuple[float | str, ...], str] = {}
        spots = (
            (place, *(_value(row, k) for k in (*groups, *varying) if k != key))
            for row, place in zip(rows, places, strict=True)
        )
        return any(
            seen.setdefault(spot, _value(row, key)) != _value(row, key) for row, spot in zip(rows, spots, strict=True)
        )

    # A result on the x axis stands in for one option that moves it, as leaves does for traps.
    movers = [key for key in varying if not clashes(key)]
    along = max(movers, key=lambda key: len({_value(row, key) for row in rows}), default=None)
    return [key for key in varying if key != along]


def _number(table: Table, row: Row, key: str) -> float:
    number = table.number(row.cells[key])
    if number is None:
        raise InputError(
            f"{table.path}, line {row.line}: {key} is {row.cells[key][:40]!r}, which is not a plain number; "
            "choose another column, or save it with no unit or thousands separator"
        )
    return number


def _mark(table: Table, place: float | str, repeats: list[Row], y: str) -> Mark:
    if len({_value(row, "seed") for row in repeats}) < len(repeats):
        raise InputError(
            f"{table.path}, lines {repeats[0].line} and {repeats[-1].line}: these are different points, but no column "
            "says how they differ; restore the columns that were moved or removed"
        )
    if len(repeats) == 1:
        return Mark(place, _number(table, repeats[0], y), _bounds(table, repeats[0], y))
    if y not in DENOMINATORS:
        return Mark(place, *pooled_mean([_number(table, row, y) for row in repeats]))
    rates = [Rate(_number(table, row, y), _among(table, row, y), _bounds(table, row, y)) for row in repeats]
    if not all(0 <= rate.value <= 1 for rate in rates):
        raise InputError(f"{table.path}, line {repeats[0].line} or a repeat of it: {y} is not a share; restore it")
    return Mark(place, *pooled_rate(rates))


def _bounds(table: Table, row: Row, y: str) -> Bounds:
    if row.cells.get(f"{y}_low") and row.cells.get(f"{y}_high"):
        return _number(table, row, f"{y}_low"), _number(table, row, f"{y}_high")
    return None


def _among(table: Table, row: Row, y: str) -> float:
    if not row.cells.get(DENOMINATORS[y]) or (among := _number(table, row, DENOMINATORS[y])) <= 0:
        raise InputError(f"{table.path}, line {row.line}: pooling {y} over seeds needs {DENOMINATORS[y]}; restore it")
    return among


def _natural(table: Table, text: str) -> tuple[object, ...]:
    """An order that does not depend on which point finished first: numbers by size, and surface:9 before surface:11."""
    number = table.number(text)
    parts = [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", text)]
    return text not in ("none", "default"), text == "all", number is None, number or 0.0, text.count(","), parts
