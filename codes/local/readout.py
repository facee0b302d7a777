"""Reading a logical value from one measurement of every position, as a classical code."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import xor

from ..bits import ones
from ..pauli import Pauli, set_bits
from .decoders import split_by_pattern


def _parity(outcomes: Sequence[int], support: int) -> int:
    return reduce(xor, (outcomes[position] for position in set_bits(support)), 0)


class Readout:
    """Corrects the fewest outcomes that explain the checks which these bases reveal; the lowest positions on a tie."""

    def __init__(self, checks: Sequence[Pauli], logical: Pauli, bases: str) -> None:
        group = [Pauli(0, 0)]
        for check in checks:
            group += [member.times(check) for member in group]

        def revealed(pauli: Pauli) -> bool:
            return all(bases[position] == letter for position, letter in pauli.letters())

        self._logical = next(filter(revealed, map(logical.times, group)))
        # In the group's order, members 1, 2, 4, … of a subgroup generate it.
        subgroup = list(filter(revealed, group))
        self._checks = [subgroup[1 << index] for index in range(len(subgroup).bit_length() - 1)]

        self._flips: dict[int, int] = {}
        self._ties: set[int] = set()
        for weight in range(len(self._checks) + 1):
            settled = set(self._flips)
            for positions in combinations(range(len(bases)), weight):
                wrong = sum(1 << position for position in positions)
                *fired, flip = (((p.x | p.z) & wrong).bit_count() & 1 for p in (*self._checks, self._logical))
                pattern = sum(bit << index for index, bit in enumerate(fired))
                if pattern not in settled and self._flips.setdefault(pattern, flip) != flip:
                    self._ties.add(pattern)
            if len(self._flips) == len(subgroup):
                break

    def read(self, outcomes: Sequence[int], shots: int) -> tuple[int, int]:
        """The logical value, and the shots in which the other value is as likely."""
        value, *syndrome = (
            _parity(outcomes, pauli.x | pauli.z) ^ (ones(shots) if pauli.negative else 0)
            for pauli in (self._logical, *self._checks)
        )
        tied = 0
        for pattern, where in split_by_pattern(syndrome).items():
            if self._flips[pattern]:
                value ^= where
            if pattern in self._ties:
                tied |= where
        return value, tied
