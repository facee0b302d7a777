"""The commands, in this process where that is enough."""

import errno
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import blindleaf
import pytest
from blindleaf.experiments.cli import main, terminal
from blindleaf.experiments.execution.client_process import ClientProcess
from blindleaf.experiments.scenario.options import OPTIONS

ROOT = Path(__file__).parents[2]
H_T_H = str(ROOT / "examples" / "h_t_h.qasm")
BELL = str(ROOT / "examples" / "bell.qasm")
FIBRE_MAP = "examples/fibre_map.gml"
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
    assert out.startswith("Verdict: accepted")


@pytest.mark.parametrize(
    "arguments, answer",
    [
        (["run", H_T_H, "--topology", FIBRE_MAP, "--crash", "Gorsewell@1", "--noise", "bell=0.99"], "Verdict: "),
        (["store", "--state", "-i", "--noise", "lifetime=1,cycle=0.2", "--idle", 1, "--rounds", 10], "Survival "),
        (["store", "--state", "0", "--crash", "all"], "Survival 0.0000"),
        (["collude", "--leaves", "0,1,2"], "Win rate 1.0000"),
        (["estimate", H_T_H], "A shot takes 65 Bell pairs; the paper's model gives 34."),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_the_answer_leads_and_all_fits_the_terminal(command, monkeypatch, arguments, answer):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(ROOT)
    status, out, err = command(*arguments, *INLINE)
    assert status == 0 and out.startswith(answer)
    assert max(map(len, (out + err).splitlines())) <= 80 and len(out.splitlines()) < 32 and err.count("Lost") <= 3
    assert ("leaf 0 (Gorsewell) by repair" in out) == ("leaf 0 (Gorsewell)" in err) == (arguments[0] == "run")


def test_a_leak_of_this_run_is_told_and_the_usual_ones_are_pointed_to(command):
    with_t, without = (" ".join(command("run", path, *INLINE)[1].split()) for path in (H_T_H, BELL))
    assert "a bit of the data at each T gate" in with_t and "T gate" not in without
    assert "Guarantee of the traps: None" in without and "--json" in without and "stabilizers" not in without


def test_a_loaded_protocol_shows_all_that_it_states_and_loops_their_shots(command, tmp_path):
    own = ["--load", ROOT / "examples" / "ubqc.py", "--load", ROOT / "examples" / "ubqc.py", "--protocol", "ubqc"]
    out = command("run", H_T_H, *own, *INLINE)[1]
    assert "no code" in out and "Revealed in this run: the number of gates." in out
    loop = "OPENQASM 3; input angle a; qubit q; bit c; while (!c) { rx(a) q; c = measure q; }"
    flags = ["--input", "a=pi/2", "--max-passes", 1, *INLINE]
    unfinished = json.loads(command("run", loop, *flags, "--json")[1])["rejected"]["loop"]
    assert 400 < unfinished < 600 and f"{unfinished} shots still in a loop" in command("run", loop, *flags)[1]


def test_store_prints_what_the_function_returns(command):
    printed = json.loads(command("store", "--state", "0.6,0.8j", "--noise", "x=0.1", "--idle", 1, "--json", *INLINE)[1])
    returned = json.loads(json.dumps(blindleaf.store([0.6, 0.8j], noise="x=0.1", idle=1, runtime="inline", seed=7)))
    assert printed["fidelity"] < 1 and printed | {"seconds": None} == returned | {"seconds": None}


def test_an_estimate_leads_with_its_plan(command):
    arguments = ["estimate", H_T_H, "--protocol", "oblivious", "--traps", 5, "--soundness", 0.3]
    plan = json.loads(command(*arguments, "--json")[1])["plan"]
    assert command(*arguments)[1].startswith(f"Plan: {plan['rounds']} rounds, with {plan['bell_pairs']:,.0f} Bell")


def test_the_version(command):
    assert command("--version") == (0, f"blindleaf {blindleaf.__version__}\n", "")


@pytest.mark.parametrize("name", ["demo", "run", "store", "collude", "estimate", "code", "sweep", "plot", "reproduce"])
def test_help_shows_no_types(command, name):
    status, out, _ = command(name, "--help")
    assert status == 0 and re.search(r"--json +Print", out) and not re.search(r"<\w+>|None|TEXT", out)


def test_help_has_each_option_once_under_its_topic(command):
    parts = re.split(r"^(\w[\w ]*):$", command("run", "--help")[1], flags=re.MULTILINE)
    shown = [
        (flag, topic)
        for topic, text in zip(parts[1::2], parts[2::2], strict=True)
        for flag in re.findall(r"^  --([a-z-]+)", text, re.MULTILINE)
    ]
    flags = [(name.replace("_", "-"), o.metadata["panel"]) for name, o in OPTIONS.items() if "panel" in o.metadata]
    assert sorted(shown) == sorted([*flags, ("json", "Options"), ("scenario", "Options")])


@pytest.mark.parametrize("quiet, on_terminal", [(False, False), (True, False), (True, True)])
def test_long_work_shows_progress_unless_a_script_asks_for_json(capsys, monkeypatch, quiet, on_terminal):
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_LINES", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress(quiet) as watch:
        watch({"event": "compiling", "done": 0.25})
        watch({"event": "begin", "shots": 100})
        watch({"event": "done", "shots": 50})
        watch({"event": "progress", "shots": 10})
        watch({"event": "advice", "text": "Use workers."})
    out, err = capsys.readouterr()
    assert out == ""
    assert [part in err for part in ("Compiling", "60%", "Use workers.")] == [on_terminal or not quiet] * 3


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
@pytest.mark.parametrize("arguments", [["code", "five"], ["code", "five", "--json"]], ids=" ".join)
def test_a_full_disk_under_standard_output_gives_one_line(arguments):
    with open("/dev/full", "w") as full:
        ran = subprocess.run([sys.executable, "-m", "blindleaf", *arguments], stdout=full, stderr=subprocess.PIPE)
    assert (ran.returncode, ran.stderr) == (1, b"blindleaf: the output could not be written: No space left on device\n")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_full_disk_under_the_trace_gives_one_line(command):
    status, out, err = command("run", H_T_H, "--trace", "/dev/full", "--json", *INLINE)
    assert (status, out, err.count("\n")) == (1, "", 1) and "No space left on device" in err


def test_a_full_disk_under_the_report_costs_neither_the_result_nor_the_old_report(command, monkeypatch, tmp_path):
    def fail(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    report = tmp_path / "run.html"
    assert f"Report: {report}" in " ".join(command("run", BELL, "--report", report, *INLINE)[1].split())
    old = report.read_text()
    monkeypatch.setattr(Path, "write_bytes", fail)
    status, out, err = command("run", H_T_H, "--report", report, *INLINE)
    assert status == 1 and out.startswith("Verdict") and err.endswith("No space left on device\n")
    assert report.read_text() == old and os.listdir(tmp_path) == ["run.html"]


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
