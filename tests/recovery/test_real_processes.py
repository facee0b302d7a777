"""Signals from outside, on Ray. The oracles are the process table, certain outcomes and the inline runtime."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import blindleaf
import pytest
from blindleaf import Network, RunError
from blindleaf.experiments.network import watched
from local_cluster import LocalCluster
from recovery.mishaps import WITH_T

pytestmark = pytest.mark.ray

H_T_H = str(Path(__file__).parents[2] / "examples/h_t_h.qasm")
# So many rounds that a signal sent in the second arrives long before the last.
LONG = {"shots": 2400, "rounds": 12}

CALLER = """
import sys, time, ray, blindleaf
ray.init(sys.argv[1], logging_level="critical", log_to_driver=False)
mine = ray.remote(num_cpus=0)(type("Mine", (), {"greet": lambda self: "hello"})).remote()
assert blindleaf.run(sys.argv[2], processes=1, shots=8).counts == {"01": 8}
assert ray.get(mine.greet.remote()) == "hello"
actors = ray._private.state.actors
ours = [actor for actor in actors().values() if actor["ActorClassName"] != "Mine"]
assert [actor["Address"]["NodeID"] for actor in ours] == [sys.argv[3]] * 3
while sum(actor["State"] != "DEAD" for actor in actors().values()) > 1:
    time.sleep(0.05)
print(*(actor["Pid"] for actor in actors().values() if actor["State"] == "DEAD"))
"""


def until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def parents():
    """Of every process that has not ended."""
    rows = map(str.split, subprocess.check_output(["ps", "-Ao", "pid=,ppid=,stat="], text=True).splitlines())
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


def await_end(*pids):
    until(lambda: parents().keys().isdisjoint(pids))


def events(trace, kind):
    lines = trace.read_text().split("\n")[:-1] if trace.exists() else []
    return [json.loads(line) for line in lines if f'"event": "{kind}"' in line]


def pids(trace):
    return {event["node"]: event["pid"] for event in events(trace, "spawn")}


def run_with_signal(net, trace, node, number, circuit, **options):
    """Signal the node's process as the second round starts. Gives the result once that process is gone."""
    victims = []

    def watch(event):
        if event["event"] == "round" and event["round"] == 1 and not victims:
            victims.append(pids(trace)[node])
            os.kill(victims[0], number)

    result = watched(net, watch).run(circuit, **LONG, **options)
    await_end(*victims)
    return result


@contextmanager
def command(trace, *arguments):
    """`blindleaf run` in a process group of its own, as a shell starts it."""
    words = [sys.executable, "-m", "blindleaf", "run", "--json", "--trace", *map(str, (trace, *arguments))]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a test run in the background ignores it
    with subprocess.Popen(words, text=True, start_new_session=True, preexec_fn=heed, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def await_event(process, trace, kind):
    until(lambda: events(trace, kind) or process.poll() is not None)
    assert events(trace, kind), process.stderr.read()


def test_a_scheduled_crash_kills_one_process_and_equals_inline(tmp_path):
    trace, options = tmp_path / "trace.jsonl", {"crash": "3@2", "seed": 5}
    with Network(processes=1, trace=str(trace)) as net:
        on_ray, inline = net.run(H_T_H, **options), blindleaf.run(H_T_H, runtime="inline", **options)
        assert (on_ray.counts, on_ray.cost, on_ray.failures) == (inline.counts, inline.cost, inline.failures)
        await_end(pids(trace)["leaf-3"])
        assert pids(trace)["leaf-2"] in parents()
    assert parents().keys().isdisjoint(pids(trace).values())


@pytest.mark.slow
def test_leaves_that_are_killed_or_stopped(tmp_path):
    trace = tmp_path / "trace.jsonl"
    with Network(processes=1, deadline=3, trace=str(trace)) as net:
        result = run_with_signal(net, trace, "leaf-2", signal.SIGKILL, WITH_T)
        assert (result.counts, result.failures[0]["leaves"]) == ({"01": 2400}, list(range(7)))
        assert "process died" in " ".join(result.notes)

        net.run(WITH_T, crash="7@1", shots=1)  # whose spare sits alone
        result = run_with_signal(net, trace, "leaf-14", signal.SIGSTOP, WITH_T)
        assert (result.counts, result.failures) == ({"01": 2400}, [{"leaves": [14], "strategy": "repair"}])
        assert "deadline of 3 s" in " ".join(result.notes)
    assert parents().keys().isdisjoint(pids(trace).values())


@pytest.mark.slow
def test_finished_rounds_outlive_the_client_and_the_coordinator(tmp_path):
    trace = tmp_path / "trace.jsonl"
    undisturbed = blindleaf.run(H_T_H, runtime="inline", seed=9, traps=2, **LONG)
    with Network(processes=1, trace=str(trace)) as net:
        for node in ("client", "coordinator"):
            stored = net.store([0.6, 0.8j])
            old, before = pids(trace), len(events(trace, "round"))
            result = run_with_signal(net, trace, node, signal.SIGKILL, H_T_H, seed=9, traps=2)
            assert (result.counts, result.shots) == (undisturbed.counts, 2400)
            assert result.failures == [{"leaves": [], "node": node, "strategy": "restart"}]
            rounds = [event["round"] for event in events(trace, "round")[before:]]
            assert sorted(set(rounds)) == list(range(12)) and len(rounds) <= 13 and rounds.count(0) == 1
            await_end(*old.values())
            with pytest.raises(RunError, match="the stored state is lost"):
                net.retrieve(stored)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_the_command_leaves_no_process_behind(tmp_path, number, status):
    trace = tmp_path / "trace.jsonl"
    with command(trace, H_T_H, "--processes", 1, "--shots", 10**6, "--rounds", 10**6) as process:
        await_event(process, trace, "spawn")
        until(lambda: "leaf-0" in pids(trace))
        family, table = {process.pid}, parents()
        while children := {pid for pid, parent in table.items() if parent in family} - family:
            family |= children
        assert family > set(pids(trace).values())
        await_event(process, trace, "round")
        os.killpg(process.pid, number)
        _, errors = process.communicate(timeout=240)
    assert (process.returncode, errors.strip()) == (status, "")
    assert parents().keys().isdisjoint(family)


@pytest.mark.slow
def test_a_callers_own_ray_whose_head_has_no_cpus():
    with LocalCluster(2, head_cpus=0) as cluster:
        caller = [sys.executable, "-c", CALLER, cluster.address, WITH_T, cluster.node_ids[1]]
        await_end(*map(int, subprocess.check_output(caller, env=cluster.env, timeout=400).split()))
