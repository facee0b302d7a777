"""The runs on the network that one tape needs."""

from collections.abc import Hashable, Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

from pennylane import ops
from pennylane.measurements import Shots
from pennylane.tape import QuantumScript

from ...codes.circuits import Circuit
from ...codes.circuits.from_pennylane import read_operations, without_allocation
from .errors import NoSuchWire
from .statistics import Outcomes, statistic
from .terms import Setting, Term, joint_terms


class Run(NamedTuple):
    circuit: Circuit
    #: The wire or mid-circuit measurement behind each bit of the counts' keys.
    read: list[Hashable]


class TapeRuns:
    """Terms that agree on each wire's basis share a run.

    PennyLane's `split_non_commuting` refuses the variance and samples of a sum, and gives the identity a variance of 1.
    """

    def __init__(self, tape: QuantumScript, device_wires: Any) -> None:
        tape = without_allocation(tape, device_wires)
        wires = _wire_order(tape, device_wires)
        self._settings: list[Setting] = []
        self._pieces = [
            (process, [(self._place(terms), terms) for terms in joint_terms(process, wires)])
            for process in tape.measurements
        ]
        self.runs = [_run(tape, setting, wires) for setting in self._settings]

    def results(self, outcomes: list[list[Outcomes]], shots: Shots) -> list[list[Any]]:
        """For each part of the shot vector, the result of each measurement."""
        return [
            [
                reduce(add, (statistic(process, terms, outcomes[run][part]) for run, terms in pieces))
                for process, pieces in self._pieces
            ]
            for part in range(shots.num_copies)
        ]

    def _place(self, terms: Sequence[Term]) -> int:
        for number, setting in enumerate(self._settings):
            if setting.take(terms):
                return number
        self._settings.append(Setting())
        self._settings[-1].take(terms)
        return len(self._settings) - 1


def _run(tape: QuantumScript, setting: Setting, wires: Sequence[Hashable]) -> Run:
    read = list(setting.needs or wires)
    values = [ops.MeasurementValue([item]) if isinstance(item, ops.MidMeasure) else item for item in read]
    return Run(read_operations(tape.operations, values, wires=wires, rotation=setting.rotation), read)


def _wire_order(tape: QuantumScript, device_wires: Any) -> list[Hashable]:
    """With no wires on the device, the order is that of `default.qubit`."""
    if device_wires:
        if strangers := [wire for wire in tape.wires if wire not in device_wires]:
            raise NoSuchWire(f"wires {strangers} are not on the device, which has {device_wires.tolist()}; add them")
        return list(device_wires)
    used = {wire for operation in tape.operations for wire in operation.wires}
    numbered = used == set(range(len(used))) and set(tape.wires) == set(range(len(tape.wires)))
    return list(range(len(tape.wires)) if numbered else tape.wires)
