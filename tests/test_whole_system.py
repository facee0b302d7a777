import pytest
from whole_system import check


@pytest.mark.parametrize("seed", [*range(24), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(24, 40))])
def test_a_drawn_experiment_agrees_with_default_qubit(seed):
    check(seed)
