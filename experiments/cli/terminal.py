"""Standard output for results, and standard error for progress."""

import json
import re
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from ...runtime.nodes import lost
from ...runtime.trace import Event

_WIDEST_TEXT = 100
_MOST_LOSSES_TOLD = 3  # the result has them all
_SECONDS_BETWEEN_LINES = 10


def console(stderr: bool = False) -> Console:
    """Nothing that is printed is read as markup, so users' text stays text."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def plain(text: object) -> str:
    """Without the control characters that would drive a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(text))


def text_width(out: Console) -> int:
    return max(20, min(out.width, _WIDEST_TEXT))


def say(out: Console, text: str, *, style: str = "", bullet: str = "") -> None:
    """Wrapped between words only, so that a path or a flag can be copied."""
    width, indent = text_width(out), " " * len(bullet)
    wrapper = textwrap.TextWrapper(width, bullet, indent, break_long_words=False, break_on_hyphens=False)
    out.print(wrapper.fill(plain(text)), style=style or None, soft_wrap=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


@contextmanager
def progress(quiet: bool) -> Iterator[Callable[[Event], None]]:
    """A watcher of a run's events. Meanwhile, whatever a library prints goes to standard error.

    A terminal gets a bar. A file or a pipe gets a line now and then, unless it is to be `quiet`.
    """
    watcher = _Watcher(console(stderr=True), quiet)
    with redirect_stdout(sys.stderr), watcher.bar:
        yield watcher.hear


class _Watcher:
    def __init__(self, errors: Console, quiet: bool) -> None:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        self.bar = Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal)
        self._errors = errors
        self._silent = quiet and not errors.is_terminal
        self._stage = "Preparing"
        self._task = self.bar.add_task(self._stage, total=None)
        self._announced: set[str] = set()
        self._last_line = time.monotonic()
        self._shots = 1
        self._done = 0  # shots
        self._losses: set[str] = set()

    def hear(self, event: Event) -> None:
        kind = event["event"]
        if kind == "compiling":
            self._show("Compiling", event["done"])
        elif kind == "launch" and "Running" not in self._announced:
            self._begin("Starting the nodes", None)
        elif kind == "begin":
            self._shots, self._done = max(event["shots"], 1), 0
            self._begin("Running", 0)
        elif kind in ("done", "progress"):
            self._show("Running", (self._done + event["shots"]) / self._shots)
            self._done += event["shots"] * (kind == "done")
        elif kind == "advice":
            self._tell(event["text"])
        elif kind == "lost":
            self._tell_loss(event)

    def _begin(self, stage: str, share: float | None) -> None:
        if self.bar.disable and stage not in self._announced:
            self._tell(f"{stage} …")
        self._announced.add(stage)
        self._show(stage, share)

    def _show(self, stage: str, share: float | None) -> None:
        if stage != self._stage:  # a task that has had a total cannot lose it
            self.bar.remove_task(self._task)
            self._stage, self._task = stage, self.bar.add_task(stage, total=None if share is None else 1)
        self.bar.update(self._task, completed=share)
        if self.bar.disable and share is not None and time.monotonic() > self._last_line + _SECONDS_BETWEEN_LINES:
            self._tell(f"{stage}: {share:.0%}")

    def _tell_loss(self, event: Event) -> None:
        names: Any = dict(zip(event["leaves"], event.get("names", ()), strict=False))  # by number, as a list is
        loss = lost(event["leaves"], event["cause"], names)
        if loss not in self._losses and len(self._losses) < _MOST_LOSSES_TOLD:
            self._losses.add(loss)
            self._tell(f"{loss}.")

    def _tell(self, text: str) -> None:
        self._last_line = time.monotonic()
        if not self._silent:
            say(self._errors, text)
