"""A coalition's strategy for the games about transcripts: practise, then trust the most telling clues."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from ...codes.bits import ones
from .attack import Attack
from .view import LeafView

Clues = Mapping[Hashable, int]

# Traps, leaves of the magic block, and the positions of a code may each need a clue of their own.
_MOST_CLUES = 6


class Snoop(Attack):
    """A member of a coalition. It keeps its transcript, and may measure its shares to add to the clues."""

    def __init__(self, measures: bool) -> None:
        super().__init__()
        self._measures = measures

    def after_last_gate(self, leaf: LeafView) -> None:
        for block in leaf.blocks if self._measures else ():
            leaf.measure("Z", block)


class _Rule(NamedTuple):
    """Give `answer` in the shots where any of the clues holds, and the other one elsewhere."""

    advantage: float
    answer: bool
    clues: list[Hashable]


class Distinguisher:
    def __init__(self) -> None:
        self._shots = 0
        # Over all shots of the practice, one round after another.
        self._yes = 0
        self._seen: dict[Hashable, int] = defaultdict(int)

    def practise(self, clues: Clues, shots: int, answer: bool) -> None:
        """Learn from a round whose answer the coalition is told."""
        for clue, bit in clues.items():
            self._seen[clue] |= bit << self._shots
        self._yes |= ones(shots) * answer << self._shots
        self._shots += shots

    def guess(self, clues: Clues, shots: int) -> int:
        """The shots in which the coalition answers yes."""
        holds = reduce(or_, (clues.get(clue, 0) for clue in self._rule.clues), 0)
        return holds if self._rule.answer else holds ^ ones(shots)

    @cached_property
    def _rule(self) -> _Rule:
        return max(map(self._grown, (True, False)), key=lambda rule: rule.advantage)

    def _grown(self, answer: bool) -> _Rule:
        """Greedily add the clue that most improves the practice's score."""
        right = self._yes if answer else self._yes ^ ones(self._shots)
        wrong = right ^ ones(self._shots)
        weights = [1 / max(side.bit_count(), 1) for side in (right, wrong)]

        def advantage(shots: int) -> float:
            return (shots & right).bit_count() * weights[0] - (shots & wrong).bit_count() * weights[1]

        covered, chosen = 0, []
        for _ in range(_MOST_CLUES):
            scores = {clue: advantage(covered | bit) for clue, bit in self._seen.items()}
            best = max(scores, key=scores.__getitem__, default=None)
            if best is None or scores[best] <= advantage(covered):
                break
            covered |= self._seen[best]
            chosen.append(best)
        return _Rule(advantage(covered), answer, chosen)
