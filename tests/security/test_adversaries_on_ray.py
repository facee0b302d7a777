import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import blindleaf
import pytest

pytestmark = pytest.mark.ray

SCRIPT = """
import json, sys
import blindleaf
sys.path.insert(0, sys.argv[1])  # known to this process alone, as on a cluster
from own_attack import CIRCUIT, Peek

def letter():
    return "X"

class Flip(blindleaf.Attack):
    def after_last_gate(self, leaf):
        leaf.apply(letter(), when=leaf.rng.random(leaf.shots) < 0.5)

class Buggy(blindleaf.Attack):
    def before(self, leaf, instruction):
        return {}["key"]

def results(runtime):
    with blindleaf.Network(runtime=runtime, processes=1, traps=2, shots=200, seed=4) as network:
        runs = [network.run(CIRCUIT, attack=Flip("all"), rounds=2)]
        runs.append(network.run(CIRCUIT, attack=Peek("all"), protocol="oblivious", rounds=2))
        runs.append(network.run(CIRCUIT, attack=Buggy(3)))
    return [[run.counts, run.rejected, run.notes] for run in runs]

print(json.dumps([results("ray"), results("inline")]))
"""


@pytest.mark.slow
def test_attacks_from_a_script_and_from_a_module_act_on_ray_as_they_do_inline(tmp_path):
    (tmp_path / "library").mkdir()
    shutil.copy(Path(__file__).parents[2] / "examples" / "own_attack.py", tmp_path / "library")
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py", tmp_path / "library"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    on_ray, inline = json.loads(done.stdout)
    assert on_ray == inline
    (flipped, _, _), (_, rejected, _), (_, _, [note, *_]) = on_ray
    assert set(flipped) == {"0", "1"}
    assert rejected["trap"] > 0
    assert f"Buggy.before ({tmp_path / 'script.py'}, line 16) has a bug: KeyError" in note


def test_linked_actors_pool_their_shares_and_take_the_state(tmp_path):
    trace = tmp_path / "trace.jsonl"
    report = blindleaf.collude("0,1,2", "state", 200, code="five", processes=2, seed=1, trace=trace)
    assert (report["win_rate"], report["trace_distance"], report["fidelity"]) == (1, 1, 1)
    events = [json.loads(line) for line in trace.read_text().splitlines()]
    pids = {event["node"]: event["pid"] for event in events if event["event"] == "spawn"}
    assert len({pids["leaf-0"], pids["leaf-1"], os.getpid()}) == 3
    talks = {(event["from"], event["to"]) for event in events if event["event"] == "message"}
    assert {pair for pair in talks if "client" not in pair} == {("leaf-1", "leaf-0"), ("leaf-2", "leaf-0")}


LINKED = """
import blindleaf

class Echo(blindleaf.Attack):
    linked = True

    def before(self, leaf, instruction):
        if instruction.name == "take_share":
            leaf.tell(leaf.rng.random(leaf.shots) < 0.3)

    def after_last_gate(self, leaf):
        leaf.rotate("X", 0.4)
        for _, shots in leaf.heard:
            leaf.apply("X", when=shots)
        leaf.flag(when=leaf.rng.random(leaf.shots) < 0.1)
"""


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_game_with_a_crash_noise_and_a_loaded_linked_attack_is_the_same_on_ray(tmp_path, workers):
    (tmp_path / "linked.py").write_text(LINKED)
    options = {"crash": "2", "idle": 1, "correct_every": 1, "noise": "x=0.02", "rounds": 2, "seed": 1}
    options |= {"load": tmp_path / "linked.py", "attack": "echo:0,3"}
    inline = blindleaf.collude("0,1,7", "state", 400, runtime="inline", **options)
    on_ray = blindleaf.collude("0,1,7", "state", 400, processes=2, workers=workers, **options)
    assert inline["failures"] == [{"leaves": [2], "strategy": "repair"}] * 2
    assert 0.5 < inline["win_rate"] < 0.95
    keys = ("win_rate", "interval", "trace_distance", "fidelity", "rejected", "failures", "cost")
    assert [on_ray[key] for key in keys] == [inline[key] for key in keys]
