"""How often each kind of interval holds the true rate: exactly where the binomial law gives it, else by simulation."""

import numpy as np
import pytest
from blindleaf.experiments.results.intervals import exact, interval, wilson, wilson_samples
from scipy.stats import binom, binomtest, nbinom


@pytest.mark.parametrize(("hits", "shots"), [(0, 10), (4, 10), (37, 100), (996, 1000), (5, 5)])
def test_intervals_agree_with_scipy(hits, shots):
    test = binomtest(hits, shots)
    assert wilson(hits / shots, shots) == pytest.approx(list(test.proportion_ci(method="wilson")), abs=1e-12)
    assert exact(hits / shots, shots) == pytest.approx(list(test.proportion_ci(method="exact")), abs=1e-9)
    assert interval([(hits, shots), (0, 0)], independent=True) == wilson(hits / shots, shots)


def test_one_hit_has_the_one_sided_bound():
    assert wilson(1e-3, 1000)[0] == pytest.approx(1 - 0.95 ** (1 / 1000))
    assert wilson(1 - 1e-3, 1000)[1] == pytest.approx(0.95 ** (1 / 1000))


@pytest.mark.parametrize("shots", [1, 2, 5, 20, 100, 10**6])
def test_independent_shots_are_covered_at_every_rate(shots):
    """Wilson's own interval falls to 0.84 where a sixth of a hit is expected."""
    rates = np.geomspace(0.01 / shots, min(0.5, 30 / shots), 300)[:, None]
    hits = np.arange(min(shots, 100) + 1)
    lows, highs = np.transpose([wilson(count / shots, shots) for count in hits])
    covered = (binom.pmf(hits, shots, rates) * ((lows <= rates) & (rates <= highs))).sum(axis=1)
    assert covered.min() > 0.925 and covered.mean() > 0.95


@pytest.mark.parametrize("hits", [1, 2, 5, 20])
def test_sampling_that_stops_at_a_number_of_hits_is_covered(hits):
    shots = np.arange(hits, 100 * hits + 400)
    lows, highs = np.transpose([exact(hits / count, count) for count in shots])
    for rate in (0.02, 0.1, 0.5):
        assert nbinom.pmf(shots - hits, hits, rate)[(lows <= rate) & (rate <= highs)].sum() >= 0.95


@pytest.mark.parametrize(("hits", "shots"), [(0, 50), (1, 10**6), (1, 2), (2, 3), (3, 40), (40, 90), (9, 9)])
def test_an_interval_tells_its_samples(hits, shots):
    assert wilson_samples(hits / shots, *wilson(hits / shots, shots)) == pytest.approx(shots, rel=1e-6)


def coverage(kinds, rounds, **options):
    """Each kind of round is (chance, accepted shots, rate among them)."""
    chances, sizes, rates = map(np.array, zip(*kinds, strict=True))
    truth = (chances * sizes) @ rates / (chances @ sizes)
    rng, covered = np.random.default_rng(0), []
    for drawn in rng.choice(len(kinds), (400, rounds), p=chances):
        hits, shots = rng.binomial(sizes[drawn], rates[drawn]).tolist(), sizes[drawn].tolist()
        if bounds := interval(list(zip(hits, shots, strict=True)), independent=False, **options):
            assert bounds[0] <= sum(hits) / sum(shots) <= bounds[1]
            covered.append(bounds[0] <= truth <= bounds[1])
    return np.mean(covered)


@pytest.mark.parametrize("rounds", [5, 30])
@pytest.mark.parametrize(
    ("usual", "other", "share"),
    [(0, 1, 0.5), (0, 1, 0.03), (0, 1, 0.005), (0, 0.3, 0.03), (0.5, 1, 0.01), (0.5, 1, 0.3), (0.85, 0.15, 0.05)],
)
def test_uneven_rounds_are_covered(rounds, usual, other, share):
    assert coverage([(1 - share, 10000, usual), (share, 10000, other)], rounds, uneven=True) > 0.92


@pytest.mark.parametrize("rounds", [5, 30, 100])
@pytest.mark.parametrize(("caught", "share"), [(0, 0.2), (10, 0.02), (100, 0.05), (500, 0.1)])
def test_rounds_that_slip_past_the_traps_are_covered(rounds, caught, share):
    """They are accepted whole and wrong, where the others keep only some shots."""
    assert coverage([(1 - share, caught, 0.01), (share, 1000, 1)], rounds, uneven=True, full=1000) > 0.92


@pytest.mark.parametrize("rounds", [3, 5])
def test_few_rounds_that_may_all_draw_one_basis_are_covered(rounds):
    assert coverage([(0.5, 10000, 0.02), (0.5, 10000, 0.1)], rounds) > 0.92


@pytest.mark.parametrize(
    ("rounds", "shots", "rate"), [(10, 1000, 0.3), (20, 10, 0.3), (100, 100, 0.3), (30, 999, 1e-3)]
)
def test_rounds_that_differ_mildly_are_covered_without_waste(rounds, shots, rate):
    kinds = [(binom.pmf(seats, 8, 0.5), shots, rate * (0.6 + seats / 10)) for seats in range(9)]
    assert 0.92 < coverage(kinds, rounds) < 0.99


def test_one_seating_gives_no_interval():
    assert interval([(3, 10)], independent=False) is None
    assert interval([(0, 0)], independent=True) is None
