"""The steered step: an ancilla of the client controls a Pauli P on the leaves, and is then measured.

In X, that measures P. After RX(θ), in Z, it applies exp(-iθP/2). The leaves' part is the same in both.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..client.failures import Interrupted

if TYPE_CHECKING:
    from .base import Operator, Protocol


def step(
    protocol: "Protocol", operators: Sequence["Operator"], steer: Callable[[int], str], public: bool = False
) -> list[int]:
    """One try, for operators that commute. `steer` acts on each ancilla, and names the basis to measure it in."""
    channel, own = protocol.channel, protocol.channel.own
    for ancilla, operator in enumerate(operators):
        own.prepare(ancilla)
        own.gate(ancilla, "H")
        if sum(pauli.negative for pauli in operator.values()) % 2:
            own.gate(ancilla, "Z")
    whole = protocol.couple(operators, public)
    answers = [own.measure(ancilla, steer(ancilla) if whole else "Z") for ancilla in range(len(operators))]
    channel.wait()
    outcomes = [answer.bit for answer in answers]
    if not whole:
        # Measured in Z, an ancilla tells whether P was applied, and nothing about the state.
        for operator, applied in zip(operators, outcomes, strict=True):
            protocol.apply(operator, applied)
        raise Interrupted
    return outcomes


def reject_suspect(protocol: "Protocol", operators: Sequence["Operator"]) -> None:
    """A step is not fault tolerant, so an error that was flagged on one of its shares spoils the shot."""
    if protocol.channel.erased:
        for operator in operators:
            for block, pauli in operator.items():
                for position, _ in pauli.letters():
                    protocol.rejected |= protocol.channel.erased.get(protocol.roster.place(block, position), 0)


def logical_step(protocol: "Protocol", operators: Sequence["Operator"], steer: Callable[[int], str]) -> list[int]:
    outcomes = protocol.recovery.attempt(lambda: step(protocol, operators, steer))
    reject_suspect(protocol, operators)
    return outcomes


def measure_all(protocol: "Protocol", operators: Sequence["Operator"]) -> list[int]:
    return logical_step(protocol, operators, lambda _: "X")


def measure(protocol: "Protocol", operator: "Operator", when: int | None = None) -> int:
    """Measure the operator, in all shots or in some."""
    if when is None:
        return measure_all(protocol, [operator])[0]

    def steer(ancilla: int) -> str:
        protocol.channel.own.gate(ancilla, "H", when)
        return "Z"

    [outcome] = logical_step(protocol, [operator], steer)
    protocol.apply(operator, outcome & (when ^ protocol.channel.everywhere))
    return outcome & when


def rotate(protocol: "Protocol", operator: "Operator", angle: float, when: int | None = None) -> None:
    def steer(ancilla: int) -> str:
        protocol.channel.own.rotate_x(ancilla, angle, when)
        return "Z"

    [byproduct] = logical_step(protocol, [operator], steer)
    protocol.apply(operator, byproduct)
