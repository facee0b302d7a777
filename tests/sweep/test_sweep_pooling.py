"""Rows that differ in the seed, against SciPy's interval for the counts that they add up to."""

import numpy as np
import pytest
from blindleaf.experiments.sweep.pooling import Rate, pooled_rate
from sampling import wilson


@pytest.mark.parametrize("rows", [[(0, 200), (1, 200), (0, 200), (3, 200)], [(2, 3), (400, 500)], [(9, 9), (5, 5)]])
def test_independent_rows_give_the_interval_of_their_sum(rows):
    value, bounds = pooled_rate([Rate(hits / shots, shots, wilson(hits, shots)) for hits, shots in rows])
    hits, shots = map(sum, zip(*rows, strict=True))
    assert (value, *bounds) == pytest.approx((hits / shots, *wilson(hits, shots)))


def test_rows_without_an_interval_cover_a_rate_that_rare_seatings_decide():
    rng = np.random.default_rng(1)
    found = [pooled_rate([Rate(float(passed), 100, None) for passed in rng.random(5) < 0.889])[1] for _ in range(400)]
    assert all(0 <= low < high <= 1 for low, high in found)
    assert sum(low <= 0.889 <= high for low, high in found) >= 0.88 * len(found)
