"""How far a compilation has come."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

Item = TypeVar("Item")
Report = Callable[[float], None]  # takes the fraction done

_LEAST_STEP = 0.001


def unreported(fraction: float) -> None:
    """For work that nobody watches."""


def counted(items: Collection[Item], report: Report, start: float = 0.0, end: float = 1.0) -> Iterator[Item]:
    """The items, while the fraction done goes from `start` to `end`."""
    stride = 1 + int(len(items) * _LEAST_STEP)
    for index, item in enumerate(items):
        if not index % stride:
            report(start + (end - start) * index / len(items))
        yield item


class Meter:
    """Joins the fractions of several stages into one that never falls, even if a stage is done again."""

    def __init__(self, report: Report | None) -> None:
        self._report = report or unreported
        self._done = 0.0

    def reach(self, fraction: float) -> None:
        if fraction > self._done:
            self._done = fraction
            self._report(fraction)

    def part(self, start: float, end: float) -> Report:
        return lambda fraction: self.reach(start + (end - start) * fraction)
