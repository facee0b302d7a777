"""Runs each scenario in examples/ by the commands in its own comments, inline."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest
from blindleaf.experiments.cli.app import app
from typer.testing import CliRunner

EXAMPLES = Path(__file__).parents[1] / "examples"
SHORTER = {
    "cluster": ["--rounds", "4", "--traps", "4"],
    "scaling": ["--seed", "1"],
    "survival": ["--rounds", "3"],
    "threshold": ["--shots", "20", "--code", "surface:3"],
}


def column(rows, name, **where):
    return [float(row[name]) for row in rows if where.items() <= row.items()]


def laptop(result):
    assert (result["leaves"], result["accepted"]) == (47, 1000)
    assert result["counts"]["0"] == pytest.approx(853.6, abs=40)


def cluster(rows):
    assert column(rows, "accept_rate", protocol="paper", attack="informed:all") == [1]
    assert column(rows, "accept_rate", protocol="oblivious", attack="informed:all")[0] <= 0.5


def collusion(rows):
    winners = {(row["protocol"], row["leaves"]) for row in rows if float(row["win_rate"]) > 0.57}
    assert winners == {("paper", "0,1,2"), ("paper", "0,1,2,3"), ("paper", "all")}


def recovery(rows):
    assert set(column(rows, "error_rate")) == {0} and min(column(rows, "bell_pairs_recover")) > 0


def noise(rows):
    bare, coded = (column(rows, "error_rate", local_code=code) for code in ("none", "repetition"))
    assert bare[2] == pytest.approx(2 * 0.04149 * (1 - 0.04149), abs=0.007)  # either of two blocks fails
    assert all(less < more for less, more in zip(coded, bare, strict=True))


def scaling(rows):
    assert column(rows, "bell_pairs_verify", topology="star", seed="1") == [0, 16, 32, 64]


CHECKS = {check.__name__: check for check in (laptop, cluster, collusion, recovery, noise, scaling)}


@pytest.mark.parametrize("name", sorted({*CHECKS, *(path.stem for path in EXAMPLES.glob("*.toml"))}))
def test_a_scenario_runs_as_its_comments_say(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(EXAMPLES)
    commands = re.findall(r"^#\s+blindleaf (.*)", (EXAMPLES / f"{name}.toml").read_text(), re.MULTILINE)
    for command in commands or [f"run --scenario examples/{name}.toml"]:
        words = shlex.split(re.sub(r"--address \S+", "", command))
        if words[0] != "plot":
            words += ["--runtime", "inline", *SHORTER.get(name, [])]
        ended = CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False)
        assert ended.exit_code == 0, ended.output
        report = json.loads(ended.stdout)
        if words[0] == "plot":
            assert Path(report["out"]).read_bytes().startswith(b"\x89PNG")
            continue
        if words[0] == "sweep":
            assert report["failed"] == 0
            report = list(csv.DictReader(Path(report["out"]).read_text().splitlines()))
        if name in CHECKS:
            CHECKS[name](report)
