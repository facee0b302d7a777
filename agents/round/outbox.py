"""What the client is about to tell the leaves, and the answers that it waits for."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..node.qubits import Answer
from ..node.tracing import Widths

# An instruction on the bus: its name or number, its public arguments, and how its bits are grouped.
Entry = tuple[int | str, tuple[Any, ...], Widths]


class Charge(NamedTuple):
    """Replies are paid for when they are asked for, and paid back if they never come."""

    leaves: Sequence[int]
    phases: Sequence[str]
    bits: int  # for each


class _Instructions(dict[int, list[Entry]]):
    def __init__(self, postponed: dict[int, list[Entry]]) -> None:
        self._postponed = postponed

    def __missing__(self, leaf: int) -> list[Entry]:
        entries = self[leaf] = self._postponed.pop(leaf, [])
        return entries


class Outbox:
    def __init__(self, postponed: dict[int, list[Entry]]) -> None:
        """`postponed` are instructions that go ahead of a leaf's next ones, whenever those come."""
        self.instructions = _Instructions(postponed)
        self.bits: dict[int, list[int]] = defaultdict(list)
        self.answers: dict[int, list[Answer]] = defaultdict(list)
        self.charges: list[Charge] = []
        self.wanted: dict[int, list[int]] = defaultdict(list)  # for answers that only some shots need, those shots

    def needed(self, everywhere: int) -> dict[int, int]:
        """By leaf, the shots that wait for its reply."""
        needed = dict.fromkeys(self.answers, everywhere)
        for leaf, wanted in self.wanted.items():
            if len(wanted) == len(self.answers[leaf]):
                needed[leaf] = 0
                for shots in wanted:
                    needed[leaf] |= shots
        return needed
