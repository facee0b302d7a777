"""Algorithm 1: prepare a code state by measuring its stabilizers across the leaves, and correcting."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ....codes.stabilizer import StabilizerCode
from . import steering
from .blocks import Blocks, Operator

Masks = dict[tuple[int, int], int]  # by block and position, the shots that need a correction


class Constraint(NamedTuple):
    operator: Operator
    correction: Operator  # flips this operator, and none of those before it


def constraints(code: StabilizerCode, numbers: Sequence[int], logical: Sequence[Constraint] | None) -> list[Constraint]:
    """Line 3: the generators, with each block's logical Z or else the logical stabilizers of any state."""
    enforced = code.generators + code.logical_z if logical is None else code.generators
    own = [
        Constraint({block: operator}, {block: correction})
        for block in numbers
        for operator, correction in zip(enforced, code.corrections, strict=False)
    ]
    return own + list(logical or ())


def encode(blocks: Blocks, numbers: Sequence[int], enforced: Sequence[Constraint]) -> None:
    """Algorithm 1, with the paper's line numbers."""
    operators = [constraint.operator for constraint in enforced]
    # Phase 1: initialization
    steering.prepare_ancillas(blocks, operators)  # 1
    blocks.prepare(numbers)  # 2
    # Phase 2: entangling operations
    steering.couple(blocks, operators, public=True)  # 4 to 11
    # Phase 3: measurement and correction
    outcomes = steering.measure_ancillas(blocks, len(operators), steering.in_x)  # 12
    x, z = _correction(enforced, outcomes)  # 13
    for block in numbers:  # 14
        for position in range(blocks.code.n):
            # From |0…0⟩, a CSS code with plain signs needs only Z corrections: the paper's one bit per leaf.
            blocks.correct(block, position, "Z", z[block, position])
            blocks.correct(block, position, "X", x[block, position], sparse=True)


def _correction(enforced: Sequence[Constraint], outcomes: Sequence[int]) -> tuple[Masks, Masks]:
    x: Masks = defaultdict(int)
    z: Masks = defaultdict(int)
    for (operator, correction), outcome in zip(enforced, outcomes, strict=True):
        for share, letter in _letters(operator):  # the corrections so far may flip it too
            if letter != "X":
                outcome ^= x[share]
            if letter != "Z":
                outcome ^= z[share]
        for share, letter in _letters(correction) if outcome else ():
            if letter != "Z":
                x[share] ^= outcome
            if letter != "X":
                z[share] ^= outcome
    return x, z


def _letters(operator: Operator) -> list[tuple[tuple[int, int], str]]:
    return [((block, position), letter) for block, pauli in operator.items() for position, letter in pauli.letters()]
