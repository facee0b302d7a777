"""Three hosts with no route out. The oracles are the inline runtime, certain outcomes and Ray's table of nodes.

The hosts take long to start, so each test does much.
"""

import csv
import json
import sys
import time

import pytest
from hosts.namespaces import Cluster, obstacle, output_of
from recovery.mishaps import WITH_T

pytestmark = [pytest.mark.ray, pytest.mark.slow]

DEADLINE = 6
SCRIPT = """
import json, sys
import blindleaf
import numpy as np
from blindleaf.runtime.hosting.local_ray import connect

circuit, deadline = sys.argv[1:]

def say(value):
    print(json.dumps(value), flush=True)

def facts(result):
    return result.counts, result.rejected, result.cost

def long_run(net):
    say("begin")
    result = net.run(circuit, shots=1600, rounds=16)
    say([result.counts, result.failures])

with connect():
    import ray

    say({node["NodeManagerAddress"]: node["NodeID"][:8] for node in ray.nodes()})

    options = dict(traps=3, rounds=24, shots=480, noise="gate=0.001", seed=3)
    spread = blindleaf.run(circuit, workers=2, **options)
    assert facts(spread) == facts(blindleaf.run(circuit, runtime="inline", **options))

    game = dict(leaves=[0, 1, 2], game="state", trials=200, seed=3)
    on_hosts, here = blindleaf.collude(processes=3, **game), blindleaf.collude(runtime="inline", **game)
    assert on_hosts["win_rate"] == here["win_rate"] == 1

    with blindleaf.Network(processes=3, deadline=float(deadline), trace="trace.jsonl") as net:
        result = net.run(circuit, seed=3)
        assert facts(result) == facts(blindleaf.run(circuit, runtime="inline", seed=3))
        assert "too few machines" not in str(result.notes)
        assert "too few machines" in str(net.run(circuit, code="four22", traps=3, shots=1).notes)
        state = np.array([0.6, 0.8j])
        stored = net.store(state)
        long_run(net)
        say(abs(state.conj() @ net.retrieve(stored) @ state))
        long_run(net)
"""
TASKS = """
import os, pathlib, sys, time
from blindleaf.runtime.hosting.local_ray import connect
from blindleaf.runtime.hosting.ray_tasks import as_completed

def negate(item):
    if os.environ["HOME"] == doomed_home:
        pathlib.Path(doomed_home, "began").touch()
        time.sleep(3600)
    while not pathlib.Path(doomed_home, "began").exists():
        time.sleep(0.05)
    return -item

doomed_home = sys.argv[1]
with connect("auto") as session:
    assert sorted(as_completed(session, negate, range(8), in_flight=4)) == [(item, -item) for item in range(8)]
"""
SWEEP = """
circuit = "circuit.qasm"
shots = 200
noise = "gate=0.002"

[sweep]
seed = [1, 2, 3, 4, 5, 6]
"""


@pytest.fixture(autouse=True)
def _needs_namespaces():
    if why := obstacle():
        pytest.skip(f"network namespaces cannot be made here: {why}")


@pytest.fixture
def cluster():
    with Cluster(cpus=[1, 1, 1]) as cluster:
        yield cluster


def events(host, kind):
    lines = (host.folder / "trace.jsonl").read_text().split("\n")[:-1]
    return [event for event in map(json.loads, lines) if event["event"] == kind]


def swept(host, name, *options):
    host.run(sys.executable, "-m", "blindleaf", "sweep", "sweep.toml", "--out", name, *options)
    with (host.folder / name).open(encoding="utf-8") as table:
        return {row["seed"]: (row["accepted"], row["counts"], row["bell_pairs"]) for row in csv.DictReader(table)}


def test_work_is_spread_over_three_hosts_and_outlives_two(cluster):
    head, second, third = cluster.hosts
    (head.folder / "circuit.qasm").write_text(WITH_T)
    (head.folder / "sweep.toml").write_text(SWEEP)
    rows = swept(head, "hosts.csv", "--address", "auto")
    assert len(rows) == 6 and rows == swept(head, "inline.csv", "--runtime", "inline")

    driver = head.start(sys.executable, "-c", SCRIPT, WITH_T, DEADLINE, RAY_ADDRESS=cluster.address)

    def hear():
        return json.loads(driver.stdout.readline() or pytest.fail(driver.stderr.read()))

    def lose_in_mid_run(host, mishap):
        """All the host's leaves must be given up at once. Gives the run's failures, and the cause."""
        assert hear() == "begin"
        rounds, losses = len(events(head, "round")), len(events(head, "lost"))
        while len(events(head, "round")) < rounds + 2:
            assert driver.poll() is None, driver.stderr.read()
            time.sleep(0.01)
        spawns = events(head, "spawn")
        mishap()
        counts, failures = hear()
        assert counts == {"01": 1600}
        held = sorted(int(spawn["node"][5:]) for spawn in spawns if spawn["machine"] == machines[host.ip])
        [loss] = events(head, "lost")[losses:]
        assert loss["leaves"] == held == failures[0]["leaves"] and "its machine does not answer" in loss["cause"]
        spares = events(head, "spawn")[len(spawns) :]
        assert len(spares) == len(held) and machines[host.ip] not in {spare["machine"] for spare in spares}
        return failures, loss["cause"]

    machines = hear()
    failures, cause = lose_in_mid_run(second, second.cut_off)
    assert [failure["strategy"] for failure in failures] == ["repair"] and f"deadline of {DEADLINE} s" in cause
    assert hear() == pytest.approx(1, abs=1e-9)
    _, cause = lose_in_mid_run(third, third.kill)
    assert "process died" in cause
    output_of(driver)


def test_the_tasks_of_a_host_that_is_cut_off_run_elsewhere():
    with Cluster(cpus=[1, 1]) as cluster:
        head, other = cluster.hosts
        driver = head.start(sys.executable, "-c", TASKS, other.folder)
        while not (other.folder / "began").exists():
            assert driver.poll() is None, driver.stderr.read()
            time.sleep(0.05)
        other.cut_off()
        output_of(driver)
