"""What the traps put up with, what they catch, and what gets past them."""

import blindleaf
import numpy as np
import pytest
from blindleaf.agents.protocols.fault_tolerant.traps import FaultCount
from blindleaf.codes.bits import from_array, to_array
from fault_tolerant.runs import HEADER, ONE, ZERO, InSlots, Liar, coupling_at, noise, run, wrong
from sampling import assert_distribution


def assert_caught(result, rounds, chance):
    """With one shot in each round."""
    caught = result.rejected["trap"]
    assert_distribution({"caught": caught, "not": rounds - caught}, {"caught": chance, "not": 1 - chance}, None, 1e-3)


def test_the_count_is_the_fewest_faults_that_give_the_values():
    length = 8
    # A fault changes one value, or all from some point on.
    faults = [1 << place for place in range(length)] + [(1 << length) - (1 << place) for place in range(length)]
    fewest, reached = {}, {0, (1 << length) - 1}
    for count in range(length):
        fewest = dict.fromkeys(reached, count) | fewest
        reached = {values ^ fault for values in reached for fault in faults}
    shots = np.arange(1 << length)
    for limit in (1, 2, 3, 4):
        counter = FaultCount(limit)
        for place in range(1, length):
            fired = counter.note(from_array((shots >> place ^ shots >> place - 1) & 1))
        assert to_array(fired, len(shots)).tolist() == [fewest[values] >= limit for values in shots]


def test_honest_noise_that_oblivious_rejects_passes():
    options = {"code": "surface:3", "traps": 10, "noise": noise(), "shots": 5000}
    assert run(**options).rejected["trap"] < 0.01 * 5000
    assert run(**options, protocol="oblivious").rejected["trap"] > 0.05 * 5000


def test_errors_between_steps_fire_no_trap():
    result = run(ZERO, code="five", traps=5, noise="x=0.1,z=0.1", idle=3, correct_every=1, shots=500)
    assert result.rejected["trap"] == 0


@pytest.mark.parametrize("couplings", [(0, 1), (0, 2), (1, 2), (0, 1, 2)], ids=str)
def test_lies_that_turn_a_step_fire_a_trap(couplings):
    # Without traps, leaf 0 holds position 0, on which logical Z acts.
    assert run(ZERO, code="surface:3", attack=Liar([0], couplings, "Z"), shots=8).counts == {"1": 8}
    everyone = run(code="surface:3", attack=Liar("all", couplings, "XZ"), traps=3, shots=8)
    assert (everyone.rejected["trap"], everyone.trap_rate) == (8, 1)


@pytest.mark.parametrize(
    ("repeats", "lies", "fires"), [(2, 1, True), (4, 1, False), (4, 2, True), (5, 2, False), (5, 3, True)]
)
def test_a_trap_fires_at_half_of_the_couplings(repeats, lies, fires):
    liar = Liar("all", range(lies), "XZ", repeats)
    assert run(ZERO, code="five", repeats=repeats, attack=liar, traps=1, shots=4).rejected["trap"] == 4 * fires


@pytest.mark.parametrize("options", [{"code": "five", "repeats": 1}, {"code": "four22", "repeats": 5}], ids=str)
def test_where_one_fault_can_do_harm_one_fires_a_trap(options):
    assert run(ZERO, attack="y:all", traps=1, shots=4, **options).rejected["trap"] == 4


def test_a_liar_in_one_letter_is_caught_when_it_is_a_trap_of_that_basis():
    result = run(ZERO, code="five", traps=5, attack=Liar([2], range(3), "Z"), rounds=30, shots=30)
    assert_caught(result, 30, 5 / (2 * 10))
    assert result.rejected["trap"]


def test_leaves_that_each_cause_one_fault_pass_unseen_and_no_bound_is_claimed():
    result = run(ZERO, code="steane", traps=6, attack="x:all", shots=8)
    assert result.counts == {"1": 8}
    assert (result.security["pass_bound"], result.security["harm_bound"]) == (1, 1)


def test_so_does_a_leaf_that_shares_its_lies_between_the_letters_of_a_y():
    class Split(InSlots):
        def lies_in(self, leaf, slot):
            return coupling_at(slot, 3) in {(0, "X"), (1, "Z")}

    y = HEADER + "qreg q[1]; rx(pi/2-0.001) q; sdg q; h q;"
    assert run(y, code="surface:3", shots=8).counts == {"1": 8}
    assert run(y, code="surface:3", attack=Split([0]), shots=8).counts == {"0": 8}
    assert run(y, code="surface:3", attack=Split("all"), traps=4, shots=8).rejected["trap"] == 0


def test_soundness_is_refused():
    with pytest.raises(blindleaf.InputError, match="soundness"):
        run(ONE, traps=4, soundness=0.01)


@pytest.mark.slow
def test_an_honest_surface_5_passes_20_traps():
    result = run(code="surface:5", traps=20, noise=noise(), rounds=2, shots=20_000)
    assert result.accepted >= 0.99 * 20_000
    assert wrong(result) < 2e-3


@pytest.mark.slow
def test_a_liar_in_every_coupling_of_surface_5_is_caught_in_k_of_n_rounds():
    liar = Liar([7], range(5), "XZ", repeats=5, from_the_start=True)
    result = run(ZERO, code="surface:5", traps=20, noise=noise(), attack=liar, rounds=60, shots=60)
    assert_caught(result, 60, 20 / 45)
