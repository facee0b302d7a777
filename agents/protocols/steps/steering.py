"""The steered step: an ancilla of the client controls a Pauli P on the leaves, and is then measured.

In X, that measures P. After RX(θ), in Z, it applies exp(-iθP/2). The leaves' part is the same in both.
"""

from collections.abc import Callable, Sequence

from ...round.failures import Interrupted
from .blocks import Blocks, Operator

# Acts on the ancilla of that number, and names the basis to measure it in.
Steer = Callable[[int], str]


def in_x(ancilla: int) -> str:
    return "X"


def prepare_ancillas(blocks: Blocks, operators: Sequence[Operator]) -> None:
    """|+⟩ for each operator, or |−⟩ for one with a minus sign."""
    own = blocks.channel.own
    for ancilla, operator in enumerate(operators):
        own.prepare(ancilla)
        own.gate(ancilla, "H")
        if sum(pauli.negative for pauli in operator.values()) % 2:
            own.gate(ancilla, "Z")


def couple(blocks: Blocks, operators: Sequence[Operator], public: bool) -> None:
    """If a leaf is lost meanwhile, undo what was done and raise `Interrupted`."""
    if blocks.couple(operators, public):
        return
    # Measured in Z, an ancilla tells whether P was applied, and nothing about the state.
    applied = measure_ancillas(blocks, len(operators), lambda ancilla: "Z")
    for operator, shots in zip(operators, applied, strict=True):
        blocks.apply(operator, shots)
    raise Interrupted


def measure_ancillas(blocks: Blocks, count: int, steer: Steer) -> list[int]:
    answers = [blocks.channel.own.measure(ancilla, steer(ancilla)) for ancilla in range(count)]
    blocks.channel.wait()
    return [answer.bit for answer in answers]


def step(blocks: Blocks, operators: Sequence[Operator], steer: Steer, public: bool = False) -> list[int]:
    """One try, for operators that commute."""
    prepare_ancillas(blocks, operators)
    couple(blocks, operators, public)
    return measure_ancillas(blocks, len(operators), steer)


def reject_suspect(blocks: Blocks, operators: Sequence[Operator]) -> None:
    """A step is not fault tolerant, so an error that was flagged on one of its shares spoils the shot."""
    for operator in operators if blocks.channel.erased else ():
        for block, pauli in operator.items():
            for position, _ in pauli.letters():
                blocks.round.rejected |= blocks.channel.erased.get(blocks.seating.place(block, position), 0)
