"""The commands `sweep` and `plot`."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from ...codes.errors import InputError, RunError
from .flags import Json, with_run_options
from .terminal import console, print_json, say


@with_run_options(without=("trace", "report"))
def sweep(
    file: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A scenario with a table of lists named sweep")
    ] = None,
    out: Annotated[str, typer.Option(metavar="FILE", help="The CSV file to append to")] = "results.csv",
    max_errors: Annotated[str | None, typer.Option(metavar="N", help="Stop each point at this many errors")] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Run a grid of scenarios, one row of a CSV file each. Run it again to resume or extend it."""
    from ..sweep.grid import read_grid
    from ..sweep.progress import progress
    from ..sweep.running import run_sweep
    from ..sweep.table import SWEEP_FORMAT

    files = [name for name in (file, options.pop("scenario", None)) if name]
    if len(files) != 1:
        raise InputError("give one sweep file, as in `blindleaf sweep grid.toml --out results.csv`")
    grid = read_grid(files[0], options | {"max_errors": max_errors})
    with progress(len(grid.points), grid.axes, log=True) as watch:
        summary, _ = run_sweep(grid, out, watch)
    lines = [f"{out}: {summary.points:,} points, {summary.added:,} added, {summary.kept:,} already there."]
    lines += summary.notes
    if summary.failed:
        lines.append(f"Failed: {summary.failed:,}. The column error says why; delete a row to have it run again.")
    if summary.other_rows:
        lines.append(f"Rows of other settings stay in the file: {summary.other_rows:,}. See the column fixed.")
    _report({"format": SWEEP_FORMAT, "out": out, **asdict(summary)}, lines, json)
    if summary.failed == summary.points:
        raise RunError("every point failed")


def plot(
    file: Annotated[str, typer.Argument(metavar="RESULTS", help="The CSV file of a sweep")],
    x: Annotated[str, typer.Option(metavar="KEY", help="The column along the x axis, or 1-KEY for 1 minus it")],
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
    if json:
        print_json(summary)
        return
    for line in lines:
        say(console(), line)
