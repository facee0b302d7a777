"""The commands, in this process where that is enough."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import blindleaf
import pytest
from blindleaf.experiments.cli import main
from blindleaf.experiments.execution.client_process import ClientProcess

ROOT = Path(__file__).parents[2]
H_T_H = str(ROOT / "examples" / "h_t_h.qasm")
INLINE = ["--runtime", "inline", "--seed", "7"]


@pytest.fixture
def command(capsys):
    def call(*arguments):
        handler = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        signal.signal(signal.SIGTERM, handler)
        return ended.value.code, *capsys.readouterr()

    return call


def test_json_is_all_that_is_printed_and_equals_the_python_result(command):
    status, out, err = command("run", H_T_H, "--traps", 40, "--crash", "3@2", "--json", *INLINE)
    printed = json.loads(out)
    expected = blindleaf.run(H_T_H, traps=40, crash="3@2", runtime="inline", seed=7).to_dict()
    assert (status, err) == (0, "")
    assert printed | {"seconds": None} == expected | {"seconds": None}
    assert printed["failures"] == [{"leaves": [3], "strategy": "repair"}]
    assert printed["code"] == {"name": "steane", "n": 7, "k": 1, "d": 3}


def test_people_get_counts_beside_the_ideal_and_cost_by_phase(command):
    status, out, err = command("demo", *INLINE)
    rows = [line.split() for line in out.splitlines()]
    assert status == 0 and "Running" in err
    assert ["outcome", "count", "share", "ideal"] in rows and ["0", "0.8536"] in [row[::3] for row in rows]
    assert ["Bell", "pairs", "31", "34", "80", "0", "145"] in rows
    assert "Verdict: accepted" in out


def test_a_rejected_cheat_is_a_result_and_a_lost_computation_is_not(command):
    status, out, _ = command("demo", "--attack", "y:all", *INLINE)
    assert status == 0 and "Verdict: rejected" in out
    status, out, err = command("run", H_T_H, "--crash", "3", "--recover", "none", "--json", *INLINE)
    assert (status, out) == (1, "") and "lost with leaf 3" in err


def test_a_result_runs_again_from_its_own_scenario(command, tmp_path):
    _, first, _ = command(
        "demo", "--runtime", "inline", "--noise", "z=0.01", "--noise", "x=0.02", "--idle", 2, "--json"
    )
    (tmp_path / "result.json").write_text(first)
    _, second, _ = command("run", "--scenario", tmp_path / "result.json", "--json")
    assert json.loads(first)["scenario"]["noise"] == "z=0.01,x=0.02"
    assert json.loads(second)["counts"] == json.loads(first)["counts"]
    assert blindleaf.run(**json.loads(first)["scenario"]).rejected == json.loads(first)["rejected"]


def test_flags_win_over_the_scenario_file(command, tmp_path):
    (tmp_path / "s.toml").write_text('traps = 8\nshots = 10\nlocal-code = "six"\n')
    result = json.loads(command("run", H_T_H, "--scenario", tmp_path / "s.toml", "--traps", 2, "--json", *INLINE)[1])
    assert (result["leaves"], result["shots"], result["local_codes"][0]["code"]) == (9, 10, "six")


def test_a_file_name_stays_text(command, tmp_path):
    path = tmp_path / "[bold red]:smile:[x].qasm"
    path.write_text(Path(H_T_H).read_text())
    assert path.name in command("run", path, *INLINE)[1]


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--traps", "-1"], "traps: -1 is outside the limits"),
        (["--traps", "1000000000"], "to 100,000"),
        (["--shots", "many"], "shots: 'many' is not a whole number"),
        (["--shots", "5", "--rounds", "6"], "6 rounds need at least as many shots"),
        (["--code", "stean"], "stean"),
        (["--protocol", "blind"], "choose among paper, oblivious"),
        (["--topology", "torus"], "torus"),
        (["--crash", "9@1"], "there is no leaf 9"),
        (["--crash", "1@9"], "the circuit has 3 gates"),
        (["--crash", "1@2", "--recover", "reencode"], "a T gate has been applied"),
        (["--attack", "x"], "KIND:LEAVES"),
        (["--noise", "x=0.7,z=0.6"], "x + y + z"),
        (["--soundness", "0.01"], "needs the protocol oblivious"),
        (["--protocol", "oblivious", "--pad-to", "1"], "needs 2 steps"),
        (["--traps", "50000", "--processes", "all"], "do not fit in this machine's memory"),
        (["--trace", "/no/such/folder/trace"], "cannot be written"),
        (["--scenario", "/no/such.toml"], "cannot be read"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_bad_option_exits_2_with_its_cause_before_any_actor_starts(command, monkeypatch, arguments, cause):
    monkeypatch.setattr(ClientProcess, "_runtime", lambda self: pytest.fail("a runtime was started"))
    status, out, err = command("run", H_T_H, "--json", *arguments)
    assert (status, out) == (2, "") and cause in err and "Traceback" not in err


def test_a_trace_replaces_only_a_trace(command, tmp_path):
    (tmp_path / "notes.txt").write_text("precious")
    status, _, err = command("run", H_T_H, "--trace", tmp_path / "notes.txt", *INLINE)
    assert status == 2 and "not a trace" in err and (tmp_path / "notes.txt").read_text() == "precious"
    assert [command("run", H_T_H, "--trace", tmp_path / "trace", *INLINE)[0] for _ in range(2)] == [0, 0]
    assert (tmp_path / "trace").read_text().count('"round", ') == 1


def test_a_bad_circuit_is_named_by_file_and_line(command, tmp_path):
    (tmp_path / "bad.qasm").write_text('OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[1];\nfoo q[0];\n')
    status, _, err = command("run", tmp_path / "bad.qasm")
    assert status == 2 and "bad.qasm, line 4" in err and "foo" in err


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["sweep", "--help"]], ids=" ".join)
def test_help_loads_neither_ray_nor_pennylane(arguments):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "blindleaf", *arguments], capture_output=True, text=True
    )
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in ran.stderr.splitlines()}
    assert ran.returncode == 0 and "Usage" in ran.stdout
    assert "typer" in loaded and not loaded & {"ray", "pennylane", "qiskit", "matplotlib", "scipy"}
