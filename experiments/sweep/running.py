"""Runs the points of a grid that its CSV file does not hold yet."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ... import __version__
from .appending import appending
from .columns import Cells, header, result_column
from .grid import Grid
from .ideal import NOTES
from .points import Point
from .table import Table
from .tasks import measured

# Told the number of points done: once at the start, and then with each new row.
Watch = Callable[[int, Cells | None], None]


@dataclass(frozen=True)
class Summary:
    """The attributes are the keys that `--json` prints."""

    points: int
    kept: int
    added: int
    failed: int
    other_rows: int
    notes: list[str]
    seconds: float


def run_sweep(grid: Grid, out: str | None, watch: Watch) -> tuple[Summary, Table]:
    began = time.perf_counter()
    with appending(out, header(grid.kind, grid.axes)) as file:
        status = {row.cells["point"]: row.cells["status"] for row in file.table.rows}
        todo = [point for point in grid.points if point.id not in status]
        kept = len(grid.points) - len(todo)
        if todo:
            watch(kept, None)
            with closing(measured(grid, todo)) as finished:
                for done, (point, cells) in enumerate(finished, kept + 1):
                    row = _row(point, cells)
                    file.append(row)
                    status[point.id] = row["status"]
                    watch(done, row)
    ids = {point.id for point in grid.points}
    notes = [*grid.notes, *_on_rows([row.cells for row in file.table.rows if row.cells["point"] in ids])]
    summary = Summary(
        points=len(grid.points),
        kept=kept,
        added=len(todo),
        failed=sum(status[point.id] == "failed" for point in grid.points),
        other_rows=len(status) - len(grid.points),
        notes=notes,
        seconds=round(time.perf_counter() - began, 4),
    )
    return summary, file.table


def _on_rows(rows: list[dict[str, str]]) -> Iterator[str]:
    if older := sum(cells.get("version") != __version__ for cells in rows):
        yield f"Rows that another version wrote are kept as they are: {older:,}. Delete a row to have it run again."
    seen = {cells.get("errors_seen") for cells in rows}
    yield from (note for sight, note in NOTES.items() if note and sight in seen)


def _row(point: Point, cells: Cells) -> Cells:
    return {
        "point": point.id,
        **point.labels,
        "status": "failed" if "error" in cells else "ok",
        **{result_column(name, point.labels): value for name, value in cells.items()},
        "run_seed": point.seed,
        "fixed": _json(point.fixed),
        "files": _json(point.swept_files) if point.swept_files else None,
        "version": __version__,
    }


def _json(value: dict[str, Any]) -> str:
    return json.dumps(value, ensure_ascii=False)
