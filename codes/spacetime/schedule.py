"""The order of the slots that measure commuting operators on one block, each with an ancilla of its own."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ..pauli import Pauli, set_bits


class Turn(NamedTuple):
    """One slot on every position."""

    letter: str
    #: Per position, the operator whose ancilla controls the slot, if any does.
    users: tuple[int | None, ...]


class Schedule(NamedTuple):
    turns: tuple[Turn, ...]
    #: The pairs of ancillas on which this order leaves a CZ.
    crossings: tuple[tuple[int, int], ...]


def schedule(operators: Sequence[Pauli], n: int) -> Schedule:
    """All X turns and then all Z turns: as many of each as the busiest position needs, and at least one."""
    users: dict[str, list[list[int]]] = {letter: [[] for _ in range(n)] for letter in "XZ"}
    for index, operator in enumerate(operators):
        for letter, mask in (("X", operator.x), ("Z", operator.z)):
            for position in set_bits(mask):
                users[letter][position].append(index)
    turns = [
        Turn(letter, tuple(queue[turn] if turn < len(queue) else None for queue in queues))
        for letter, queues in users.items()
        for turn in range(max(1, *map(len, queues)))
    ]
    # A later operator's X passes an earlier one's Z, and each such exchange is a sign where both ancillas are 1.
    crossings: set[tuple[int, int]] = set()
    for with_x, with_z in zip(users["X"], users["Z"], strict=True):
        crossings ^= {(earlier, later) for later, earlier in product(with_x, with_z) if earlier < later}
    return Schedule(tuple(turns), tuple(sorted(crossings)))
