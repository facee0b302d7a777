"""The inline runtime: every node is an object in the caller's process."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..trace import Event
from .processes import DIED, THIS_MACHINE, Call, Listener, Lost, Process, Runtime, load


@dataclass(eq=False)
class _Holder:
    content: Any


class InlineRuntime(Runtime):
    has_processes = False

    def __init__(self) -> None:
        self._listener: Listener | None = None

    def spawn(
        self, factory: str, arguments: tuple[Any, ...], *, leaves: bool = False, machine: str | None = None
    ) -> Process:
        return _Holder(load(factory)(*arguments))

    def identify(self, processes: Sequence[Process]) -> list[Event | Lost]:
        return [{"pid": os.getpid(), "machine": THIS_MACHINE} for _ in processes]

    def call(self, calls: Sequence[Call], deadline: float) -> list[Any]:
        return [
            Lost(DIED) if process.content is None else getattr(process.content, method)(*arguments)
            for process, method, arguments in calls
        ]

    def supervise(self, call: Call, deadline: float, listener: Listener | None = None) -> Any:
        self._listener = listener or self._listener
        return self.call([call], deadline)[0]

    def report(self, event: Event) -> None:
        if self._listener:
            self._listener(event)

    def kill(self, processes: Sequence[Process]) -> None:
        for process in processes:
            process.content = None
