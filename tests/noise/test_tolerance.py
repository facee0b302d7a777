"""`tolerate=auto` and an estimate's plan, against binomial laws and against honest runs."""

import math
import re

import blindleaf
import pytest
from noisy_runs import ZERO, assert_rate, run, slow
from scipy.stats import binom

SMALL = {"protocol": "oblivious", "code": "four22", "traps": 4, "idle": 1}  # an attack is caught with 1/4


def plan(**options):
    return blindleaf.estimate(ZERO, **SMALL | options)["plan"]


@pytest.mark.parametrize(
    ("protocol", "y"), [("paper", 0.0005), ("paper", 0.0142), ("paper", 0.0172), ("paper", 1), ("oblivious", 0.1)]
)
def test_the_least_number_of_traps_that_passes_99_percent(protocol, y):
    """A Y fires a trap in either basis. At 0.0142 and 0.0172, two or more fire in 0.84% and 1.2% of the shots."""
    least = next(traps for traps in range(11) if binom.sf(traps, 10, y) <= 0.01)
    options = {"protocol": protocol, "code": "four22", "traps": 10, "noise": {"y": y}, "idle": 1, "shots": 30_000}
    result = run(ZERO, tolerate="auto", **options)
    assert result.scenario["tolerate"] == least
    assert_rate(result.rejected["trap"], 30_000, binom.sf(least, 10, y))
    named = run(ZERO, tolerate=least, **options)
    assert (result.counts, result.security) == (named.counts, named.security)


@pytest.mark.parametrize(("z", "least"), [(0.012, 1), slow(0.005, 0)])
def test_noise_that_only_some_bases_show_is_averaged_over_rounds(z, least):
    """A Z fires a trap in half of the rounds, so one of three fires in 1.8% or 0.75% of all shots."""
    result = run(ZERO, code="four22", traps=3, noise={"z": z}, idle=1, tolerate="auto", shots=1)
    assert result.scenario["tolerate"] == least


def test_cheats_and_deaths_do_not_raise_the_tolerance():
    quiet = run(ZERO, traps=4, attack="y:all", tolerate="auto", noise="x=1e-5,lifetime=1", idle=1, shots=50)
    assert (quiet.scenario["tolerate"], quiet.rejected["trap"]) == (0, 50)


def test_a_stored_state_gets_a_tolerance_too():
    options = {"code": "four22", "traps": 10, "noise": "y=0.03", "idle": 1, "runtime": "inline", "rounds": 1}
    assert blindleaf.store("+", tolerate="auto", **options)["scenario"]["tolerate"] == 2


def exact_plan(firing, soundness, tolerate):
    """With one shot in each round: the rounds, the bound and the honest acceptance."""
    votes = next(v for v in range(1, 9999) if binom.cdf(tolerate, v + tolerate, 1 / 4) <= soundness)
    rounds = 2 * votes - 1 + tolerate
    return rounds, binom.cdf(tolerate, votes + tolerate, 1 / 4), binom.cdf(tolerate, rounds, firing)


@pytest.mark.parametrize("y", [0.002, 0.01])
def test_the_plan_keeps_its_promise_with_the_least_tolerance(y):
    options, firing = {"noise": {"y": y}, "soundness": 0.01, "shots": 1}, 1 - (1 - y) ** 4
    found = plan(tolerate="auto", **options)
    rounds, bound, acceptance = exact_plan(firing, 0.01, found["tolerate"])
    assert (found["rounds"], found["shots"], found["bound"]) == pytest.approx((rounds, rounds, bound))
    assert 0.99 <= found["honest_acceptance"] <= acceptance < found["honest_acceptance"] + 0.004
    assert exact_plan(1.07 * firing, 0.01, found["tolerate"] - 1)[2] < 0.99


def test_a_run_follows_the_plan_and_costs_what_it_says():
    options = {"noise": "y=0.0002,length=20", "soundness": 0.3, "tolerate": "auto", "shots": 60}
    found, result = plan(**options), run(ZERO, **SMALL | options)
    assert (result.rounds, result.shots, result.scenario["tolerate"]) == (found["rounds"], 60, found["tolerate"])
    assert (result.majority["answer"], result.majority["bound"]) == ("0", found["bound"]) and found["tolerate"] > 0
    assert (result.cost["bell_pairs"]["total"] * 60, result.latency * 60) == pytest.approx(
        (found["bell_pairs"], found["seconds"])
    )


@pytest.mark.slow
def test_honest_runs_pass_as_often_as_the_plan_says():
    options = SMALL | {"noise": "bell=0.9997,gate=1e-4", "soundness": 0.6, "tolerate": 1, "shots": 120}
    promised = plan(**options)["honest_acceptance"]
    with blindleaf.Network(runtime="inline", seed=1, **options) as network:
        passed = sum(network.run(ZERO).majority["rounds_fired"] <= 1 for _ in range(100))
    assert 0.2 < promised < 0.8
    assert abs(passed - 100 * promised) < 3 * math.sqrt(100 * promised * (1 - promised))


def test_a_plan_with_a_set_tolerance_warns_of_rejection():
    report = blindleaf.estimate(ZERO, noise="y=0.0001", soundness=0.01, **SMALL)
    assert report["plan"]["honest_acceptance"] == pytest.approx(0.9999**4000, abs=0.04)
    assert "--tolerate auto" in report["notes"][0]
    perfect = plan(soundness=0.01, tolerate="auto")
    assert (perfect["rounds"], perfect["tolerate"], perfect["honest_acceptance"]) == (33, 0, 1)


@pytest.mark.parametrize("noise", ["bell=0.9,gate=0.01", slow("y=0.05"), slow("t1=0.00104,t2=0.00208,readout=0.3")])
def test_where_no_setting_will_do_the_noise_that_is_advised_does(noise):
    options = {"soundness": 0.001, "tolerate": "auto"}
    report = blindleaf.estimate(ZERO, noise=noise, **SMALL | options)
    assert report["plan"] is None and report["notes"][0].startswith("No setting meets both")
    advised = plan(noise=re.search(r"as in (\S+)\.$", report["notes"][0])[1], **options)
    assert advised["honest_acceptance"] >= 0.99 and 1000 < advised["rounds"] <= 10_000
    with pytest.raises(blindleaf.InputError, match="no setting meets both .* times rarer would do"):
        run(ZERO, noise=noise, **SMALL | options)


@pytest.mark.parametrize("protocol", ["paper", "fault-tolerant"])
def test_no_plan_is_made_where_no_bound_is_proved(protocol):
    with pytest.raises(blindleaf.InputError, match=f"{protocol} has none"):
        plan(protocol=protocol, soundness=0.01, tolerate="auto")
