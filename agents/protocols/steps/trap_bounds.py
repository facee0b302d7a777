"""The chances that leaves which strike blindly get past hidden traps."""

import math
from collections.abc import Iterator
from typing import NamedTuple


class Undetected(NamedTuple):
    """That no more traps fire than are tolerated, beside the paper's bound."""

    leaves_hit: int
    paper: float
    x_or_z: float
    y: float


def undetected(leaves: int, traps: int, tolerate: int, shares: int = 1) -> tuple[Undetected, ...]:
    """For BB84 traps, each of which has that many shares in bases of their own."""
    return tuple(
        Undetected(
            hit,
            (1 - traps / leaves) ** hit,
            miss_probability(leaves, traps, hit, 1 - 0.5**shares, tolerate),
            miss_probability(leaves, traps, hit, 1.0, tolerate),
        )
        for hit in range(1, min(leaves, 3) + 1)
    )


def miss_probability(leaves: int, traps: int, hit: int, catch: float = 0.5, tolerate: int = 0) -> float:
    """That no more than `tolerate` traps fire, when that many leaves are hit blindly and each trap among them fires
    with probability `catch`."""
    if tolerate >= min(hit, traps):
        return 1.0
    return min(1.0, sum(chance * at_most(tolerate, t, catch) for t, chance in _traps_among(leaves, traps, hit)))


def harm_bound(leaves: int, traps: int, tolerate: int = 0) -> float:
    """That a round of `oblivious` passes with a data leaf among those hit, at the worst number of them."""
    if tolerate >= traps:
        return 1.0
    worst = 0.0
    for hit in range(max(1, tolerate), leaves + 1):  # up to `tolerate` all pass, so more leaves do more harm
        terms = [(t, chance * at_most(tolerate, t, 0.5)) for t, chance in _traps_among(leaves, traps, hit)]
        worst = max(worst, sum(term for t, term in terms if t < hit))
        if sum(term for _, term in terms) <= worst:  # more leaves pass less often still
            break
    return min(worst, 1.0)


def _traps_among(leaves: int, traps: int, hit: int) -> Iterator[tuple[int, float]]:
    for t in range(max(0, hit - leaves + traps), min(hit, traps) + 1):
        yield t, math.exp(_log_choose(traps, t) + _log_choose(leaves - traps, hit - t) - _log_choose(leaves, hit))


def at_most(most: int, tries: int, chance: float) -> float:
    """The binomial distribution function."""
    if most >= tries:
        return 1.0
    if not most:
        return (1 - chance) ** tries
    from scipy.special import betaincc

    return float(betaincc(most + 1, tries - most, chance))


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
