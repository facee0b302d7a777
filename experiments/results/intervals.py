"""95% intervals for rates. Where the shots of a round share something that was drawn, the rounds are the samples."""

import math
from collections.abc import Sequence

_Z = 1.959963984540054
_FEW = 3.5  # hits, or misses; up to here a normal approximation puts the nearer bound much too close
_FEW_ROUNDS = 9.5  # fewer may all have drawn alike, and then show nothing of how rounds differ
_SAME = 1e-11  # bounds that were stored have twelve digits


def wilson(rate: float, samples: float) -> list[float]:
    """Wilson's interval, with Brown, Cai and DasGupta's correction for up to three hits or misses."""
    return _score_interval(rate, rate * (1 - rate), samples)


def exact(rate: float, samples: float) -> list[float]:
    """Clopper and Pearson's interval. It also holds where sampling stopped at a set number of hits."""
    hits = rate * samples
    return [_least_rate(hits, samples, 0.025), 1 - _least_rate(samples - hits, samples, 0.025)]


def wilson_samples(rate: float, low: float, high: float) -> float:
    """The most independent samples whose interval holds this one. 0 if it says nothing."""
    sides = [bound for bound in (low, high) if abs(bound - rate) > _SAME]
    least = min((_Z**2 * bound * (1 - bound) / (rate - bound) ** 2 for bound in sides), default=0.0)
    if not least:
        return 0.0

    def holds(samples: float) -> bool:
        lower, upper = wilson(rate, samples)
        return lower <= low * (1 + _SAME) and upper >= high * (1 - _SAME)

    most = 100 * least  # the correction for few hits has no inverse in closed form
    for _ in range(40):
        middle = math.sqrt(least * most)
        least, most = (middle, most) if holds(middle) else (least, middle)
    return least


def interval(
    rounds: Sequence[tuple[float, float]], independent: bool, uneven: bool = False, full: float = 0
) -> list[float] | None:
    """For the rate over rounds of (hits, shots). None where there are too few rounds to tell.

    Rounds are `uneven` if a rare draw can change the rate altogether, as when a cheat lands on data. The interval
    then leaves room for such rounds even if none was drawn. For a rate among accepted shots, `full` is the size of a
    round: one that slips past the traps may outweigh many that were mostly rejected.
    """
    rounds = [(hits, shots) for hits, shots in rounds if shots]
    total = sum(shots for _, shots in rounds)
    if not total or (len(rounds) < 2 and not independent):
        return None
    rate = sum(hits for hits, _ in rounds) / total
    if independent:
        return wilson(rate, total)
    # A round that holds most of the shots draws the rate towards its own, so its residual is scaled up.
    variance = sum((hits - rate * shots) ** 2 / (1 - shots / total) for hits, shots in rounds) / total**2
    count = total**2 / sum(shots**2 for _, shots in rounds)  # Kish's number of equal rounds that these are worth
    variance = max(variance, rate * (1 - rate) / total) if variance > 1e-30 else rate * (1 - rate) / count
    if uneven or count < _FEW_ROUNDS:
        samples = min(count, total / full) if full else count
        return _score_interval(rate, variance * samples, samples)
    # Wilson's interval at the effective sample size of Korn and Graubard. If no round varies, each counts once.
    from scipy.special import stdtrit

    effective = rate * (1 - rate) / variance if variance else count
    return wilson(rate, effective * (_Z / float(stdtrit(count - 1, 0.975))) ** 2)


def _score_interval(mean: float, variance: float, samples: float) -> list[float]:
    """The means that a score test accepts for samples in [0, 1]. For samples of 0 and 1 this is Wilson's interval.

    A mean m above the observed one is explained by a share s of unseen samples at 1: with r = 1 - mean,
    m = mean + s·r, and the variance is (1 - s)(variance + s·r²). Likewise below, with samples at 0.
    """

    def share_of(room: float) -> float:
        """How much of the room between the mean and one end the interval takes."""
        if room <= 0:
            return 0.0
        a, b, c = room**2 * (samples / _Z**2 + 1), variance - room**2, variance
        share = (math.sqrt(b * b + 4 * a * c) - b) / (2 * a)
        away = samples * room**2 / (variance + room**2)  # the samples that keep the mean from that end
        if 0 < away <= _FEW:
            return max(share, 1 - _least_rate(away, samples, 0.05) * samples / away)
        return share

    return [max(0.0, mean * (1 - share_of(mean))), min(1.0, mean + (1 - mean) * share_of(1 - mean))]


def _least_rate(hits: float, samples: float, chance: float) -> float:
    """The rate at which so many hits or more have this chance."""
    if hits <= 0:
        return 0.0
    from scipy.special import betaincinv

    return float(betaincinv(hits, samples - hits + 1, chance))
