import json
import math
from pathlib import Path

import blindleaf
import numpy as np
import pytest
from blindleaf.experiments.sweep import measure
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


def test_the_interval_of_several_outcomes_covers_their_rate():
    """Outcomes that rise and fall together from round to round are the worst case for a sum."""
    from types import SimpleNamespace

    from blindleaf.experiments.results.intervals import interval

    rng, covered = np.random.default_rng(5), 0
    for _ in range(200):
        drawn = np.array([rng.multinomial(50, [(1 - p) / 2] * 2 + [p / 2] * 2) for p in rng.uniform(0, 0.4, 20)])
        by_key = {key: interval([(int(n), 50) for n in drawn[:, i]], False) for i, key in enumerate("abcd")}
        counts = dict(zip("abcd", drawn.sum(0), strict=True))
        intervals = {"accepted": interval([(50, 50)] * 20, False), "counts": by_key}
        result = SimpleNamespace(counts=counts, accepted=1000, shots=1000, rounds=20, intervals=intervals)
        low, high = measure._share(result, {"c", "d"})[1]
        assert high - low < 0.25
        covered += low <= 0.2 <= high
    assert covered >= 188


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
