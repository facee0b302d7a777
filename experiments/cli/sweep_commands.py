"""The commands `sweep` and `plot`."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from ...codes.errors import InputError, RunError
from .flags import Json, with_run_options
from .terminal import console, plain, print_json

if TYPE_CHECKING:
    from ..sweep.running import Watch

_MOST_FAILURES_SHOWN = 10
_SECONDS_BETWEEN_LINES = 5


@with_run_options(without=("trace",))
def sweep(
    file: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A scenario with a table of lists named sweep")
    ] = None,
    out: Annotated[str, typer.Option(metavar="FILE", help="The CSV file to append to")] = "results.csv",
    json: Json = False,
    **options: Any,
) -> None:
    """Run a grid of scenarios, one row of a CSV file each. Run it again to resume or extend it."""
    from ..sweep.grid import read_grid
    from ..sweep.running import run_sweep

    files = [name for name in (file, options.pop("scenario", None)) if name]
    if len(files) != 1:
        raise InputError("give one sweep file, as in `blindleaf sweep grid.toml --out results.csv`")
    grid = read_grid(files[0], options)
    with _progress(len(grid.points), grid.axes) as watch:
        summary = run_sweep(grid, out, watch)
    lines = ["{out}: {points:,} points, {added:,} added, {kept:,} already there.".format(**summary), *grid.notes]
    if summary["failed"]:
        lines.append(f"Failed: {summary['failed']:,}. The column error says why; delete a row to have it run again.")
    if summary["other_rows"]:
        lines.append(f"Rows of other settings stay in the file: {summary['other_rows']:,}. See the column fixed.")
    _report(summary, lines, json)
    if summary["failed"] == summary["points"]:
        raise RunError("every point failed")


def plot(
    file: Annotated[str, typer.Argument(metavar="RESULTS", help="The CSV file of a sweep")],
    x: Annotated[str, typer.Option(metavar="KEY", help="The column along the x axis: numbers or names")],
    y: Annotated[str, typer.Option(metavar="KEY", help="The column to plot, with its interval if it has one")],
    group: Annotated[list[str] | None, typer.Option(metavar="KEY", help="A series for each value; repeatable")] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="Only these rows; repeatable")] = None,
    out: Annotated[str, typer.Option(metavar="FILE", help="A .png, .pdf or .svg file")] = "figure.png",
    log_x: Annotated[bool, typer.Option("--log-x", help="A logarithmic x axis")] = False,
    log_y: Annotated[bool, typer.Option("--log-y", help="A logarithmic y axis")] = False,
    json: Json = False,
) -> None:
    """Plot one column of a sweep against another, with error bars."""
    from ..sweep.series import chart
    from ..sweep.table import SWEEP_FORMAT, read_table

    found = chart(read_table(file), x, y, group or (), where or ())
    from ..sweep.drawing import save

    notes = found.notes + save(found, out, log_x, log_y)
    series = [
        {
            "group": dict(zip(found.split_by, name, strict=True)),
            "points": [{"x": mark.x, "y": mark.y, "interval": mark.bounds} for mark in marks],
        }
        for name, marks in found.series.items()
    ]
    summary = {"format": SWEEP_FORMAT, "out": out, "x": found.x, "y": found.y, "series": series, "notes": notes}
    _report(summary, [f"{out}: {found.y} against {found.x}, {len(series)} series.", *notes], json)


def _report(summary: dict[str, Any], lines: list[str], json: bool) -> None:
    print_json(summary) if json else console().print(plain("\n".join(lines)), soft_wrap=True)


@contextmanager
def _progress(total: int, axes: Sequence[str]) -> Iterator["Watch"]:
    """A bar on a terminal, and a line now and then in a log."""
    errors = console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal)
    task, failures, said = bar.add_task("", total=total), 0, 0.0

    def watch(done: int, row: dict[str, Any] | None) -> None:
        nonlocal failures, said
        bar.update(task, completed=done) if row else bar.reset(task, completed=done)
        if row and "error" in row and (failures := failures + 1) <= _MOST_FAILURES_SHOWN:
            settings = " ".join(f"{key}={row[key]}" for key in axes)
            errors.print(plain(f"Failed: {settings}: {row['error']}"), soft_wrap=True)
        if bar.disable and (not row or done == total or time.monotonic() - said > _SECONDS_BETWEEN_LINES):
            errors.print(f"{done:,} of {total:,} points done")
            said = time.monotonic()

    with redirect_stdout(sys.stderr), bar:
        yield watch
