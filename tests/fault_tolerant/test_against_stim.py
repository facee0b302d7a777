"""Error rates on the network, against the same slots written out in Stim."""

import math

import blindleaf
import numpy as np
import pytest
from blindleaf.codes.stabilizer import load_code
from fault_tolerant.decoding import decoded_signs, slots_of
from fault_tolerant.runs import OPTIONS, noise, run, wrong
from fault_tolerant.slots_in_stim import chance_of_wrong_result

slow = pytest.mark.slow


def assert_same_rate(result, chances, slack=0.0):
    """Within four standard errors of the difference, and that share of the rate."""
    measured, modelled = wrong(result), chances.mean()
    error = math.sqrt(modelled / result.shots + chances.var() / len(chances))
    assert error < modelled / 8, "too few shots to tell"
    assert abs(measured - modelled) < 4 * error + slack * modelled


@pytest.mark.parametrize(
    ("name", "bell", "shots"),
    [
        ("surface:1", 0.99, 50_000),
        ("five", 0.997, 20_000),
        ("surface:3", 0.995, 30_000),
        pytest.param("steane", 0.999, 300_000, marks=slow),
    ],
)
def test_the_network_gives_the_decoder_the_outcomes_that_stim_does(name, bell, shots):
    code = load_code(name)
    slots = slots_of(code, bell=bell, gate=1e-4, readout=1e-4)
    slots.forget_phases()
    outcomes = slots.run("ZXXY", code.d).sample(shots, 1)
    result = run(code=name, noise=noise(bell), shots=shots)
    assert result.cost["bell_pairs"]["total"] == slots.pairs
    assert_same_rate(result, chance_of_wrong_result(decoded_signs(code, slots, outcomes, code.d, fresh=True)))


@pytest.mark.parametrize(
    ("d", "bell", "shots", "target"),
    [
        (3, 0.999, 100_000, 1e-2),
        pytest.param(5, 0.999, 600_000, 1e-3, marks=slow),
        pytest.param(7, 0.993, 8000, 0.1, marks=slow),
    ],
)
def test_the_rate_is_that_of_stims_own_model_matched_over_the_whole_history(d, bell, shots, target):
    slots = slots_of(load_code(f"surface:{d}"), bell=bell, gate=1e-4, readout=1e-4).run("ZXXY", d)
    result = run(code=f"surface:{d}", noise=noise(bell), shots=shots)
    assert wrong(result) < target
    # That model starts from a perfect code state, and has no window.
    assert_same_rate(result, chance_of_wrong_result(slots.signs_by_matching(slots.sample(shots, 2))), slack=0.1)


@slow
def test_below_the_threshold_a_larger_code_does_better():
    three, five, seven = (wrong(run(code=f"surface:{d}", noise=noise(0.995), shots=10_000)) for d in (3, 5, 7))
    assert seven < 0.7 * five < 0.7**2 * three


@pytest.mark.parametrize(("distances", "shots"), [((1, 3), 2000), pytest.param((1, 3, 5, 7), 10_000, marks=slow)])
def test_a_stored_state_outlives_one_on_a_bare_leaf_by_more_as_the_distance_grows(distances, shots):
    state, infidelities = np.array([0.6, 0.8j]), []
    options = OPTIONS | {"noise": noise(0.9995) + ",x=0.001,y=0.001,z=0.001", "correct_every": 2, "shots": shots}
    for d in distances:
        with blindleaf.Network(code=f"surface:{d}", **options) as network:
            stored = network.store(state)
            network.idle(stored, 60)
            infidelities.append(1 - (state.conj() @ network.retrieve(stored) @ state).real)
    assert all(later < earlier / 2 for earlier, later in zip(infidelities, infidelities[1:], strict=False))
