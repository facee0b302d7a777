"""A node's quantum code: PennyLane functions, each traced once and then run on many wires and bits."""

import inspect
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Any, NewType

from ...runtime.operations import Argument, Wire
from ...runtime.routines import Routine
from .local_encoding import LocalEncoding
from .tracing import Widths, trace

# What a function's parameters stand for. Wires come first, then public settings, then what differs from shot to shot.
Share = NewType("Share", Wire)  # named by its block; under a local code, one logical qubit
Half = NewType("Half", Wire)  # a bare qubit, such as half of a Bell pair
Peer = NewType("Peer", Wire)  # the node at the other end of a link
Bit = Any  # a result of qml.measure, here or elsewhere

_MOST_ROUTINES = 4096


class QuantumFunction:
    def __init__(
        self, function: Callable[..., Any], answers: int = 0, uses_shares: bool = False, key: int | None = None
    ) -> None:
        """`key` stands for a user's function on the bus, where its name might be one of ours."""
        self.function = function
        self.name = function.__name__
        self.key = self.name if key is None else key
        self.answers = answers
        kinds = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
        bound = list(takewhile(lambda kind: any(kind is wire for wire in (Share, Half, Peer)), kinds))
        self._wires = tuple(Wire(Argument(index), 0 if kind is Share else None) for index, kind in enumerate(bound))
        self._bound = len(bound)
        self.shares = tuple(index for index, kind in enumerate(bound) if kind is Share)
        self.uses_shares = uses_shares  # whether local correction should see to them first
        self._routines: dict[tuple[Any, ...], Routine] = {}

    def __call__(self, *arguments: Any) -> Any:
        """The PennyLane function itself, as for qml.draw."""
        return self.function(*arguments)

    def routine(
        self, arguments: tuple[Any, ...], widths: Widths = (), encoding: LocalEncoding | None = None
    ) -> Routine:
        key = (arguments[self._bound :], widths, encoding)
        if (routine := self._routines.get(key)) is None:
            if len(self._routines) >= _MOST_ROUTINES:
                self._routines.clear()
            traced = trace(self.function, self._wires + key[0], widths)
            routine = self._routines[key] = Routine(*(encoding.expand(traced) if encoding else traced))
        return routine

    def routines(self, calls: Sequence[tuple[Any, ...]], widths: Widths = ()) -> list[Routine]:
        """For a bare node, the routine of each of these lists of arguments."""
        settings = [arguments[self._bound :] for arguments in calls]
        if calls and settings.count(settings[0]) == len(calls):
            return [self.routine(calls[0], widths)] * len(calls)
        return [self.routine(arguments, widths) for arguments in calls]


# What the client can ask of any leaf. Each step declares the leaf's half beside the client's.
INSTRUCTIONS: dict[str, QuantumFunction] = {}


def instruction(*, answers: int = 0, uses_shares: bool = False) -> Callable[[Callable[..., Any]], QuantumFunction]:
    def declare(function: Callable[..., Any]) -> QuantumFunction:
        INSTRUCTIONS[function.__name__] = QuantumFunction(function, answers, uses_shares)
        return INSTRUCTIONS[function.__name__]

    return declare


def quantum(*, answers: int = 0) -> Callable[[Callable[..., Any]], QuantumFunction]:
    """A function that a node runs of its own accord."""
    return lambda function: QuantumFunction(function, answers)
