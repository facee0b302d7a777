"""What a runtime must offer: processes that can be started, called and killed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from ..trace import Event

# A runtime's own handle on a process.
Process = Any
Call = tuple[Process, str, tuple[Any, ...]]
Listener = Callable[[Event], None]

THIS_MACHINE = "local"
DIED = "its process died"


@dataclass(frozen=True)
class Lost:
    """In place of an answer: the process is dead, or has missed its deadline. The caller is to kill it."""

    cause: str
    machine: str | None = None  # set if its whole machine has gone with it


class ProcessLost(Exception):
    """The client or the coordinator is gone."""

    def __init__(self, node: str, cause: str) -> None:
        super().__init__(node, cause)
        self.node = node
        self.cause = cause


class Runtime(ABC):
    # Whether leaves really take up processes, so that it pays to pack them.
    has_processes: bool

    @abstractmethod
    def spawn(
        self, factory: str, arguments: tuple[Any, ...], *, leaves: bool = False, machine: str | None = None
    ) -> Process:
        """Start a process that holds `load(factory)(*arguments)`, without waiting; by default on the first machine."""

    @abstractmethod
    def identify(self, processes: Sequence[Process]) -> list[Event | Lost]:
        """Wait until the processes are up, and give the `pid` and `machine` of each."""

    @abstractmethod
    def call(self, calls: Sequence[Call], deadline: float) -> list[Any]:
        """Make the calls at once. A process that does not answer in time gives `Lost`."""

    @abstractmethod
    def supervise(self, call: Call, deadline: float, listener: Listener | None = None) -> Any:
        """Make a call that may take any time, as long as its process shows signs of life; else give `Lost`."""

    @abstractmethod
    def report(self, event: Event) -> None:
        """From within a supervised call, pass an event to its listener."""

    @abstractmethod
    def kill(self, processes: Sequence[Process]) -> None:
        """End the processes, and return once they can no longer answer."""

    def warm_up(self) -> None:  # noqa: B027
        """Make the calling process ready to own a device."""

    def machines(self) -> list[str]:
        """Those on which processes can be started now. The caller's own comes first, if it is one of them."""
        return [THIS_MACHINE]

    def rely_on(self, node: str, call: Call, deadline: float, listener: Listener | None = None) -> Any:
        """A supervised call to the client or the coordinator, without which nothing can go on."""
        result = self.supervise(call, deadline, listener)
        if isinstance(result, Lost):
            raise ProcessLost(node, result.cause)
        return result


@cache
def load(factory: str) -> Any:
    """Resolve "package.module:Name" within blindleaf. Names keep a parent from importing what only its child needs."""
    module, name = factory.split(":")
    return getattr(import_module(f"...{module}", __package__), name)
