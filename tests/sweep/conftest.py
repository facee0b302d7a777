import csv
import json
import shutil
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from blindleaf.experiments.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, with the example circuits in it."""
    for name in ("bell.qasm", "h_t_h.qasm"):
        shutil.copy(EXAMPLES / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, capsys):
    def call(*arguments):
        handler = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as ended:
            main([*map(str, arguments), "--json"])
        signal.signal(signal.SIGTERM, handler)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, json=json.loads(out) if out else None, err=err)

    return call


@pytest.fixture
def sweep(cli):
    """Writes a sweep file and runs it inline."""

    def call(text, *flags, out="results.csv"):
        Path("grid.toml").write_text(text)
        return cli("sweep", "grid.toml", "--out", out, "--runtime", "inline", *flags)

    return call


@pytest.fixture
def rows():
    """A file's rows as the standard library reads them, without the wall time."""

    def read(path="results.csv"):
        with open(path, newline="") as file:
            return [{key: cell for key, cell in row.items() if key != "seconds"} for row in csv.DictReader(file)]

    return read
