"""95% intervals for rates. Shots of a round share their traps, so with traps the rounds are the samples."""

import math
from collections.abc import Sequence

_Z = 1.959963984540054


def wilson(rate: float, samples: float) -> list[float]:
    return _score_interval(rate, rate * (1 - rate), samples)


def wilson_samples(rate: float, low: float, high: float) -> float:
    """How many independent samples an interval is worth, by its wider side. 0 if it says nothing."""
    sides = [bound for bound in (low, high) if abs(bound - rate) > 1e-11]
    return min((_Z**2 * bound * (1 - bound) / (rate - bound) ** 2 for bound in sides), default=0.0)


def interval(rounds: Sequence[tuple[float, float]], independent: bool, uneven: bool = False) -> list[float] | None:
    """For the rate over rounds of (hits, shots). None where there are too few rounds to tell.

    Rounds are `uneven` if a rare seating can change the rate altogether, as when a cheat lands on data. The interval
    then leaves room for such rounds even if none was drawn.
    """
    rounds = [(hits, shots) for hits, shots in rounds if shots]
    total = sum(shots for _, shots in rounds)
    if not total or (len(rounds) < 2 and not independent):
        return None
    rate = sum(hits for hits, _ in rounds) / total
    if independent:
        return wilson(rate, total)
    count = len(rounds)
    variance = count / (count - 1) * sum((hits - rate * shots) ** 2 for hits, shots in rounds) / total**2
    variance = max(variance, rate * (1 - rate) / total) if variance > 1e-30 else rate * (1 - rate) / count
    if uneven:
        return _score_interval(rate, variance * count, count)
    # Wilson's interval at the effective sample size of Korn and Graubard. If no round varies, each counts once.
    from scipy.special import stdtrit

    effective = rate * (1 - rate) / variance if variance else count
    return wilson(rate, effective * (_Z / float(stdtrit(count - 1, 0.975))) ** 2)


def _score_interval(mean: float, variance: float, samples: float) -> list[float]:
    """The means that a score test accepts for samples in [0, 1]. For samples of 0 and 1 this is Wilson's interval.

    A mean m above the observed one is explained by a share s of unseen samples at 1: with r = 1 - mean,
    m = mean + s·r, and the variance is (1 - s)(variance + s·r²). Likewise below, with samples at 0.
    """

    def reach(room: float) -> float:
        if not room:
            return 0.0
        a, b, c = room**2 * (samples / _Z**2 + 1), variance - room**2, variance
        return room * (math.sqrt(b * b + 4 * a * c) - b) / (2 * a)

    return [max(0.0, mean - reach(mean)), min(1.0, mean + reach(1 - mean))]
