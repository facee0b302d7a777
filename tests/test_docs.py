"""Every command and Python snippet in the docs runs, and every link leads somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from blindleaf.experiments.cli.app import app
from blindleaf.experiments.scenario.options import OPTIONS
from typer.testing import CliRunner

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = re.sub(r"\\\n|\n +", " ", "".join(blocks(page, "sh"))).splitlines()  # an indented line goes on
    return [words for words in (shlex.split(line, comments=True) for line in lines) if words]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands(page, folder):
    assert {words[0] for words in commands(page)} <= {"blindleaf", "make", "python", "source", "pip"}
    assert all((ROOT / words[1]).exists() for words in commands(page) if words[0] == "python")
    # Set-up is what CI itself does, and `reproduce` and the scripts have tests of their own.
    for program, name, *rest in commands(page):
        if program == "blindleaf" and name != "reproduce":
            packed = ["--processes", "1"] * (name == "run" and "inline" not in rest)  # each takes seconds to start
            ended = CliRunner().invoke(app, [name, *rest, *packed], catch_exceptions=False)
            assert ended.exit_code == 0, (name, rest, ended.output)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python(page, folder):
    (folder / "snippets.py").write_text("\n".join(blocks(page, "python")))
    assert runpy.run_path("snippets.py", run_name="__main__").keys() & {"blindleaf", "qml"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        there = page.parent / target if target else page
        assert there.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", there.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_names_every_option():
    text = (ROOT / "docs" / "reference.md").read_text()
    assert [name for name in OPTIONS if f"`{name}`" not in text] == []
