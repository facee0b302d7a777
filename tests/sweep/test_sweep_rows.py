import json
import math
from pathlib import Path

import blindleaf
import pytest
from blindleaf.experiments.sweep.grid import read_grid
from blindleaf.experiments.sweep.running import run_sweep
from scipy.stats import binomtest

ZERO = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; id q; measure q -> c;'


def bounds(row, name):
    return [float(row[f"{name}_low"]), float(row[f"{name}_high"])]


def test_a_row_is_the_run_with_its_seed(sweep, rows):
    assert sweep('circuit = "h_t_h.qasm"\nshots = 4000\n[sweep]\ntraps = [40]').status == 0
    [row] = rows()
    result = blindleaf.run("h_t_h.qasm", traps=40, shots=4000, seed=row["run_seed"], runtime="inline")
    assert json.loads(row["counts"]) == result.counts
    paper = {"leaves": "47", "accepted": "4000", "bell_pairs_setup": "31", "bell_pairs_verify": "80", "outcome": "0"}
    assert {key: row[key] for key in paper} == paper
    ideal, seen = math.cos(math.pi / 8) ** 2, result.counts["0"] / 4000
    assert [float(row[key]) for key in ("ideal_probability", "probability", "distance")] == pytest.approx(
        [ideal, seen, abs(seen - ideal)]
    )
    assert row["version"] == blindleaf.__version__


def test_the_error_rate_of_steane_is_the_closed_form(sweep, rows):
    Path("zero.qasm").write_text(ZERO)
    sweep('circuit = "zero.qasm"\nidle = 1\nshots = 200000\n[sweep]\nnoise.x = [0.05]')
    [row] = rows()
    assert float(row["error_rate"]) == pytest.approx(0.04149, abs=0.0015)
    wilson = binomtest(json.loads(row["counts"])["1"], 200000).proportion_ci(method="wilson")
    assert bounds(row, "error_rate") == pytest.approx(list(wilson))


def test_with_traps_the_intervals_are_taken_over_rounds(sweep, rows):
    Path("zero.qasm").write_text(ZERO)
    options = {"traps": 2, "attack": "x:0,1", "shots": 1200}
    sweep('circuit = "zero.qasm"\ntraps = 2\nattack = "x:0,1"\nshots = 1200\n[sweep]\nrounds = [1, 12]')
    one, many = rows()
    assert one["accept_rate_low"] == one["error_rate_low"] == ""
    result = blindleaf.run("zero.qasm", rounds=12, seed=many["run_seed"], runtime="inline", **options)
    low, high = bounds(many, "error_rate")
    assert [low, high] == pytest.approx(result.intervals["counts"]["1"]) and high - low > 0.3


def test_rejected_shots_can_be_counted_as_wrong(sweep, rows):
    """Steane's code passes only those bit flips that make a word of Hamming's code. The odd ones are wrong."""
    sweep(f"circuit = '{ZERO}'\nidle = 1\nshots = 50000\non_syndrome = 'reject'\n[sweep]\nnoise.x = [0.2]")
    [row] = rows()
    assert float(row["error_or_reject_rate"]) == pytest.approx(1 - 0.8**7 - 7 * 0.2**4 * 0.8**3, abs=0.006)
    wilson = binomtest(int(row["errors"]) + int(row["rejected_code"]), 50000).proportion_ci(method="wilson")
    assert bounds(row, "error_or_reject_rate") == pytest.approx(list(wilson))


def test_a_point_stops_with_the_round_that_brings_enough_errors(sweep, rows):
    text = f"circuit = '{ZERO}'\ncode = 'surface:1'\nidle = 1\nshots = 2000\nrounds = 20\n[sweep]\nnoise.x = [0, 0.1]"
    sweep(text, "--max-errors", "35")
    clean, noisy = rows()
    assert (clean["shots"], clean["errors"]) == ("2000", "0")
    errors, shots = int(noisy["errors"]), int(noisy["shots"])
    assert errors >= 35 and shots == 100 * int(noisy["rounds"]) < 1000 and "It stopped" in noisy["notes"]
    options = {"code": "surface:1", "idle": 1, "noise": "x=0.1", "seed": noisy["run_seed"], "runtime": "inline"}
    assert blindleaf.run(ZERO, shots=shots - 100, rounds=shots // 100 - 1, **options).counts["1"] < 35
    assert bounds(noisy, "error_rate") == pytest.approx(list(binomtest(errors, shots).proportion_ci()), rel=0.02)


def test_a_point_that_cannot_see_errors_does_not_stop(sweep, rows):
    sweep('circuit = "h_t_h.qasm"\nshots = 30\nrounds = 3\n[sweep]\nmax_errors = [1]')
    [row] = rows()
    assert row["shots"] == "30" and "max_errors is not used" in row["notes"]


def test_an_input_is_swept_while_the_others_stay(sweep, rows):
    circuit = 'OPENQASM 3; include "stdgates.inc"; input float Theta; input float b; qubit q; ry(Theta + b) q;'
    text = (
        f"circuit = '{circuit}'\nshots = 1\nrotations = 'steer'\ninput.b = 0.25\n[sweep]\ninput.Theta = [0.5, 'pi/4']"
    )
    sweep(text)
    expected = {"0.5": math.cos(0.375) ** 2, "pi/4": math.cos(math.pi / 8 + 0.125) ** 2}
    assert {row["input.Theta"]: float(row["ideal_probability"]) for row in rows()} == pytest.approx(expected)
    ended = sweep(text.replace("input.Theta", "input.theta"), out="other.csv")
    assert ended.status == 2 and "grid.toml, line 1" in ended.err


def test_leaves_and_links_go_by_their_names(sweep, rows):
    Path("net.csv").write_text("Hub,Den Haag\nHub,Delft\n")
    text = (
        f"circuit = '{ZERO}'\ncode = 'surface:1'\ntopology = 'net.csv'\nclient = 'Hub'\nshots = 20\nidle = 1\n[sweep]\n"
    )
    sweep(text + 'leaf."Delft,Den Haag".noise.x = [0, 1]\nlink."client-Den Haag".noise.length = [5]')
    assert [(row["leaf.Delft,Den Haag.noise.x"], row["error_rate"]) for row in rows()] == [("0", "0"), ("1", "1")]
    assert (
        sweep(text + 'leaf."Delft,Den Haag".noise.x = [1]\nlink."client-Den Haag".noise.length = [5]').json["kept"] == 1
    )


def test_a_stored_state_is_swept_and_plotted_against_time(sweep, cli, rows):
    """One bare leaf is still alive after a time t with the chance exp(-t / lifetime)."""
    text = 'state = "+"\ncode = "surface:1"\nnoise = "lifetime=20,cycle=2"\nshots = 40\nrounds = 40\n[sweep]\n'
    assert sweep(text + "idle = [0, 10]\nseed = [1, 2]").json["failed"] == 0
    assert {row["fidelity"] for row in rows()} == {"1"}
    [series] = cli("plot", "results.csv", "--x", "idle_seconds", "--y", "survival", "--out", "f.svg").json["series"]
    start, end = series["points"]
    assert (start["x"], start["y"], end["x"]) == (0, 1, 20)
    assert end["y"] == pytest.approx(sum(int(row["survived"]) for row in rows()[2:]) / 80)
    assert 0.15 < end["interval"][0] < math.exp(-1) < end["interval"][1] < 0.6


def test_coalitions_are_swept_as_games(sweep, rows):
    sweep('trials = 2000\n[sweep]\nleaves = ["0-2", [4, 3]]')
    triple, pair = rows()
    assert [triple[key] for key in ("leaves", "leaves_used", "coalition_size", "win_rate")] == ["0,1,2", "7", "3", "1"]
    assert pair["leaves"] == "3,4" and float(pair["win_rate"]) == pytest.approx(0.5, abs=0.04)


def test_a_failed_point_is_recorded_and_the_rest_go_on(sweep, rows):
    text = 'circuit = "bell.qasm"\nshots = 5\nrecover = "none"\n[sweep]\ncrash = ["99", "1", "none"]'
    ended = sweep(text)
    assert (ended.status, ended.json["failed"]) == (0, 2) and "crash=99" in ended.err
    assert [row["status"] for row in rows()] == ["failed", "failed", "ok"]
    assert "no leaf 99" in rows()[0]["error"] and rows()[0]["accepted"] == ""
    assert sweep(text).json["added"] == 0
    assert sweep(text, "--crash", "98").status == 1


def test_points_carry_their_files(folder, rows):
    files = {"hx.txt": "1111\n", "hz.txt": "1111\n", "net.txt": "a b\nb c\nc d\nd e\n", "own.inc": "gate g a { x a; }"}
    files["main.qasm"] = 'OPENQASM 2.0; include "qelib1.inc"; include "own.inc"; qreg q[1]; g q;'
    files["grid.toml"] = (
        'circuit = "main.qasm"\ntopology = "net.txt"\nruntime = "inline"\n[sweep]\ncode = ["hx.txt,hz.txt", "five"]'
    )
    for name, text in files.items():
        Path(name).write_text(text)
    grid = read_grid("grid.toml", {})
    for name in files:
        Path(name).unlink()
    run_sweep(grid, "results.csv", lambda *_: None)
    fits, too_large = rows()
    assert (fits["code"], fits["leaves"], fits["counts"]) == ("hx.txt,hz.txt", "4", '{"1": 1000}')
    assert "net" in too_large["error"] and "blindleaf-" not in too_large["error"]


def test_users_text_is_no_formula(sweep, cli, rows):
    names = ["=1+1.qasm", "@$x^$.qasm"]
    for name, source in zip(names, ("bell.qasm", "h_t_h.qasm"), strict=True):
        Path(source).rename(name)
    sweep(f"shots = 5\n[sweep]\ncircuit = {names}\nseed = [-1]")
    assert [(row["circuit"], row["seed"]) for row in rows()] == [("'" + name, "-1") for name in names]
    [series] = cli("plot", "results.csv", "--x", "circuit", "--y", "bell_pairs").json["series"]
    assert [point["x"] for point in series["points"]] == names


def test_a_row_has_the_vote(sweep, rows):
    options = 'protocol = "oblivious"\ncode = "five"\ntraps = 5\nshots = 20'
    assert sweep(f"circuit = '{ZERO}'\n{options}\n[sweep]\nsoundness = [0.6]").status == 0
    [row] = rows()
    assert [row[f"majority_{key}"] for key in ("answer", "votes", "bound")] == ["0", "3", "0.5625"]  # (1 - 5/20)²
