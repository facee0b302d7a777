import numpy as np
import pytest
from blindleaf.experiments.results.intervals import interval, wilson
from scipy.stats import binomtest


@pytest.mark.parametrize(("hits", "shots"), [(0, 10), (1, 10), (37, 100), (999, 1000), (5, 5)])
def test_wilson_agrees_with_scipy(hits, shots):
    expected = binomtest(hits, shots).proportion_ci(method="wilson")
    assert wilson(hits / shots, shots) == pytest.approx(list(expected), abs=1e-12)
    assert interval([(hits, shots), (0, 0)], independent=True) == wilson(hits / shots, shots)


def coverage(draw, truth, rounds, shots, **kind):
    """`draw` gives the rates of the rounds."""
    rng, covered = np.random.default_rng(0), 0
    for _ in range(600):
        hits = rng.binomial(shots, draw(rng, rounds)).tolist()
        low, high = interval([(each, shots) for each in hits], independent=False, **kind)
        assert low <= sum(hits) / (rounds * shots) <= high
        covered += low <= truth <= high
    return covered / 600


@pytest.mark.parametrize("rounds", [4, 20, 100])
@pytest.mark.parametrize(
    ("usual", "other", "share"), [(0, 1, 0.43), (0, 1, 0.1), (0.5, 1, 0.01), (0.5, 1, 0.3), (0.85, 0.15, 0.05)]
)
def test_uneven_rounds_are_covered(rounds, usual, other, share):
    def draw(rng, count):
        return np.where(rng.random(count) < share, other, usual)

    assert coverage(draw, usual + share * (other - usual), rounds, 10000, uneven=True) > 0.92


@pytest.mark.parametrize(("rounds", "shots"), [(3, 1000), (20, 10), (100, 100)])
def test_rounds_that_differ_mildly_are_covered_without_waste(rounds, shots):
    assert 0.92 < coverage(lambda rng, count: rng.beta(30, 70, count), 0.3, rounds, shots) < 0.99


def test_one_seating_gives_no_interval():
    assert interval([(3, 10)], independent=False) is None
    assert interval([(0, 0)], independent=True) is None
