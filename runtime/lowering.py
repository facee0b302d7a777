"""From a PennyLane tape to the steps that the coordinator carries out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..codes.errors import InputError
from .operations import CLIFFORDS, Wire, qml

# A function of a routine's bits, which are its inputs and then its outcomes: one bit's number, or a XOR of ANDs.
Condition = int | tuple[tuple[int, ...], ...]

_OUR_NAMES = {theirs: ours for ours, theirs in CLIFFORDS.items()}
_MOST_BITS_IN_CONDITION = 12


class Angle(NamedTuple):
    """A constant, plus a multiple of each angle that is spelt by some of the routine's bits."""

    constant: float
    terms: tuple[tuple[float, int, int], ...] = ()  # the factor, the first bit, and the number of bits


class Step(NamedTuple):
    kind: str  # a Clifford gate, RX, RY, RZ, Measure, StatePrep or an operation of `operations`
    wires: tuple[Wire, ...]
    setting: Any = None
    when: Condition | None = None


class Lowering:
    """`inputs` are the measurement values that stand for the first bits, and None for bits that spell angles."""

    def __init__(self, wire_of: Callable[[Any], Wire], inputs: Sequence[Any] = ()) -> None:
        self._wire_of = wire_of
        self._count = len(inputs)
        self._numbers = {_identity(bit.measurements[0]): number for number, bit in enumerate(inputs) if bit is not None}

    def steps(self, operations: Iterable[Any]) -> list[Step]:
        with qml.QueuingManager.stop_recording():
            return [step for operation in operations for step in self._lower(operation, None)]

    def output(self, value: Any) -> Condition:
        if not isinstance(value, qml.ops.MeasurementValue):
            raise InputError(f"a node can only return results of qml.measure, not {value!r}")
        condition = self.condition(value)
        if any(result not in (0, 1) for _, result in value.items()):
            raise InputError("each result of a node is one bit; combine outcomes with ^, & and |, or return a list")
        return condition

    def condition(self, value: Any) -> Condition:
        """The algebraic normal form of a measurement value."""
        if len(value.measurements) > _MOST_BITS_IN_CONDITION:
            raise InputError(f"a condition can depend on at most {_MOST_BITS_IN_CONDITION} bits")
        numbers = [self._numbers[_identity(measurement)] for measurement in value.measurements]
        table = {branch: bool(result) for branch, result in value.items()}
        for place in range(len(numbers)):
            for branch in table:
                if branch[place]:
                    table[branch] ^= table[(*branch[:place], 0, *branch[place + 1 :])]
        products = [
            tuple(number for number, used in zip(numbers, branch, strict=True) if used)
            for branch, present in table.items()
            if present
        ]
        is_one_bit = len(products) == 1 and len(products[0]) == 1
        return products[0][0] if is_one_bit else tuple(products)

    def _lower(self, operation: Any, when: Any) -> Iterator[Step]:
        if isinstance(operation, qml.ops.Conditional):
            both = operation.meas_val if when is None else when & operation.meas_val
            yield from self._lower(operation.base, both)
            return
        name = operation.name
        if any(isinstance(parameter, qml.ops.MeasurementValue) for parameter in operation.data):
            raise InputError(f"{name} has a bit in its angle; use qml.cond, or send the angle as an array of floats")
        wires = tuple(map(self._wire_of, operation.wires))
        condition = None if when is None else self.condition(when)
        if name in _OUR_NAMES:
            yield Step(_OUR_NAMES[name], wires, None, condition)
        elif name in ("RX", "RY", "RZ"):
            yield Step(name, wires, Angle(float(operation.data[0])), condition)
        elif getattr(operation, "is_node_operation", False):
            yield Step(name, wires, operation.hyperparameters["setting"], condition)
        elif "meas_uid" in operation.hyperparameters:
            if when is not None:
                raise InputError(
                    "a node cannot measure under a condition; copy to an ancilla under it, and measure that"
                )
            yield from self._measurement(operation, wires)
        elif name == "StatePrep" and when is None:
            yield from (Step("Discard", (wire,)) for wire in wires)
            yield Step(name, wires, np.asarray(operation.data[0], complex).tobytes())
        elif name not in ("GlobalPhase", "Identity"):
            if not operation.has_decomposition:
                raise InputError(f"a node cannot apply {name}, which has no decomposition into gates")
            for part in operation.decomposition():
                yield from self._lower(part, when)

    def _measurement(self, operation: Any, wires: tuple[Wire, ...]) -> Iterator[Step]:
        settings = operation.hyperparameters
        if settings["postselect"] is not None:
            raise InputError("a node cannot postselect; return the outcome, and let the client reject the shot")
        if len(wires) != 1:
            raise InputError("a node measures one qubit at a time; measure a product through an ancilla")
        self._numbers[_identity(operation)] = self._count
        self._count += 1
        yield Step("Measure", wires, settings.get("pauli_word", "Z"))
        if settings.get("reset"):
            yield Step("Allocate", wires)


def _identity(measurement: Any) -> str:
    return measurement.hyperparameters["meas_uid"]
