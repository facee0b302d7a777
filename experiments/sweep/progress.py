"""Shows on standard error how far a sweep is, and which points failed."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from ..text import printable
from .columns import Cells
from .running import Watch

_MOST_FAILURES_SHOWN = 10
_SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress(total: int, axes: Sequence[str], log: bool) -> Iterator[Watch]:
    """A bar on a terminal, and elsewhere a line now and then. With `log` there is one at the start and the end too."""
    console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("", total=total)
    failures, said = 0, time.monotonic()

    def watch(done: int, row: Cells | None) -> None:
        nonlocal failures, said
        if row is None:
            bar.reset(task, completed=done)
        else:
            bar.update(task, completed=done)
            failures += "error" in row
            if "error" in row and failures <= _MOST_FAILURES_SHOWN:
                line = f"Failed: {' '.join(f'{key}={row[key]}' for key in axes)}: {row['error']}"
                console.print(printable(line, stand_in=" "))
        at_an_end = log and (row is None or done == total)
        if bar.disable and (at_an_end or time.monotonic() - said > _SECONDS_BETWEEN_LINES):
            console.print(f"{done:,} of {total:,} points done")
            said = time.monotonic()

    with redirect_stdout(sys.stderr), bar:
        yield watch
