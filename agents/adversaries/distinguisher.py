"""A coalition's strategy for the games about transcripts: practise, then trust the most telling clue."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

from ...codes.bits import ones
from .attack import Attack

if TYPE_CHECKING:
    from .cheat import LeafView

Clues = Mapping[Hashable, int]


class Snoop(Attack):
    """A member of a coalition. It keeps its transcript, and may measure its shares to add to the clues."""

    def __init__(self, measures: bool) -> None:
        super().__init__()
        self._measures = measures

    def after_last_gate(self, leaf: "LeafView") -> None:
        for block in leaf.blocks if self._measures else ():
            leaf.measure("Z", block)


class Distinguisher:
    def __init__(self) -> None:
        self._shots = [0, 0]
        self._seen: tuple[Counter[Hashable], Counter[Hashable]] = (Counter(), Counter())
        self._best: tuple[Hashable, bool] | None = None

    def practise(self, clues: Clues, shots: int, answer: bool) -> None:
        """Learn from a round whose answer the coalition is told."""
        self._shots[answer] += shots
        self._seen[answer].update({clue: bit.bit_count() for clue, bit in clues.items()})

    def guess(self, clues: Clues, shots: int) -> int:
        """The shots in which the coalition answers yes."""
        if self._best is None:
            clue = max([*self._seen[0], *self._seen[1]], key=lambda clue: abs(self._lean(clue)), default=None)
            self._best = clue, self._lean(clue) < 0
        clue, inverted = self._best
        return clues.get(clue, 0) ^ ones(shots) * inverted

    def _lean(self, clue: Hashable) -> float:
        no, yes = (seen[clue] / max(shots, 1) for seen, shots in zip(self._seen, self._shots, strict=True))
        return yes - no
