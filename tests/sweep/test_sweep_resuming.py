import contextlib
import csv
import errno
import io
import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import blindleaf
import pytest
from blindleaf.experiments.sweep import columns, tasks
from blindleaf.experiments.sweep.appending import appending
from blindleaf.experiments.sweep.table import read_table
from blindleaf.runtime.hosting import local_ray, ray_tasks

FIXTURES = Path(__file__).parents[1] / "fixtures"
GRID = 'circuit = "bell.qasm"\nshots = 200\nidle = 1\n[sweep]\nnoise.x = [0.05, 0.1]\ntraps = [0, 1, 2]\n'

KILLED_AFTER_TWO_ROWS = """
import itertools, os, signal, sys
from blindleaf.experiments.cli import main
rows = itertools.count(1)
os.fsync = lambda _: next(rows) == 2 and os.kill(os.getpid(), signal.SIGKILL)
main(sys.argv[1:])
"""


def by_id(rows):
    return sorted(rows, key=lambda row: row["point"])


@pytest.mark.parametrize("runtime", ["inline", pytest.param("ray", marks=[pytest.mark.ray, pytest.mark.slow])])
def test_a_sweep_killed_and_resumed_equals_one_left_alone(sweep, cli, rows, runtime):
    sweep(GRID, out="alone.csv")
    command = ["sweep", "grid.toml", "--out", "killed.csv", "--runtime", runtime]
    killed = subprocess.run([sys.executable, "-c", KILLED_AFTER_TWO_ROWS, *command], capture_output=True, timeout=600)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    before = Path("killed.csv").read_bytes()
    summary = cli(*command).json
    assert (summary["kept"], summary["added"]) == (2, 4)
    assert Path("killed.csv").read_bytes().startswith(before)
    assert by_id(rows("killed.csv")) == by_id(rows("alone.csv"))


@pytest.mark.ray
@pytest.mark.slow
def test_a_point_whose_worker_dies_is_retried_and_then_recorded(folder, cli, rows, monkeypatch):
    def measure(options, **sources):
        with (folder / f"tries-{options['traps']}").open("ab", 0) as tries:
            tries.write(b".")
            if tries.tell() <= options["traps"]:
                os.kill(os.getpid(), signal.SIGKILL)
        return {"accepted": sources["circuit"].value.qubits}

    monkeypatch.setattr(tasks, "measure", measure)
    Path("grid.toml").write_text('circuit = "bell.qasm"\n[sweep]\ntraps = [0, 1, 9]')
    assert cli("sweep", "grid.toml").status == 0
    found = {row["traps"]: (row["accepted"], "worker died" in row["error"]) for row in rows()}
    assert found == {"0": ("2", False), "1": ("2", False), "9": ("", True)}
    assert Path("tries-9").read_text() == "." * (1 + ray_tasks.RETRIES)


@pytest.fixture
def released(folder, monkeypatch):
    """A finished sweep in format 1. Should it start Ray, the test fails."""
    monkeypatch.setattr(local_ray, "connect", lambda *_: pytest.fail("Ray was started"))
    shutil.copy(FIXTURES / "sweep-1.csv", "results.csv")
    return shutil.copy(FIXTURES / "sweep-1.toml", "grid.toml")


def plotted(cli):
    return cli("plot", "results.csv", "--x", "noise.x", "--y", "error_rate", "--out", "figure.svg").json["series"]


def test_a_finished_sweep_of_format_1_adds_nothing_and_plots(released, cli):
    summary = cli("sweep", released).json
    assert [summary[key] for key in ("points", "kept", "added", "failed", "other_rows")] == [6, 6, 0, 2, 0]
    assert Path("results.csv").read_bytes() == (FIXTURES / "sweep-1.csv").read_bytes()
    assert [[point["x"] for point in series["points"]] for series in plotted(cli)] == [[0.05, 0.1]] * 2


def test_only_new_points_are_added(sweep, rows):
    sweep(GRID.replace("0, 1, 2", "1"))
    first = rows()
    assert sweep(GRID.replace("0, 1, 2", "0, 1")).json["added"] == 2 and rows()[:2] == first
    summary = sweep(GRID.replace("0, 1, 2", "1"), "--shots", "10").json
    assert (summary["added"], summary["other_rows"]) == (2, 4)


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_file_cut_at_any_byte_loses_only_its_last_row(tmp_path, monkeypatch, encoding, newline):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    columns, path = ["point", "name", "status", "note", "format"], tmp_path / "cut.csv"
    cells = [{"point": f"p{n}", "name": 'é, "€"', "status": "ok", "note": n} for n in range(3)]
    header = ",".join(columns) + newline
    full = (header + "".join(f'p{n},"é, ""€""",ok,{n},1{newline}' for n in range(3))).encode(encoding)
    for size in range(0 if encoding == "utf-8" else len(header.encode(encoding)), len(full) - 6):
        path.write_bytes(full[:size])
        with appending(str(path), columns) as file:
            for row in cells[len(file.table.rows) :]:
                file.append(row)
        assert path.read_bytes() == full, size


def resave(encoding, separator, decimal, newline, above="", extra=False):
    records = list(csv.reader(Path("results.csv").read_text().splitlines()))[:-2]
    text = io.StringIO()
    for number, record in enumerate(records):
        record = [cell.replace(".", decimal).upper() if re.fullmatch(r"[\d.e-]+", cell) else cell for cell in record]
        csv.writer(text, delimiter=separator, lineterminator=newline).writerow(record + [f"é{number}"] * extra)
    Path("results.csv").write_bytes((above + text.getvalue()).rstrip().encode(encoding))


@pytest.mark.parametrize(
    "saved",
    [
        ("utf-8-sig", ";", ",", "\r\n", "sep=;\r\n"),
        ("utf-16", "\t", ".", "\r\n"),
        ("utf-16-be", ",", ",", "\n", "My results\n\n"),
        ("cp1252", ";", ",", "\r", "", True),
    ],
)
def test_a_file_that_a_spreadsheet_saved_resumes_and_plots(released, cli, saved):
    expected = plotted(cli)
    resave(*saved)
    encoding, separator, _, newline, *_ = saved
    before = Path("results.csv").read_bytes().decode(encoding).split(newline)
    assert cli("sweep", released, "--runtime", "inline").json["added"] == 2
    after = Path("results.csv").read_bytes().decode(encoding).split(newline)
    assert after[:-8] == before[:-5], "the lines above the header"
    old, new = (list(csv.DictReader(lines, delimiter=separator)) for lines in (before[-5:], after[-8:]))
    assert len(new) == 6 and all(was.items() <= now.items() for was, now in zip(old, new, strict=False))
    assert cli("sweep", released).json["kept"] == 6
    for series, original in zip(plotted(cli), expected, strict=True):
        assert series["points"][0] == original["points"][0] and series["points"][1]["x"] == 0.1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "name,age\nAda,36", "not a CSV file of `blindleaf sweep`"),
        (lambda text: "PK\x03\x04\0\0" * 50, "not a CSV file of `blindleaf sweep`"),
        (lambda text: text.replace("noise.x", "traps", 1), "holds a sweep over traps"),
        (lambda text: text.replace("accept_rate,", "win_rate,", 1), "holds a sweep of games"),
        (lambda text: text + "point,status,format,crash\n", "line 8: this header has other columns"),
        (lambda text: text.replace(",1\n", ",2\n", 1), "line 2: format 2"),
        (lambda text: text.replace(",1\n", "\n", 1), "line 2: this is not a whole row"),
        (lambda text: text + "my remark", "line 8: this is not a whole row"),
    ],
)
def test_another_file_is_refused_and_left_as_it_is(released, cli, change, message):
    text = change(Path("results.csv").read_text())
    Path("results.csv").write_text(text)
    ended = cli("sweep", released)
    assert ended.status == 2 and message in ended.err
    assert Path("results.csv").read_text() == text


def test_a_second_sweep_on_one_file_is_refused_but_a_plot_is_not(released, cli):
    with appending("results.csv", read_table("results.csv").columns):
        ended = cli("sweep", released)
        assert ended.status == 2 and "another sweep is writing" in ended.err
        assert len(plotted(cli)) == 2


def extended(cli, grid):
    return cli("sweep", grid, "--runtime", "inline", "--crash", "2@1")


def test_a_file_of_format_1_gains_columns_and_keeps_every_cell(released, cli, monkeypatch):
    old = list(csv.DictReader(Path("results.csv").read_text().splitlines()))
    Path("results.csv").chmod(0o640)
    Path("link.csv").symlink_to("results.csv")
    assert cli("sweep", released, "--runtime", "inline", "--crash", "1@1", "--out", "link.csv").json["added"] == 2
    monkeypatch.setattr(columns, "_LAST", ("later", *columns._LAST))  # as a release with one more column
    assert extended(cli, released).json["added"] == 2
    new = list(csv.DictReader(Path("results.csv").read_text().splitlines()))
    assert len(new) == 10 and all(was.items() <= now.items() for was, now in zip(old, new, strict=False))
    assert [(row["version"], row["later"]) for row in new[5:7]] == [("", ""), (blindleaf.__version__, "")]
    assert Path("results.csv").stat().st_mode & 0o777 == 0o640 and Path("link.csv").is_symlink()
    assert cli("sweep", released).json["kept"] == 6 and len(plotted(cli)) == 4
    assert not list(Path().glob(".*")), "no lock and no draft is left"


class Killed(BaseException):
    pass


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), Killed()])
@pytest.mark.parametrize("write", range(3))
def test_a_full_disk_or_a_stop_at_any_write_loses_nothing(released, cli, rows, monkeypatch, write, failure):
    """The writes are those of the file with its new columns, and of two rows."""
    old, writes = rows(), itertools.count()

    def fsync(_):
        if next(writes) == write:
            raise failure

    monkeypatch.setattr(os, "fsync", fsync)
    with contextlib.suppress(Killed):
        ended = extended(cli, released)
        assert ended.status == 1 and "results.csv: cannot be written: No space left" in ended.err
    assert all(was.items() <= now.items() for was, now in zip(old, rows()[:6], strict=True))
    assert extended(cli, released).json["failed"] == 0 and len(rows()) == 8


def test_a_row_that_fits_only_in_part_is_taken_back(released, cli, rows):
    resource = pytest.importorskip("resource")
    extended(cli, released)
    before, limits = Path("results.csv").read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 50, limits[1]))
    try:
        ended = cli("sweep", released, "--runtime", "inline", "--crash", "99", "--shots", "9")
        plot = cli("plot", "results.csv", "--x", "noise.x", "--y", "error_rate", "--out", "figure.svg")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (
        (ended.status, plot.status) == (1, 1) and "cannot be written" in ended.err and "cannot be written" in plot.err
    )
    assert Path("results.csv").read_bytes() == before and not Path("figure.svg").exists()


@pytest.mark.parametrize("arrange", [sorted, reversed, lambda names: [*names[2:], *names[:2]]])
def test_a_file_whose_columns_were_moved_plots_and_resumes(released, cli, rows, arrange):
    expected, old = plotted(cli), rows()
    with open("results.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list(arrange(list(old[0]))))
        writer.writeheader()
        writer.writerows(old)
    assert plotted(cli) == expected
    Path("results.csv").write_bytes(Path("results.csv").read_bytes()[:-40])
    assert cli("sweep", released, "--runtime", "inline").json["added"] == 1
    new = rows()
    assert all(was.items() <= now.items() for was, now in zip(old[:5], new, strict=False))
    assert [new[5][key] for key in ("point", "run_seed", "fixed")] == [
        old[5][key] for key in ("point", "run_seed", "fixed")
    ]
    assert list(new[0])[-1] == "format", "so that a cut row is known as one"


def test_rows_follow_a_file_that_is_saved_anew_during_the_sweep(folder, rows):
    with appending("results.csv", ["point", "traps", "status", "format"]) as file:
        file.append({"point": "p1", "traps": 1, "status": "ok"})
        Path("results.csv").write_text("traps,mine,point,status,format\n1,good,p1,ok,1")
        file.append({"point": "p2", "traps": 2, "status": "ok"})
    assert [(row["traps"], row["mine"]) for row in rows()] == [("1", "good"), ("2", "")]
