"""One value and one 95% interval from rows that differ only in the seed."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from ..results.intervals import interval, wilson, wilson_samples

Bounds = tuple[float, float] | None

# For each rate, the column with the number that it is a share of.
DENOMINATORS = {
    **dict.fromkeys(("accept_rate", "trap_reject_rate", "code_reject_rate", "trap_rate"), "shots"),
    **dict.fromkeys(("error_rate", "probability"), "accepted"),
    "win_rate": "trials",
}


class Rate(NamedTuple):
    value: float
    among: float
    bounds: Bounds


def pooled_rate(rates: Sequence[Rate]) -> tuple[float, Bounds]:
    """The share over all rows together. Rows with no interval of their own count as one sample each."""
    total = sum(rate.among for rate in rates)
    value = min(1.0, math.fsum(rate.value * rate.among for rate in rates) / total)
    samples = [wilson_samples(rate.value, *rate.bounds) if rate.bounds else 0.0 for rate in rates]
    if all(samples):
        low, high = wilson(value, total**2 / sum(rate.among**2 / n for rate, n in zip(rates, samples, strict=True)))
    else:
        rounds = [(rate.value * rate.among, rate.among) for rate in rates]
        low, high = interval(rounds, independent=False, uneven=True) or (0.0, 1.0)
    return value, (min(low, value), max(high, value))


def pooled_mean(numbers: Sequence[float]) -> tuple[float, Bounds]:
    """With Student's interval, unless all are equal."""
    mean, count = fmean(numbers), len(numbers)
    if len(set(numbers)) == 1:
        return mean, None
    from scipy.special import stdtrit

    half = float(stdtrit(count - 1, 0.975)) * stdev(numbers) / math.sqrt(count)
    return mean, (max(mean - half, 0.0) if min(numbers) >= 0 else mean - half, mean + half)
