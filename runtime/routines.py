"""Routines: tapes that are made ready once, and then run on many bindings of wires and bits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import msgpack

from .lowering import Condition, Step
from .operations import Argument, Wire

# A wire once its name is known: the name alone for a bare qubit, else the name and the position.
Key = int | str | tuple[int | str, int]

# A wire of a routine: the number of the argument that names it or -1, else its name, and its position.
Pattern = tuple[int, Any, int | None]

_MAKES = ("Allocate", "Entangle")
_ENDS = ("Measure", "Discard", "Rename", "HandOver")


class Routine(NamedTuple):
    program: bytes  # for the coordinator
    steps: int
    answers: int
    changes: tuple[tuple[Pattern, bool], ...]  # in order, the wires that it ends (False) or makes (True)
    discards_halves: bool

    @classmethod
    def of(cls, steps: Sequence[Step], inputs: int, outputs: Sequence[Condition]) -> "Routine":
        wires = list(dict.fromkeys(wire for step in steps for wire in step.wires))
        numbers = {wire: number for number, wire in enumerate(wires)}
        coded = [(kind, [numbers[wire] for wire in own], setting, when) for kind, own, setting, when in steps]
        program = msgpack.packb((list(map(_pattern, wires)), inputs, coded, outputs))
        changes: list[tuple[Wire, bool]] = []
        for step in steps:
            if step.kind in _MAKES + _ENDS:
                changes.append((step.wires[0], step.kind in _MAKES))
            if step.kind == "Rename":
                changes.append((step.wires[1], True))
            if step.kind == "StatePrep":
                changes += [(wire, True) for wire in step.wires]
        return cls(
            program,
            len(steps),
            len(outputs),
            tuple((_pattern(wire), made) for wire, made in changes),
            any(step.kind == "DiscardHalves" for step in steps),
        )


class Wave(NamedTuple):
    """Routines that run one after another, each on its own arguments. Their bits make one matrix."""

    calls: Sequence[tuple[bytes, tuple[Any, ...]]]
    changes: Sequence[tuple[Key | None, bool]]  # None stands for all Bell halves
    bits: bytes = b""

    @classmethod
    def of(cls, calls: Sequence[tuple[Routine, tuple[Any, ...]]], bits: bytes = b"") -> "Wave":
        changes: list[tuple[Key | None, bool]] = []
        for routine, arguments in calls:
            for (index, name, position), made in routine.changes:
                if index >= 0:
                    name = arguments[index]
                changes.append((name if position is None else (name, position), made))
            if routine.discards_halves:
                changes.append((None, False))
        return cls([(routine.program, arguments) for routine, arguments in calls], changes, bits)


def _pattern(wire: Wire) -> Pattern:
    if isinstance(wire.name, Argument):
        return wire.name.index, None, wire.position
    return -1, wire.name, wire.position
