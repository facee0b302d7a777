"""Proven bounds on the distance, from a fixed amount of work."""

import random
from collections.abc import Sequence
from functools import reduce
from math import comb
from operator import xor

import numpy as np
from numpy.typing import NDArray

from ..pauli import set_bits
from .linear import to_bytes
from .sector import Sector

#: The work allowed over all sectors: errors listed, steps of the cluster search, and row operations for upper bounds.
_LISTED = 5_500_000
_CLUSTERS = 3_000_000
_SEARCH = 5_000_000

Words = NDArray[np.uint64]


def distance_bounds(sectors: Sequence[Sector], upper: int) -> tuple[int, int]:
    """`upper` is the weight of some logical operator."""
    hard = [sector for sector in sectors if not sector.graphlike]
    upper = min([upper, *(sector.weight(sector.shortest_cycle) for sector in sectors if sector.graphlike)])
    for sector in hard:
        upper = min(upper, *map(sector.weight, sector.light_logicals(_SEARCH // len(sectors), 4 * sector.n)))
    lower = upper
    for sector in hard:
        bound, met = _meet_in_the_middle(sector, lower, _LISTED // len(sectors))
        if not met:
            bound, met = _ClusterSearch(sector, _CLUSTERS // len(sectors)).raise_bound(bound, lower)
        lower = bound
        if met:
            upper = bound
    return lower, upper


def _meet_in_the_middle(sector: Sector, enough: int, budget: int) -> tuple[int, bool]:
    """A lower bound of at most `enough`, and whether a logical operator is known to meet it.

    A logical operator of weight 2w - 1 or 2w splits into two errors of weight at most w that have the same syndrome and
    different actions. So list the errors of each weight in turn.
    """
    singles = _singles(sector)
    n, letters, words = singles.shape
    # A fingerprint can only make syndromes collide, which keeps the bound true but leaves it unmet.
    exact = len(sector.checks) <= 64
    level = ordered = np.zeros((1, words), np.uint64)
    weight = 1
    while 2 * weight - 1 < enough and comb(n, weight) * letters**weight * words <= 2 * budget:
        # Errors are listed by their last position, so those that end before j are a prefix.
        prefixes = (level[: comb(j, weight - 1) * letters ** (weight - 1)] for j in range(n))
        level = np.concatenate([prefix ^ single for j, prefix in enumerate(prefixes) for single in singles[j]])
        lighter, ordered = ordered, level.take(level[:, 0].argsort(), axis=0)
        same = ordered[1:, 0] == ordered[:-1, 0]
        splits = (ordered[1:][same] != ordered[:-1][same]).any()
        match = lighter.take(np.searchsorted(lighter[:, 0], ordered[:, 0]), axis=0, mode="clip")
        shared = match[:, 0] == ordered[:, 0]
        if (match[shared] != ordered[shared]).any():
            return 2 * weight - 1, exact
        if splits:
            return 2 * weight, exact
        weight += 1
    return min(2 * weight - 1, enough), False


def _singles(sector: Sector) -> Words:
    """Per position and letter, 64-bit words: the syndrome, or a linear fingerprint of a longer one, then the action."""
    rng = random.Random(0)
    prints = [1 << check if check < 64 else rng.getrandbits(64) for check in range(len(sector.checks))]
    rows = [
        reduce(xor, [prints[check] for check in set_bits(syndrome)], 0) | sector.action(error) << 64
        for faults in sector.faults
        for syndrome, error in faults
    ]
    words = (max(rows).bit_length() + 63) // 64
    return to_bytes(rows, 8 * words).view("<u8").reshape(sector.n, -1, words)


class _ClusterSearch:
    """Grows errors by one fault at a time, always on a violated check. This reaches far on sparse codes."""

    def __init__(self, sector: Sector, budget: int) -> None:
        self._sector = sector
        # Steps on wide integers take longer.
        self._budget = budget * 500 // (500 + sector.n)
        letters = len(sector.faults[0])
        #: Per fault: syndrome, action, its own bit, and the bits of all the faults on its position.
        self._faults = [
            (syndrome, sector.action(error), 1 << position * letters + letter, (1 << letters) - 1 << position * letters)
            for position, faults in enumerate(sector.faults)
            for letter, (syndrome, error) in enumerate(faults)
        ]
        self._reach = max(fault[0].bit_count() for fault in self._faults)
        self._on_check: dict[int, list[tuple[int, int, int, int]]] = {}

    def raise_bound(self, bound: int, enough: int) -> tuple[int, bool]:
        """From a lower bound to a better one of at most `enough`, and whether a logical operator meets that."""
        sector = self._sector
        # With one letter, weight mod 2 is linear, so a basis shows whether any weight is odd.
        even = len(sector.faults[0]) == 1 and not any(sector.weight(e) % 2 for e in sector.span(range(sector.n)).kernel)
        while bound < enough:
            if not (even and bound % 2):
                if self._grow(self._faults, 0, 0, 0, bound):
                    return bound, True
                if self._budget < 0:
                    break
            bound += 1
        return bound, False

    def _grow(
        self, faults: list[tuple[int, int, int, int]], syndrome: int, action: int, barred: int, room: int
    ) -> bool:
        """Whether one of `faults` and at most `room` - 1 others complete a logical operator."""
        self._budget -= len(faults)
        curable = self._reach * (room - 1)
        for fault_syndrome, fault_action, bit, position in faults:
            if barred & bit:
                continue
            left = syndrome ^ fault_syndrome
            if not left:
                # No lightest logical operator contains a stabilizer, so this branch ends either way.
                if action != fault_action:
                    return True
            elif left.bit_count() <= curable and self._budget >= 0:
                check = left.bit_length() - 1
                if check not in self._on_check:
                    self._on_check[check] = [fault for fault in self._faults if fault[0] >> check & 1]
                if self._grow(self._on_check[check], left, action ^ fault_action, barred | position, room - 1):
                    return True
            barred |= bit
        return False
