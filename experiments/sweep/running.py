"""Runs the points of a grid that its CSV file does not hold yet."""

import json
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any

from .grid import Grid
from .measure import GAME_COLUMNS, RUN_COLUMNS
from .table import SWEEP_FORMAT, appending
from .tasks import as_ray_tasks, in_this_process

# Told the number of points done: once at the start, and then with each new row.
Watch = Callable[[int, dict[str, Any] | None], None]


def run_sweep(grid: Grid, out: str, watch: Watch) -> dict[str, Any]:
    """The summary that `--json` prints."""
    began = time.perf_counter()
    results = GAME_COLUMNS if grid.is_game else RUN_COLUMNS
    names = {name: f"{name}_used" if name in grid.axes else name for name in (*results, "error")}
    fixed = json.dumps(grid.fixed, ensure_ascii=False)
    columns = ["point", *grid.axes, "status", *names.values(), "run_seed", "fixed", "files", "format"]
    with appending(out, columns) as (table, append):
        status = {row.cells["point"]: row.cells["status"] for row in table.rows}
        todo = [point for point in grid.points if point.id not in status]
        kept = len(grid.points) - len(todo)
        if todo:
            watch(kept, None)
            # Points that differ in where their nodes run start those themselves, and are timed one at a time.
            here = grid.runtime == "inline" or grid.sweeps_hosting
            with closing(in_this_process(todo) if here else as_ray_tasks(todo, grid.address)) as measured:
                for done, (point, cells) in enumerate(measured, kept + 1):
                    status[point.id] = "failed" if "error" in cells else "ok"
                    row = {"point": point.id, "status": status[point.id], "run_seed": point.seed, "fixed": fixed}
                    row |= point.labels | {names[name]: value for name, value in cells.items()}
                    row["files"] = json.dumps(point.swept_files, ensure_ascii=False) if point.swept_files else None
                    append(row)
                    watch(done, row)
    return {
        "format": SWEEP_FORMAT,
        "out": out,
        "points": len(grid.points),
        "kept": kept,
        "added": len(todo),
        "failed": sum(status[point.id] == "failed" for point in grid.points),
        "other_rows": len(status) - len(grid.points),
        "notes": grid.notes,
        "seconds": round(time.perf_counter() - began, 4),
    }
