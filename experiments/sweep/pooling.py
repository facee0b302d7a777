"""One value and one 95% interval from rows that differ only in the seed."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from ..results.intervals import interval, wilson, wilson_samples

Bounds = tuple[float, float] | None


class Rate(NamedTuple):
    value: float
    among: float
    bounds: Bounds
    shots: float = 0  # of which `among` were accepted


def pooled_rate(rates: Sequence[Rate]) -> tuple[float, Bounds]:
    """The share over all rows together. Rows with no interval of their own count as one sample each."""
    total = sum(rate.among for rate in rates)
    value = min(1.0, math.fsum(rate.value * rate.among for rate in rates) / total)
    samples = [wilson_samples(rate.value, *rate.bounds) if rate.bounds else 0.0 for rate in rates]
    if all(samples):
        low, high = wilson(value, total**2 / sum(rate.among**2 / n for rate, n in zip(rates, samples, strict=True)))
    else:
        rounds = [(rate.value * rate.among, rate.among) for rate in rates]
        full = fmean(rate.shots for rate in rates)
        low, high = interval(rounds, independent=False, uneven=True, full=full) or (0.0, 1.0)
    return value, (min(low, value), max(high, value))


def pooled_mean(numbers: Sequence[float]) -> tuple[float, Bounds]:
    """With Student's interval, unless all are equal.

    Costs and counts are a fixed part and a skewed rest, so a sample with a low mean has a low variance too. The
    upper bound is therefore that of a variance which grows with the rest, but at most twice as far as Student's.
    """
    mean, count, least = fmean(numbers), len(numbers), min(numbers)
    if mean <= least or least == max(numbers):
        return mean, None
    from scipy.special import stdtrit

    half = float(stdtrit(count - 1, 0.975)) * stdev(numbers) / math.sqrt(count)
    shift = half**2 / (2 * (mean - least))
    above = min(shift + math.hypot(half, shift), 2 * half)
    return mean, (max(mean - half, 0.0) if least >= 0 else mean - half, mean + above)
