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

#: Errors that may be listed, and row operations for the search for a light logical operator, over all sectors.
_LISTED = 5_500_000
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
        lower, met = _meet_in_the_middle(sector, lower, _LISTED // len(sectors))
        if met:
            upper = lower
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
