"""`blindleaf.sweep`: the command, for Python."""

import json
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...codes.errors import InputError, RunError
from .columns import JSON_COLUMNS, TEXT_COLUMNS
from .grid import read_grid
from .keys import NAMING_KEYS
from .progress import progress
from .running import run_sweep
from .table import Table


def sweep(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = "results.csv",
    **options: Any,
) -> list[dict[str, Any]]:
    """Run a grid of scenarios, from a file or a dict with the key `sweep`, and return a row for each point.

    Rows are appended to the CSV file `out`, and points that it holds already are not run again. With `out=None`
    nothing is written. The keywords are the options of a run, and win over the scenario.
    """
    if not isinstance(out, str | os.PathLike | None):
        raise InputError(f"out: a {type(out).__name__} is not a path; name a CSV file, or give None")
    grid = read_grid(scenario, options)
    with progress(len(grid.points), grid.axes, log=False) as watch:
        summary, table = run_sweep(grid, None if out is None else os.fspath(out), watch)
    for note in grid.notes:  # the others are in the rows
        warnings.warn(note, stacklevel=2)
    stored = {row.cells["point"]: row.cells for row in table.rows}
    rows = [stored[point.id] for point in grid.points if point.id in stored]
    if summary.failed == summary.points:
        raise RunError(f"every point failed; the first says: {rows[0].get('error')}")
    return [{column: _typed(table, column, text) for column, text in cells.items() if column} for cells in rows]


def _typed(table: Table, column: str, text: str) -> Any:
    """A cell as a number, a dict or text, and None if it is empty."""
    if not text:
        return None
    if column in JSON_COLUMNS:
        with suppress(ValueError):  # a long cell is cut short
            return json.loads(text)
    if column in TEXT_COLUMNS or (column in NAMING_KEYS and column in table.axes):
        return text
    number = table.number(text)
    if number is None:
        return {"true": True, "false": False, "inf": float("inf")}.get(text.lower(), text)
    return int(text) if text.lstrip("+-").isdigit() else number
