"""What a node's device asks of the coordinator: routines, the wires to run them on, and a matrix of bits."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray

from ...codes.bits import to_array
from ..bus import Refused
from ..lowering import Condition
from ..routines import Key, Pattern

Request = tuple[Sequence[tuple[bytes, tuple[Any, ...]]], bytes]


class Program(NamedTuple):
    wires: Sequence[Pattern]
    inputs: int
    steps: Sequence[tuple[Callable[..., int | None], Sequence[int], Any, Condition | None]]
    outputs: Sequence[Condition]


def parser(actions: Mapping[str, Callable[..., int | None]]) -> Callable[[bytes], Program]:
    """Reads a routine, with the action for each of its steps looked up once."""

    @lru_cache(maxsize=4096)
    def parse(program: bytes) -> Program:
        wires, inputs, steps, outputs = msgpack.unpackb(program, use_list=False)
        if unknown := [kind for kind, *_ in steps if kind not in actions]:
            raise Refused(f"there is no operation {unknown[0]!r}")
        resolved = [(actions[kind], places, setting, when) for kind, places, setting, when in steps]
        return Program(wires, inputs, resolved, outputs)

    return parse


def bound(
    request: Request, parse: Callable[[bytes], Program], shots: int
) -> Iterator[tuple[Program, list[Key], list[int]]]:
    """Each routine of a request, with its wires and its bits."""
    calls, matrix = request
    size, start = (shots + 7) // 8, 0
    for code, arguments in calls:
        program = parse(code)
        wires = []
        for index, name, position in program.wires:
            if index >= 0:
                name = arguments[index]
            wires.append(name if position is None else (name, position))
        bits = []
        for _ in range(program.inputs):
            bits.append(int.from_bytes(matrix[start : start + size], "little"))
            start += size
        yield program, wires, bits


def value(condition: Condition, bits: Sequence[int], everywhere: int) -> int:
    if isinstance(condition, int):
        return bits[condition]
    total = 0
    for product in condition:
        term = everywhere
        for number in product:
            term &= bits[number]
        total ^= term
    return total


def angle(setting: Sequence[Any], bits: Sequence[int], shots: int) -> float | NDArray[np.float64]:
    """One angle, or one for each shot. Bits spell a fraction of a turn, the half first."""
    total, terms = setting
    for factor, first, width in terms:
        turns = sum(to_array(bits[first + place], shots) / 2.0 ** (place + 1) for place in range(width))
        total = total + factor * math.tau * turns
    return total
