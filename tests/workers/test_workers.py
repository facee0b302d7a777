"""Rounds on Ray, spread over workers or with leaves that are really killed. The oracle is the same seed inline."""

import json
import os
import signal
import time

import blindleaf
import psutil
import pytest
from blindleaf.experiments.network import run_until
from blindleaf.experiments.store import store_watched
from blindleaf.runtime.hosting.local_ray import connect
from blindleaf.runtime.hosting.ray_tasks import cores
from noisy_runs import H_T_H, ZERO, qasm, slow

pytestmark = pytest.mark.ray

MORTAL = {"code": "five", "noise": "cycle=1,lifetime=4", "idle": 1}


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    with connect() as session:
        yield session


def comparable(result):
    """Without wall time, and without the options and counts that say where it ran."""
    facts = dict(result) if isinstance(result, dict) else result.to_dict()
    facts["scenario"] = facts["scenario"] | dict.fromkeys(("runtime", "workers", "processes", "trace"))
    return facts | dict.fromkeys(("seconds", "processes"))


def assert_same_on_workers(command, *arguments, workers=2, **options):
    alone, spread = (command(*arguments, runtime="inline", seed=4, workers=n, **options) for n in (1, workers))
    assert comparable(spread) == comparable(alone)
    return spread


def events_in(trace):
    return [json.loads(line) for line in trace.read_text().splitlines()]


@pytest.mark.parametrize(
    "options",
    [
        {"traps": 3, "noise": "bell=0.98,loss=0.3,t1=1", "attack": "lie:2", "tolerate": 1},
        {"crash": ["1@1", "0,5@2"], "traps": 1, "topology": "grid"},
        {"layout": "spread", "crash": "9"},  # a leaf of the magic block, which the first round does not miss
        {"purify": 1, "leaf": {"2": {"noise": "readout=1"}}},  # it is expelled
        MORTAL | {"crash": "1@2"},
        slow(MORTAL | {"protocol": "fault-tolerant", "traps": 1}),
    ],
    ids=str,
)
def test_a_run_gives_the_same_result(options):
    result = assert_same_on_workers(blindleaf.run, H_T_H, rounds=5, shots=203, **options)
    assert result.failures or result.rejected["trap"]


def test_slices_of_several_rounds_and_all_cores(one_ray):
    result = assert_same_on_workers(blindleaf.run, ZERO, code="four22", crash="1", rounds=50, workers="auto")
    assert result.processes == min(50, cores(one_ray))


def test_storage_and_games_give_the_same_results():
    assert 0 < assert_same_on_workers(blindleaf.store, "+", rounds=12, crash="0", **MORTAL)["survival"] < 1
    assert_same_on_workers(blindleaf.collude, "0,1,2", "state", 60, traps=2, crash="1")
    assert_same_on_workers(blindleaf.collude, "0,1", "role", 8, traps=4, code="four22")


def test_a_network_remembers_what_its_workers_lost_and_found():
    def story(workers):
        with blindleaf.Network(runtime="inline", seed=1, shots=30, rounds=3) as network:
            network.crash([4])
            calls = [{"workers": workers}, {}, {"workers": workers, "crash": "2@1"}, {"crash": "2@1"}]
            return [comparable(network.run(H_T_H, **options)) for options in calls]

    spread = story(2)
    assert spread == story(1)
    assert [[loss["leaves"] for loss in result["failures"]] for result in spread] == [[[4]], [], [[2]], []]


def test_the_trace_tells_the_same_story(tmp_path):
    def story(workers):
        trace = tmp_path / f"{workers}.jsonl"
        blindleaf.store("0", runtime="inline", seed=4, rounds=4, workers=workers, trace=trace, **MORTAL)
        return [event for event in events_in(trace) if event["event"] != "spawn"]

    assert story(2) == story(1)
    assert os.getpid() not in {event.get("pid") for event in events_in(tmp_path / "2.jsonl")}


def test_an_error_is_that_of_the_first_round_to_fail():
    def error(workers):
        with pytest.raises(blindleaf.RunError, match="recover is none") as caught:
            blindleaf.run(H_T_H, runtime="inline", seed=4, rounds=8, recover="none", workers=workers, **MORTAL)
        return str(caught.value)

    assert error(2) == error(1)


def test_a_run_stops_at_the_same_round():
    def stopped(workers):
        options = {"code": "four22", "traps": 1, "noise": "bell=0.99", "rounds": 100, "shots": 2000, "seed": 4}
        return run_until(qasm("h q;"), options | {"runtime": "inline", "workers": workers}, lambda c, _: c["1"] >= 30)

    result = stopped(2)
    assert comparable(result) == comparable(stopped(1))
    assert 30 <= result.counts["1"] < 50 and result.shots == 20 * result.rounds < 200


def test_a_worker_that_is_killed_in_mid_round_loses_nothing(tmp_path):
    mark, own_pid = tmp_path / "killed", os.getpid()

    class KillsItsWorkerOnce(blindleaf.Attack):
        def after_last_gate(self, leaf):
            if os.getpid() != own_pid and not mark.exists():
                mark.write_text(str(os.getpid()))
                os.kill(os.getpid(), signal.SIGKILL)

    result = assert_same_on_workers(blindleaf.run, H_T_H, rounds=6, traps=2, attack=KillsItsWorkerOnce(0))
    assert result.accepted == 1000 and has_ended(int(mark.read_text()))


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def has_ended(pid):
    for _ in range(500):
        if not is_running(pid):
            return True
        time.sleep(0.02)
    return False


@pytest.mark.parametrize(("processes", "rounds"), [(1, 1), slow(1, 3), slow(None, 2)])
def test_leaves_that_die_at_random_are_really_killed(processes, rounds, tmp_path):
    """Processes are looked at when the client misses a leaf, since all end with the run."""
    pids, ended = {}, []

    def look(event):
        if event["event"] == "spawn":
            pids[event["node"]] = event["pid"]
        if event["event"] == "lost":
            ended.extend(has_ended(pids[f"leaf-{leaf}"]) for leaf in event["leaves"])
            assert is_running(pids["client"])

    options = MORTAL | {"state": "0.6,0.8j", "rounds": rounds, "shots": 8 * rounds, "seed": 6}
    on_ray = store_watched(options | {"processes": processes, "trace": tmp_path / "t.jsonl"}, look)
    assert comparable(on_ray) == comparable(blindleaf.store(runtime="inline", **options))
    assert ended and all(ended) and on_ray["survival"] > 0
