"""A sweep's rows as a plot reads them: with their fixed options as cells, and picked by column and value."""

import json
from collections.abc import Sequence

from ...codes.errors import InputError
from .keys import NAMING_KEYS, spelt
from .table import Row, Table, label


def with_options(table: Table) -> tuple[list[Row], list[str]]:
    """Each point's row, with its fixed options as cells too, and the names of all options."""
    rows = list({row.cells["point"]: row for row in table.rows}.values())
    if not rows:
        raise InputError(f"{table.path}: has no rows yet; run the sweep first")
    versions: dict[tuple[str, str], set[str]] = {}
    for row in rows:
        for key, version in _object(table, row, "files").items():
            versions.setdefault((key, value_of(row, key)), set()).add(version)
    axes = table.axes
    names, full = dict.fromkeys(axes), []
    for row in rows:
        # The column leaves counts the network's, unless the coalition is swept.
        fixed = {key.replace("leaves", "coalition"): text for key, text in _object(table, row, "fixed").items()}
        names |= dict.fromkeys(fixed)
        swept = {key: _respelt(table, key, row.cells[key] or fixed.get(key, "")) for key in axes}
        files = _object(table, row, "files").items()
        changed = {key: version for key, version in files if len(versions[key, value_of(row, key)]) > 1}
        full.append(Row(row.line, fixed | row.cells | swept | changed))
    return full, list(names)


def _object(table: Table, row: Row, column: str) -> dict[str, str]:
    try:
        items = json.loads(row.cells.get(column) or "{}").items()
    except (ValueError, AttributeError, RecursionError):
        raise InputError(f"{table.path}, line {row.line}: the cell {column} has been altered; restore it") from None
    return {key: label(value).replace(".", table.decimal if isinstance(value, float) else ".") for key, value in items}


def _respelt(table: Table, key: str, text: str) -> str:
    """A spreadsheet writes 1E-05 and TRUE, and the rows added afterwards must still match."""
    if key in NAMING_KEYS:
        return text
    number = table.number(text)
    if number is None or text.isdigit():
        return text.lower() if text in ("TRUE", "FALSE", "True", "False") else text
    return f"{number:.15g}".replace(".", table.decimal)


def value_of(row: Row, key: str) -> str:
    return row.cells.get(key) or "default"


def number_of(table: Table, row: Row, key: str) -> float:
    number = table.number(row.cells[key])
    if number is None:
        raise InputError(
            f"{table.path}, line {row.line}: {key} is {row.cells[key][:40]!r}, which is not a plain number; "
            "choose another column, or save it with no unit or thousands separator"
        )
    return number


def column_named(table: Table, name: str, fixed: Sequence[str]) -> str:
    """`bell` does for `noise.bell`, and `theta` for `input.theta`."""
    for key in map(spelt, (name, f"noise.{name}", f"input.{name}")):
        if key and key in (*table.columns, *fixed):
            return key
    listed = [column for column in table.columns if column and not column.endswith(("_low", "_high"))]
    parts = [column for column in listed if column.startswith(f"{spelt(name)}.")]
    raise InputError(f"{table.path}: there is no column {name!r}; choose among {', '.join(parts or listed)}")


def matching(table: Table, rows: list[Row], condition: str, fixed: Sequence[str]) -> list[Row]:
    name, equals, wanted = (part.strip() for part in condition.partition("="))
    if not equals:
        raise InputError(f"where: {condition!r} is not KEY=VALUE; write, for example, protocol=paper")
    key, number = column_named(table, name, fixed), table.number(wanted.replace(".", table.decimal))
    present = list(dict.fromkeys(value_of(row, key) for row in rows))
    chosen = {text for text in present if text == wanted or (number is not None and table.number(text) == number)}
    if not chosen:
        raise InputError(f"{table.path}: no row has {key} = {wanted}; choose among {', '.join(present[:20])}")
    return [row for row in rows if value_of(row, key) in chosen]
