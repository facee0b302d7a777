"""Standard output for results, and standard error for progress."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ...runtime.nodes import lost
from ...runtime.trace import Event


def console(stderr: bool = False) -> Console:
    """Nothing that is printed is read as markup, so users' text stays text."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def plain(text: object) -> str:
    """Without the control characters that would drive a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(text))


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


@contextmanager
def progress(quiet: bool) -> Iterator[Callable[[Event], None]]:
    """A watcher of a driver's events. Meanwhile, whatever a library prints goes to standard error."""
    errors = console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=errors, transient=True, disable=quiet or not errors.is_terminal)
    task, done, said = bar.add_task("Compiling", total=None), 0, ""

    def say(stage: str, **changes: Any) -> None:
        nonlocal said
        bar.update(task, description=stage, **changes)
        if stage != said and bar.disable and not quiet:
            errors.print(f"{stage} …")
        said = stage

    def watch(event: Event) -> None:
        nonlocal done
        if event["event"] == "launch" and not said:
            say("Starting the nodes")
        elif event["event"] == "begin":
            done = 0
            say("Running", total=event["shots"], completed=0)
        elif event["event"] in ("done", "progress"):
            bar.update(task, completed=done + event["shots"])
            done += event["shots"] * (event["event"] == "done")
        elif event["event"] == "advice" and not quiet:
            errors.print(event["text"])
        elif event["event"] == "lost" and not quiet:
            errors.print(plain(lost(event["leaves"], event["cause"])))

    with redirect_stdout(sys.stderr), bar:
        yield watch
