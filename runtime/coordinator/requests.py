"""What a node's device asks of the coordinator: routines, and the wires to run them on.

Each step of a routine is turned once into a function. A node can name only its own qubits, since names are looked up
in its own holdings.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import msgpack
import numpy as np
from numpy.typing import NDArray

from ...codes.bits import to_array
from ..bus import Refused
from ..engine.register import Qubit, Register
from ..lowering import Condition
from ..operations import CLIFFORDS
from . import lookahead
from .holdings import Holdings
from .lookahead import Outline, Where
from .pairs import Pairs

_MOST_BYTES_REMEMBERED = 2**14


class Network(Protocol):
    """What a step needs beyond the node's own holdings."""

    shots: int
    everywhere: int
    register: Register
    pairs: Pairs
    perfect: set[Qubit]

    def hand_over(self, own: Holdings, qubit: Qubit, receiver: int) -> Holdings: ...


# Given the network, the node, the names of the wires, the routine's bits so far, and the shots to act in.
Act = Callable[[Network, Holdings, Sequence[Any], list[int], int | None], None]


class Program(NamedTuple):
    names: tuple[Any, ...]  # of its fixed wires, which come before its arguments
    inputs: int
    steps: Sequence[tuple[Act, Condition | None]]
    outputs: Sequence[Condition]
    pairs: Sequence[tuple[int, Condition | None]]  # for each that it asks for, the index of the peer
    outline: Outline | None


Calls = Sequence[tuple[Program, tuple[Any, ...]]]


def read_calls(data: bytes) -> Calls:
    """Leaves send the same few requests again and again."""
    return _remembered(data) if len(data) <= _MOST_BYTES_REMEMBERED else _read_calls(data)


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


def _read_calls(data: bytes) -> Calls:
    codes, numbers, arguments = msgpack.unpackb(data, use_list=False)
    programs = list(map(_program, codes))
    calls = list(zip(map(programs.__getitem__, numbers), arguments, strict=True))
    if any(program.names for program in programs):
        calls = [(program, program.names + own) for program, own in calls]
    return _measuring_early(calls)


def _measuring_early(calls: list[tuple[Program, tuple[Any, ...]]]) -> Calls:
    if not calls or not calls[-1][0].outputs:
        return calls
    start = len(calls)
    while start and calls[start - 1][0].outline is not None:
        start -= 1
    last = calls[start:]
    qubits = lookahead.early([program.outline or () for program, _ in last], [names for _, names in last])
    if not qubits:
        return calls

    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        for position, name in qubits:
            network.register.dephase(own.qubits[position][name])

    return [*calls[:start], (Program((), 0, [(act, None)], (), (), None), ()), *last]


_remembered = lru_cache(maxsize=512)(_read_calls)


@lru_cache(maxsize=4096)
def _program(code: bytes) -> Program:
    wires, inputs, coded, outputs = msgpack.unpackb(code, use_list=False)
    names = tuple(name for index, name, _ in wires if index < 0)
    fixed = iter(range(len(names)))
    places = [(position, next(fixed) if index < 0 else len(names) + index) for index, _, position in wires]
    placed = [(kind, [places[wire] for wire in own], setting) for kind, own, setting, _ in coded]
    steps = [(_act(*step), when) for step, (*_, when) in zip(placed, coded, strict=True)]
    pairs = [(places[own[1]][1], when) for kind, own, _, when in coded if kind == "Entangle"]
    return Program(names, inputs, steps, outputs, pairs, lookahead.outline(placed))


def _act(kind: str, wires: Sequence[Where], setting: Any) -> Act:
    if kind in CLIFFORDS:
        return _gate(kind, *wires[0]) if len(wires) == 1 else _pair_gate(kind, *wires[0], *wires[1])
    if kind in ("RX", "RY", "RZ"):
        return _rotate(kind[1], *wires[0], setting)
    if kind not in _OTHERS:
        raise Refused(f"there is no operation {kind!r}")
    return _OTHERS[kind](wires, setting)


def _gate(kind: str, position: int | None, index: int) -> Act:
    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        own.hardware.gate(kind, own.qubits[position][names[index]], when)

    return act


def _pair_gate(kind: str, position: int | None, index: int, other_position: int | None, other_index: int) -> Act:
    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        control, target = own.qubits[position][names[index]], own.qubits[other_position][names[other_index]]
        if control is target:
            raise Refused(f"{kind} needs two different qubits")
        own.hardware.pair_gate(kind, control, target, when)

    return act


def _rotate(letter: str, position: int | None, index: int, setting: Sequence[Any]) -> Act:
    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        own.hardware.rotate(letter, own.qubits[position][names[index]], _angle(setting, bits, network.shots), when)

    return act


def _angle(setting: Sequence[Any], bits: Sequence[int], shots: int) -> float | NDArray[np.float64]:
    """One angle, or one for each shot. Bits spell a fraction of a turn, the half first."""
    total, terms = setting
    for factor, first, width in terms:
        turns = sum(to_array(bits[first + place], shots) / 2.0 ** (place + 1) for place in range(width))
        total = total + factor * math.tau * turns
    return total


def _measure(wires: Sequence[Where], basis: str) -> Act:
    [(position, index)] = wires

    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        bits.append(own.hardware.measure(own.qubits[position].pop(names[index]), basis))

    return act


def _allocate(wires: Sequence[Where], perfect: bool | None) -> Act:
    [(position, index)] = wires

    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        qubit = own.hardware.allocate()
        own.give(position, names[index], qubit)
        if perfect:
            network.perfect.add(qubit)

    return act


def _prepare(wires: Sequence[Where], amplitudes: bytes) -> Act:
    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        qubits = own.hardware.prepare(np.frombuffer(amplitudes, complex))
        for (position, index), qubit in zip(wires, qubits, strict=True):
            own.give(position, names[index], qubit)

    return act


def _entangle(wires: Sequence[Where], _: None) -> Act:
    (position, index), peer = wires[0], wires[1][1]

    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        own.give(position, names[index], network.pairs.half(own, names[peer], when))

    return act


def _select(wires: Sequence[Where], _: None) -> Act:
    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        first, second = (own.qubits[position][names[index]] for position, index in wires)
        own.hardware.select(first, second, when)

    return act


def _discard(wires: Sequence[Where], _: None) -> Act:
    [(position, index)] = wires

    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        if qubit := own.qubits[position].pop(names[index], None):
            own.hardware.discard(qubit)

    return act


def _discard_halves(wires: Sequence[Where], _: None) -> Act:
    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        bare = own.qubits[None]
        for half in [name for name in bare if isinstance(name, int)]:
            own.hardware.discard(bare.pop(half))

    return act


def _move(wires: Sequence[Where], receiver: int | None) -> Act:
    """To another name, and with a receiver, to another member of a coalition."""
    (position, index), (new_position, new_index) = wires

    def act(network: Network, own: Holdings, names: Sequence[Any], bits: list[int], when: int | None) -> None:
        qubit = own.qubits[position][names[index]]
        holder = own if receiver is None else network.hand_over(own, qubit, receiver)
        del own.qubits[position][names[index]]
        holder.give(new_position, names[new_index], qubit)

    return act


_OTHERS: dict[str, Callable[[Sequence[Where], Any], Act]] = {
    "Measure": _measure,
    "Allocate": _allocate,
    "StatePrep": _prepare,
    "Entangle": _entangle,
    "Select": _select,
    "Discard": _discard,
    "DiscardHalves": _discard_halves,
    "Rename": _move,
    "HandOver": _move,
}
