import pytest
from noisy_runs import slow
from whole_system import check


@pytest.mark.parametrize("seed", [*range(10), *map(slow, range(10, 40))])
def test_a_drawn_experiment_agrees_with_default_qubit(seed):
    check(seed)
