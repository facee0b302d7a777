"""Runs a PennyLane function on stand-ins for its wires, bits and angles, and records what it does."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...codes.errors import InputError
from ...runtime.lowering import Angle, Condition, Lowering, Step
from ...runtime.operations import Wire, qml

# For each value that differs from shot to shot: 0 for a bit, or the number of bits that spell an angle.
Widths = tuple[int, ...]

_PROBE = 0.1234  # no angle at which a decomposition would take a short cut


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
    shifts = [[_PROBE * (index == moved) for index in range(len(spelt))] for moved in range(len(spelt))]
    shifts.append([4.321 + index / 3 for index in range(len(spelt))])  # to test the law
    others = [_run(function, arguments, widths, [a + b for a, b in zip(start, shift, strict=True)]) for shift in shifts]
    refusal = InputError(f"{function.__name__} may only add, subtract and scale angles that differ from shot to shot")
    if any(_shape(other) != _shape(base) for other in others):
        raise refusal
    steps = []
    for number, step in enumerate(base.steps):
        if isinstance(step.setting, Angle):
            *moves, test = (other.steps[number].setting.constant - step.setting.constant for other in others)
            factors = [round(move / _PROBE, 12) for move in moves]
            if not math.isclose(test, np.dot(factors, shifts[-1]), abs_tol=1e-9):
                raise refusal
            terms = tuple((factor, *place) for factor, place in zip(factors, spelt, strict=True) if factor)
            step = step._replace(setting=Angle(step.setting.constant - float(np.dot(factors, start)), terms))
        steps.append(step)
    return base._replace(steps=steps)


def _run(function: Callable[..., Any], arguments: tuple[Any, ...], widths: Widths, angles: list[float]) -> Traced:
    remaining = iter(angles)
    with qml.QueuingManager.stop_recording():
        values = [next(remaining) if width else qml.measure("sent") for width in widths]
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
    results = returned if isinstance(returned, list | tuple) else [] if returned is None else [returned]
    return Traced(steps, len(inputs), [lowering.condition(result) for result in results])


def _wire(label: Any) -> Wire:
    """A plain label is the name of a share."""
    if not isinstance(label, Wire | int | str):
        raise InputError(f"a qubit's name is a number or a string, not {label!r}")
    return label if isinstance(label, Wire) else Wire(label, 0)


def _shape(traced: Traced) -> list[Any]:
    return [step._replace(setting=None) if isinstance(step.setting, Angle) else step for step in traced.steps]
