"""The command and the call on a page give that page's result again."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import blindleaf
import networkx as nx
import pennylane as qml
import pytest
from blindleaf.experiments.cli.app import app
from report.pages import EXAMPLES, FIBRE_MAP, H_T_H, HOSTILE, hostile_network, of_class, parse, text
from typer.testing import CliRunner

pytestmark = pytest.mark.skipif(not shutil.which("sh"), reason="there is no POSIX shell")

WITH_INPUT = "OPENQASM 3; // it's\r\ninput angle a;\nqubit q; bit c; rx(a) q; c = measure q;\n// END\n"
NOISY = {"noise": "x=0.05", "idle": 2}
FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
TABLES = {"leaf": {"3": {"noise": "x=0.4", "local_code": "four"}}, "link": {"client-1": {"noise": "bell=0.9"}}}

_AUTO = "may fire"  # in the note on the choice of `tolerate`; the command gives the number

CASES = {
    "flags": ("run", H_T_H, {"traps": 3, "rounds": 2, "crash": ["1@1", "2@2"], "attack": "x:0", "tolerate": "auto"}),
    "tables": ("run", H_T_H, NOISY | TABLES | {"perfect_ancillas": False, "seed": -5}),
    "text": ("run", WITH_INPUT, {"input": {"a": "pi/3"}, "rotations": "steer", "code": FIVE}),
    "vote": ("run", H_T_H, {"protocol": "oblivious", "code": "five", "traps": 5, "soundness": 0.5}),
    "loaded": ("run", H_T_H, {"load": EXAMPLES / "ubqc.py", "protocol": "ubqc"}),
    "one round": ("store", "-i", {"noise": "lifetime=1,cycle=0.1", "idle": 1, "rounds": 1}),
    "amplitudes": ("store", [-0.6, 0.8j], NOISY | {"topology": FIBRE_MAP, "client": "Port Ysolt", "routing": "rate"}),
    "game": ("collude", [0, 1], NOISY | {"trials": 40, "crash": "2", "shots": 5}),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def first_run(command, subject, options):
    result = getattr(blindleaf, command)(subject, **{"runtime": "inline", "report": "run.html"} | options)
    return result, parse(Path("run.html"))


def essence(result):
    result = json.loads(json.dumps(result if isinstance(result, dict) else result.to_dict()))
    notes = [note for note in result["notes"] if _AUTO not in note]
    return result | {"seconds": None, "notes": notes, "scenario": result["scenario"] | {"report": None, "shots": None}}


def through_a_shell(page):
    """A real shell splits the command, and the words that it passes on are run in this process."""
    script = 'blindleaf() { printf "%s\\0" "$@"; mkdir -p dev; cat > dev/stdin; }\n' + text(of_class(page, "shell")[0])
    words = subprocess.run(["sh", "-c", script], input=b"", capture_output=True, check=True).stdout.decode()
    arguments = [word.replace("/dev/stdin", "dev/stdin") for word in words.split("\0")[:-1]]
    return json.loads(CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False).stdout)


def through_python(page, **variables):
    Path("again.py").write_text(text(of_class(page, "python")[0]), encoding="utf-8")
    return runpy.run_path("again.py", variables)["result"]


@pytest.mark.parametrize("case", CASES)
def test_the_command_and_the_call_repeat_the_run(case):
    result, page = first_run(*CASES[case])
    assert essence(through_a_shell(page)) == essence(result) == essence(through_python(page))


def test_names_reach_the_command_as_they_are(tmp_path):
    shutil.copy(H_T_H, "-it's; $a *.qasm")
    options = {"topology": hostile_network(tmp_path), "crash": HOSTILE[4], "leaf": {HOSTILE[1]: {"noise": "z=0.2"}}}
    result, page = first_run("run", "-it's; $a *.qasm", options | {"code": "five", "idle": 1})
    assert result.failures and essence(through_a_shell(page)) == essence(result)


def test_the_demo_is_repeated_by_its_circuit():
    demo = json.loads(CliRunner().invoke(app, "demo --runtime inline --json --report run.html").stdout)
    assert through_a_shell(parse(Path("run.html")))["counts"] == demo["counts"]


def test_python_objects_are_asked_for_and_no_command_is_offered():
    class Flip(blindleaf.Attack):
        def after_last_gate(self, leaf):
            leaf.apply("X")

    objects = {"topology": nx.wheel_graph(9), "attack": Flip([0, 1])}
    circuit = qml.tape.QuantumScript([qml.H(0), qml.T(0), qml.H(0)], [qml.counts()])
    result, page = first_run("run", circuit, objects)
    assert not of_class(page, "shell") and "the same circuit and topology and attack" in text(page)
    assert essence(through_python(page, circuit=circuit, **objects)) == essence(result)


def test_a_page_says_where_the_networks_past_had_a_part():
    with blindleaf.Network(runtime="inline", seed=1, report="run.html") as network:
        network.run(H_T_H, shots=5)
        second = network.run(H_T_H)
        page = parse(Path("run.html"))
        assert "before this run" not in text(page) and essence(through_a_shell(page)) == essence(second)
        network.crash([2])
        for _ in range(2):  # first the client finds out, and then it knows
            network.run(H_T_H)
            assert "lost before this run" in text(parse(Path("run.html")))
        network.retrieve(network.store([1, 0]))
    assert not of_class(parse(Path("run.html")), "shell") and "repeat those calls" in Path("run.html").read_text()


@pytest.mark.slow
def test_the_command_runs_as_it_is_pasted():
    result, page = first_run(*CASES["tables"])
    script = 'blindleaf() { "$PYTHON" -m blindleaf "$@" --json; }\n' + text(of_class(page, "shell")[0])
    ran = subprocess.run(["sh", "-c", script], env=os.environ | {"PYTHON": sys.executable}, capture_output=True)
    assert essence(json.loads(ran.stdout)) == essence(result)
