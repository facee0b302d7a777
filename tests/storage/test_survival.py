"""`store` under random deaths, against counts of erasure patterns and a Markov chain."""

import json
import math
import re
from collections import Counter
from itertools import groupby

import blindleaf
import numpy as np
import pytest
from blindleaf.experiments.network import watched
from noisy_runs import H_T_H, assert_rate, run, slow
from recovery.mishaps import WITH_T
from sampling import assert_distribution
from scipy.stats import binom

PROTOCOLS = ["paper", "oblivious", "fault-tolerant"]
# By size, the sets of positions whose loss the code makes good.
REPAIRABLE = {"steane": (7, [1, 7, 21, 28, 7]), "five": (5, [1, 5, 10])}
FANO_LINES = [{0, 1, 2}, {0, 3, 4}, {0, 5, 6}, {1, 3, 5}, {1, 4, 6}, {2, 3, 6}, {2, 4, 5}]


def store(state="0.6,0.8j", **options):
    return blindleaf.store(state, **{"runtime": "inline", "seed": 5} | options)


def dying(chance):
    """Noise under which a leaf dies with that chance in a cycle, which is far longer than any step."""
    return f"cycle=1000,lifetime={-1000 / math.log1p(-chance)}"


def one_repair(code, chance):
    n, sets = REPAIRABLE[code]
    return sum(count * chance**size * (1 - chance) ** (n - size) for size, count in enumerate(sets))


def rounds_in(trace):
    """Each round's events, but for messages and processes."""
    events = [json.loads(line) for line in trace.read_text().splitlines()]
    rounds = []
    for event in events:
        if event["event"] == "round":
            rounds.append([])
        if event["event"] not in ("spawn", "message"):
            rounds[-1].append(event)
    return rounds


def leaves_in(events, kind):
    return {leaf for event in events if event["event"] == kind for leaf in event["leaves"]}


def is_lost(events):
    return any(event.get("strategy") == "none" for event in events)


def assert_survival(report, chance):
    assert_rate(round(report["survival"] * report["rounds"]), report["rounds"], chance)
    assert report["fidelity"] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("code", "chance", "rounds"), [("five", 0.94208, 100), slow("five", 0.94208, 1500), slow("steane", 0.949453, 1500)]
)
def test_survival_when_each_leaf_dies_with_a_fifth_before_one_repair(code, chance, rounds):
    assert one_repair(code, 0.2) == pytest.approx(chance, abs=5e-7)
    report = store(code=code, noise=dying(0.2), idle=1, rounds=rounds, shots=rounds)
    low, high = report["intervals"]["survival"]
    assert low < chance < high < low + 5 * math.sqrt(chance * (1 - chance) / rounds)
    assert_survival(report, chance)
    assert_rate(sum(len(loss["leaves"]) for loss in report["failures"]), rounds * REPAIRABLE[code][0], 0.2)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_round_is_lost_just_when_the_dead_hold_a_logical_operator(protocol, tmp_path):
    trace = tmp_path / "trace.jsonl"
    report = store(protocol=protocol, noise=dying(0.45), idle=1, rounds=10, shots=80, trace=trace)
    rounds = rounds_in(trace)
    fatal = [any(line <= leaves_in(events, "crash") for line in FANO_LINES) for events in rounds]
    assert list(map(is_lost, rounds)) == fatal and set(fatal) == {True, False}
    assert (report["survival"], report["fidelity"]) == pytest.approx((fatal.count(False) / 10, 1))
    assert any(f"lost in {fatal.count(True)} of 10 rounds" in note for note in report["notes"])
    assert all(events[0]["roles"] == {"data": list(range(7)), "traps": []} for events in rounds)


@pytest.mark.parametrize(("every", "rounds"), [(2, 60), slow(1, 300), slow(4, 500)])
def test_periodic_repair_follows_the_markov_chain(every, rounds):
    """Its states are 0, 1 or 2 dead leaves of the five, and the state lost."""
    cycle = np.zeros((4, 4))
    for dead in range(3):
        cycle[dead, dead:3] = binom.pmf(range(3 - dead), 5 - dead, 0.15)
    repair = np.zeros((4, 4))
    repair[:3, 0] = 1
    chance = np.linalg.matrix_power(np.linalg.matrix_power(cycle, every) @ repair, 6 // every)[0]
    chance = (chance @ np.linalg.matrix_power(cycle, 6 % every)).sum()
    report = store(code="five", noise=dying(0.15), idle=6, correct_every=every, rounds=rounds, shots=rounds)
    assert_survival(report, chance)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_client_finds_the_dead_at_its_next_correction_and_no_sooner(protocol, tmp_path):
    trace = tmp_path / "trace.jsonl"
    store(code="five", protocol=protocol, noise=dying(0.03), idle=9, correct_every=3, rounds=4, shots=4, trace=trace)
    waits = []
    for events in rounds_in(trace):
        died = {leaf: event["time"] for event in events if event["event"] == "crash" for leaf in event["leaves"]}
        for event in (event for event in events if event["event"] == "lost"):
            waits += [event["time"] - math.ceil(died[leaf] / 3000) * 3000 for leaf in event["leaves"]]
        assert {event["phase"] for event in events if event["event"] == "crash"} <= {"idle"}
    assert len(waits) > 2 and 0 <= min(waits) <= max(waits) < 0.1


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(("topology", "rounds"), [("grid", 6), slow("star", 40), slow("grid", 40)])
def test_deaths_in_mid_step_never_spoil_a_state_that_comes_back(protocol, topology, rounds, tmp_path):
    options = {"code": "five", "protocol": protocol, "topology": topology, "traps": 1}
    lifetime = 4 * store(shots=1, **options)["latency"]
    trace = tmp_path / "trace.jsonl"
    report = store(noise={"lifetime": lifetime}, rounds=rounds, shots=16 * rounds, trace=trace, **options)
    stories = rounds_in(trace)
    assert report["fidelity"] == pytest.approx(1, abs=1e-9) and report["rejected"] == {"trap": 0, "code": 0}
    assert report["survival"] == pytest.approx(1 - sum(map(is_lost, stories)) / rounds)
    assert any(leaves_in(events, "lost") and not is_lost(events) for events in stories)


def edges(folder, text):
    (path := folder / "net.txt").write_text(text.replace(",", "\n"))
    return {"topology": path, "client": "hub"}


def test_a_map_has_only_the_spares_that_are_still_alive(tmp_path):
    """The five-qubit code on six nodes comes through just when no more than one of the six has died."""
    where = edges(tmp_path, ",".join(f"hub {name}" for name in "abcdef"))
    trace = tmp_path / "trace.jsonl"
    report = store(code="five", noise=dying(0.2), idle=1, rounds=40, trace=trace, **where)
    rounds = rounds_in(trace)
    assert list(map(is_lost, rounds)) == [len(leaves_in(events, "crash")) > 1 for events in rounds]
    assert_survival(report, binom.cdf(1, 6, 0.2))
    assert report["nodes"] == list("abcdef")
    assert any(re.search(r"lost with lea\w+ \d \([a-f]\)", note) for note in report["notes"])
    crashes = [event for events in rounds for event in events if event["event"] == "crash"]
    assert all(event["names"] == ["abcdef"[leaf] for leaf in event["leaves"]] for event in crashes)
    assert Counter(leaf for event in crashes for leaf in event["leaves"])[5], "a spare ages though it is not in use"


@pytest.mark.parametrize(("detour", "survival"), [("", 0.6), (",hub far,far a", 1)])
def test_a_relay_that_dies_cuts_leaves_off_unless_there_is_a_way_round(tmp_path, detour, survival):
    where = edges(tmp_path, "hub relay,relay a,relay b,relay c,relay d,relay e,a b,a c,a d,a e" + detour)
    mortal = {"relay": {"noise": dying(0.4).split(",")[1]}}
    report = store(code="five", noise="cycle=1000", leaf=mortal, idle=1, rounds=30, **where)
    assert_survival(report, survival)
    assert_rate(len(report["failures"]), 30, 0.4)


@pytest.mark.parametrize(
    ("noise", "cycles"),
    [(dying(0.1), 200), slow("cycle=0.001,attempt_time=10,lifetime=5000", 900)],
    ids=["long cycles", "slow links"],
)
def test_a_shape_does_not_run_out_of_spares(noise, cycles):
    report = store(code="golay", noise=noise, idle=cycles // 6, correct_every=1, rounds=1, shots=1)
    assert report["survival"] == 1
    assert sum(len(loss["leaves"]) for loss in report["failures"]) > 64


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_run_gives_its_answer_though_leaves_die_at_random(protocol, tmp_path):
    options = {"protocol": protocol, "code": "five", "traps": 1}
    lifetime = 4 * run(WITH_T, shots=1, **options).latency
    result = run(WITH_T, noise={"lifetime": lifetime}, shots=64, rounds=4, trace=tmp_path / "t.jsonl", **options)
    assert result.counts == {"01": 64} and result.failures
    assert all(set(events[0]["roles"]["data"]) < set(range(6)) for events in rounds_in(tmp_path / "t.jsonl"))


def test_deaths_leave_a_network_whole_and_one_draw_of_them_gives_no_interval():
    with blindleaf.Network(runtime="inline", seed=1, shots=4000) as network:
        mortal = network.run(H_T_H, noise=dying(0.5), idle="1@1")
        after = network.run(H_T_H, crash="0,1,2,3,4,5,6@3", shots=1)
    assert_distribution(mortal.counts, {"0": math.cos(math.pi / 8) ** 2, "1": math.sin(math.pi / 8) ** 2})
    assert mortal.failures and mortal.intervals["counts"]["0"] == [0, 1]
    assert after.failures == [{"leaves": list(range(7)), "strategy": "restart"}]


def test_a_round_that_breaks_off_leaves_no_dead_behind():
    def interrupt(event):
        if event["event"] == "failure":
            raise KeyboardInterrupt

    options = {"noise": dying(0.3), "idle": 1, "rounds": 4, "seed": 2, "shots": 40}
    with blindleaf.Network(runtime="inline") as network:
        with pytest.raises(KeyboardInterrupt):
            watched(network, interrupt).run(H_T_H, **options)
        again = watched(network, lambda event: None).run(H_T_H, **options)
    fresh = run(H_T_H, **options)
    assert (again.counts, again.failures) == (fresh.counts, fresh.failures)


def test_a_round_that_loses_the_coordinator_runs_again_on_a_whole_network():
    lost = []

    def end_the_coordinator_once(event):
        if event["event"] == "failure" and not lost:
            lost.append(event)
            network._process._deployment._processes["coordinator"].content = None

    options = {"noise": dying(0.3), "idle": 1, "rounds": 4, "seed": 2, "shots": 40}
    with watched(blindleaf.Network(runtime="inline"), end_the_coordinator_once) as network:
        result = network.run(H_T_H, **options)
    calm = run(H_T_H, **options)
    assert (result.counts, result.cost) == (calm.counts, calm.cost)
    assert result.failures == [*calm.failures, {"leaves": [], "node": "coordinator", "strategy": "restart"}]


def test_events_carry_the_time_and_the_phase(tmp_path):
    trace = tmp_path / "trace.jsonl"
    result = run(H_T_H, noise="cycle=2", idle="3@1", crash="3@1", traps=2, shots=4, trace=trace)
    events = [json.loads(line) for line in trace.read_text().splitlines()]
    times = [event["time"] for event in events]
    assert times == sorted(times) and times[-1] == pytest.approx(result.latency, abs=1e-4)
    [crash] = (event for event in events if event["event"] == "crash")
    assert crash["time"] == pytest.approx(6, abs=0.001)
    phases = [phase for phase, _ in groupby(event["phase"] for event in events)]
    assert phases[0] == "setup" and phases.index("idle") < phases.index("recover") and "compute" in phases[-2:]
    [[first, *_]] = rounds_in(trace)
    assert (
        sorted(first["roles"]["data"] + first["roles"]["traps"]) == list(range(9)) and len(first["roles"]["traps"]) == 2
    )
