"""Runs a PennyLane function on stand-ins for its wires, bits and angles, and records what it does."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...codes.errors import InputError
from ...runtime.lowering import Angle, Condition, Lowering, Step
from ...runtime.operations import Wire, qml

# For each value that differs from shot to shot: 0 for a bit, or the number of bits that spell an angle.
Widths = tuple[int, ...]

_PROBE = 0.1234  # no angle at which a decomposition would take a short cut
_TESTS = (0, math.pi / 2, math.pi, 3 * math.pi / 2, 6.2)  # where an `if` on an angle is likely to show


class Traced(NamedTuple):
    steps: Sequence[Step]
    inputs: int  # bits
    outputs: Sequence[Condition]


def rows(widths: Widths) -> int:
    return sum(width or 1 for width in widths)


def trace(function: Callable[..., Any], arguments: tuple[Any, ...], widths: Widths) -> Traced:
    """An angle has no stand-in, so the function runs at several values, from which each rotation's law follows."""
    spelt = [(rows(widths[:index]), width) for index, width in enumerate(widths) if width]
    start = [_PROBE * (1 + index / 7) for index in range(len(spelt))]
    base = _run(function, arguments, widths, start)
    if not spelt:
        return base
    moves = [[angle + _PROBE * (index == moved) for index, angle in enumerate(start)] for moved in range(len(spelt))]
    tests = [[angle] * len(spelt) for angle in _TESTS] + [[4.321 + index / 7 for index in range(len(spelt))]]
    others = [_run(function, arguments, widths, angles) for angles in moves + tests]
    refusal = InputError(
        f"an array of floats is an angle for each shot, which {function.__name__} may only add, subtract, scale and "
        "rotate by; for qml.cond, give an array of integers"
    )
    if any(_shape(other) != _shape(base) for other in others):
        raise refusal
    steps = []
    for number, step in enumerate(base.steps):
        if isinstance(step.setting, Angle):
            changes = [other.steps[number].setting.constant - step.setting.constant for other in others]
            factors = [round(change / _PROBE, 12) for change in changes[: len(moves)]]
            if not np.allclose(changes[len(moves) :], np.subtract(tests, start) @ factors, rtol=0, atol=1e-9):
                raise refusal
            terms = tuple((factor, *place) for factor, place in zip(factors, spelt, strict=True) if factor)
            step = step._replace(setting=Angle(step.setting.constant - float(np.dot(factors, start)), terms))
        steps.append(step)
    return base._replace(steps=steps)


@lru_cache(maxsize=4096)
def divides_angles(function: Callable[..., Any], arguments: tuple[Any, ...], widths: Widths) -> bool:
    """Whether a whole turn more in one of its angles would make a difference to some rotation."""
    angles = [step.setting for step in trace(function, arguments, widths).steps if isinstance(step.setting, Angle)]
    return any(abs(factor - round(factor)) > 1e-9 for angle in angles for factor, _, _ in angle.terms)


@lru_cache(maxsize=4096)
def returns_list(function: Callable[..., Any], arguments: tuple[Any, ...], widths: Widths) -> bool:
    with qml.queuing.AnnotatedQueue():
        return isinstance(function(*arguments, *_stand_ins(widths, [_PROBE] * len(widths))), list | tuple)


def _stand_ins(widths: Widths, angles: list[float]) -> list[Any]:
    remaining = iter(angles)
    with qml.QueuingManager.stop_recording():
        return [next(remaining) if width else qml.measure("sent") for width in widths]


def _run(function: Callable[..., Any], arguments: tuple[Any, ...], widths: Widths, angles: list[float]) -> Traced:
    values = _stand_ins(widths, angles)
    with qml.queuing.AnnotatedQueue() as queue:
        returned = function(*arguments, *values)
    tape = qml.tape.QuantumScript.from_queue(queue)
    if tape.measurements:
        raise InputError(f"{function.__name__} asks for {tape.measurements[0]}; a node can only use qml.measure")
    inputs: list[Any] = []
    for value, width in zip(values, widths, strict=True):
        inputs += [None] * width if width else [value]
    lowering = Lowering(_wire, inputs)
    steps = lowering.steps(tape.operations)
    results = returned if isinstance(returned, list | tuple) else [returned]
    # A lambda returns its gate, and means nothing by it.
    outputs = [each for each in results if each is not None and not _is_gate(each)]
    return Traced(steps, len(inputs), [lowering.output(each) for each in outputs])


def _is_gate(value: Any) -> bool:
    return isinstance(value, qml.operation.Operator)


def _wire(label: Any) -> Wire:
    """A plain label is the name of a share."""
    if isinstance(label, np.integer):
        label = int(label)
    if not isinstance(label, Wire | int | str):
        raise InputError(f"a qubit's name is a number or a string, not {label!r}")
    return label if isinstance(label, Wire) else Wire(label, 0)


def _shape(traced: Traced) -> list[Any]:
    return [step._replace(setting=None) if isinstance(step.setting, Angle) else step for step in traced.steps]
