"""A pool whose events carry simulated time, and that leaves it to the client to report what it has found out."""

from collections.abc import Callable, Collection
from typing import Any

from ..trace import Event
from .leaf_pool import LeafPool


class _Reporting:
    def __init__(self, runtime: Any, report: Callable[[Event], None]) -> None:
        self._runtime = runtime
        self.report = lambda event: None if event["event"] == "lost" else report(event)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._runtime, name)


class StampedPool(LeafPool):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.stamp: Callable[[], Event] = lambda: {"time": 0.0, "phase": "setup"}
        self._report = self.runtime.report
        self.runtime = _Reporting(self.runtime, self.report)  # type: ignore[assignment]

    def report(self, event: Event) -> None:
        self._report(event | self.stamp())

    def kill(self, leaves: Collection[int] | None, alone: bool = False) -> None:
        if alone:
            self._isolation.overflow.update(leaves or ())
        super().kill(leaves)

    def running(self, leaves: Collection[int]) -> list[int]:
        return [leaf for leaf in leaves if leaf not in self.dead and leaf not in self._killed]

    @property
    def gone(self) -> set[int]:
        return self._killed | self.dead.keys()

    def homes(self, leaves: Collection[int]) -> tuple[Any, ...]:
        return tuple(self._home.get(leaf) for leaf in leaves)
