"""Routines: tapes that are made ready once, and then run on many bindings of wires and bits."""

from collections.abc import Iterator, Sequence
from typing import Any

from .bus import pack
from .lowering import Condition, Step
from .operations import Argument, Wire

# A wire once its name is known: the name alone for a bare qubit, else the name and the position.
Key = int | str | tuple[int | str, int]

# A wire of a routine: the number of the argument that names it or -1, else its name, and its position.
Pattern = tuple[int, Any, int | None]

_MAKES = ("Allocate", "Entangle")
_ENDS = ("Measure", "Discard", "Rename", "HandOver")


class Routine:
    def __init__(self, steps: Sequence[Step], inputs: int, outputs: Sequence[Condition]) -> None:
        wires = list(dict.fromkeys(wire for step in steps for wire in step.wires))
        numbers = {wire: number for number, wire in enumerate(wires)}
        coded = [(kind, [numbers[wire] for wire in own], setting, when) for kind, own, setting, when in steps]
        self.program = pack((list(map(_pattern, wires)), inputs, coded, outputs))  # for the coordinator
        self.is_empty = not (steps or inputs or outputs)
        self.answers = len(outputs)
        # In order, the wires that it makes (True) or ends. None stands for all Bell halves.
        self.changes = [change for step in steps for change in _changes(step)]


class Wave:
    """Routines that run one after another, each on its own arguments."""

    __slots__ = ("arguments", "packed", "routines")

    def __init__(self, routines: Sequence[Routine], arguments: Sequence[tuple[Any, ...]]) -> None:
        self.routines = routines
        self.arguments = arguments
        self.packed: bytes | None = None  # kept, since one wave may be sent many times

    def pack(self) -> bytes:
        if self.packed is None:
            numbers = {routine: number for number, routine in enumerate(dict.fromkeys(self.routines))}
            programs = [routine.program for routine in numbers]
            self.packed = pack((programs, list(map(numbers.__getitem__, self.routines)), self.arguments))
        return self.packed

    def changes(self) -> Iterator[tuple[Key | None, bool]]:
        for routine, arguments in zip(self.routines, self.arguments, strict=True):
            for pattern, made in routine.changes:
                yield None if pattern is None else _key(pattern, arguments), made


def _changes(step: Step) -> Iterator[tuple[Pattern | None, bool]]:
    if step.kind in _MAKES + _ENDS:
        yield _pattern(step.wires[0]), step.kind in _MAKES
    if step.kind == "Rename":
        yield _pattern(step.wires[1]), True
    if step.kind == "StatePrep":
        yield from ((_pattern(wire), True) for wire in step.wires)
    if step.kind == "DiscardHalves":
        yield None, False


def _pattern(wire: Wire) -> Pattern:
    if isinstance(wire.name, Argument):
        return wire.name.index, None, wire.position
    return -1, wire.name, wire.position


def _key(pattern: Pattern, arguments: tuple[Any, ...]) -> Key:
    index, name, position = pattern
    if index >= 0:
        name = arguments[index]
    return name if position is None else (name, position)
