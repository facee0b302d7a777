"""Algorithm 1: prepare a code state by measuring its stabilizers across the leaves, and correcting."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from . import steering

if TYPE_CHECKING:
    from .base import Operator, Protocol

# An operator to enforce, and a correction that flips it and none of those before it.
Constraint = tuple["Operator", "Operator"]


def encode(protocol: "Protocol", blocks: Sequence[int], logical: Sequence[Constraint] | None = None) -> None:
    """Encode |0…0⟩ in each block or, given its logical stabilizers, any stabilizer state of them all."""
    code = protocol.code
    enforced = code.generators + code.logical_z if logical is None else code.generators
    constraints = [
        ({block: operator}, {block: correction})
        for block in blocks
        for operator, correction in zip(enforced, code.corrections, strict=False)
    ] + list(logical or ())
    operators = [operator for operator, _ in constraints]

    def measure() -> list[int]:
        protocol.forget_erasures(blocks)
        protocol.prepare(blocks)
        return steering.step(protocol, operators, lambda _: "X", public=True)

    protocol.encoded.difference_update(blocks)
    outcomes = protocol.recovery.attempt(measure)
    steering.reject_suspect(protocol, operators)
    x: dict[tuple[int, int], int] = defaultdict(int)
    z: dict[tuple[int, int], int] = defaultdict(int)
    for (operator, correction), outcome in zip(constraints, outcomes, strict=True):
        for share, letter in _letters(operator):  # the corrections so far may flip it too
            outcome ^= (x[share] if letter != "X" else 0) ^ (z[share] if letter != "Z" else 0)
        for share, letter in _letters(correction) if outcome else ():
            x[share] ^= outcome if letter != "Z" else 0
            z[share] ^= outcome if letter != "X" else 0
    for block in blocks:
        for position in range(code.n):
            # From |0…0⟩, a CSS code with plain signs needs only Z corrections: the paper's one bit per leaf.
            protocol.correct(block, position, "Z", z[block, position])
            protocol.correct(block, position, "X", x[block, position], sparse=True)
    protocol.encoded.update(blocks)


def _letters(operator: "Operator") -> list[tuple[tuple[int, int], str]]:
    return [((block, position), letter) for block, pauli in operator.items() for position, letter in pauli.letters()]
