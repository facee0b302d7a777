"""Rows that differ in the seed: against the interval of the counts that they add up to, and by coverage."""

import numpy as np
import pytest
from blindleaf.experiments.results.intervals import exact, interval, wilson
from blindleaf.experiments.sweep.pooling import Rate, pooled_mean, pooled_rate
from scipy.stats import binomtest


@pytest.mark.parametrize("rows", [[(0, 200), (1, 200), (0, 200), (3, 200)], [(2, 3), (400, 500)], [(9, 9), (5, 5)]])
def test_independent_rows_give_the_interval_of_their_sum(rows):
    value, bounds = pooled_rate([Rate(hits / shots, shots, wilson(hits / shots, shots)) for hits, shots in rows])
    hits, shots = map(sum, zip(*rows, strict=True))
    assert (value, *bounds) == pytest.approx((hits / shots, *binomtest(hits, shots).proportion_ci(method="wilson")))


def rare_errors(rng):
    rate = rng.binomial(1000, 4e-5) / 1000
    return Rate(rate, 1000, wilson(rate, 1000))


def one_round(rng):
    return Rate(float(rng.random() < 0.967), 100, None)


def one_round_that_may_slip_past(rng):
    return Rate(1, 1000, None, 1000) if rng.random() < 0.1 else Rate(0, 100, None, 1000)


def rounds_with_a_coin_each(rng):
    hits = 50 * (rng.random(6) < 0.2)
    return Rate(hits.mean() / 50, 300, interval([(int(count), 50) for count in hits], False, uneven=True))


def stopped_at_two_errors(rng):
    shots = 2 + int(rng.negative_binomial(2, 0.01))
    return Rate(2 / shots, shots, exact(2 / shots, shots))


@pytest.mark.parametrize(
    ("row", "truth"),
    [
        (rare_errors, 4e-5),
        (one_round, 0.967),
        (one_round_that_may_slip_past, 100 / 190),
        (rounds_with_a_coin_each, 0.2),
        (stopped_at_two_errors, 0.01),
    ],
)
def test_pooled_rates_are_covered(row, truth):
    rng = np.random.default_rng(1)
    found = [pooled_rate([row(rng) for _ in range(4)])[1] for _ in range(200)]
    assert all(0 <= low < high <= 1 for low, high in found)
    assert np.mean([low <= truth <= high for low, high in found]) > 0.92


@pytest.mark.parametrize("seeds", [3, 10])
@pytest.mark.parametrize(("law", "truth"), [("standard_normal", 0), ("exponential", 1), ("poisson", 1)])
def test_pooled_costs_are_covered(law, truth, seeds):
    """Student's interval alone covers the exponential law 88 times in 100."""
    samples = 100.0 + getattr(np.random.default_rng(2), law)(size=(500, seeds))
    found = [bounds for numbers in samples.tolist() if (bounds := pooled_mean(numbers)[1])]
    assert np.mean([low <= 100 + truth <= high for low, high in found]) > 0.92
