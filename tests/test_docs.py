"""Every command and Python snippet in the docs runs, and every link leads somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from blindleaf.experiments.scenario.options import OPTIONS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = re.sub(r"\\\n|\n +", " ", "".join(blocks(page, "sh"))).splitlines()  # an indented line goes on
    return [words for words in (shlex.split(line, comments=True) for line in lines) if words]


# Runs all of a page's `blindleaf` commands in one process, since each would spend seconds on imports.
RUNNER = """
import os, sys
from blindleaf.experiments.cli import main
for words in {commands!r}:
    print("$", *words, flush=True)
    try:
        main(words[1:])
    except SystemExit as end:
        assert not end.code, words
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


def check(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout[-2000:] + ran.stderr[-2000:]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands(page, folder):
    # Set-up is what CI itself does, and `reproduce` and the scripts have tests of their own.
    ours = [words for words in commands(page) if words[0] == "blindleaf" and words[1] != "reproduce"]
    assert {words[0] for words in commands(page)} <= {"blindleaf", "make", "python", "source", "pip"}
    assert all((ROOT / words[1]).exists() for words in commands(page) if words[0] == "python")
    check([sys.executable, "-c", RUNNER.format(commands=ours)], folder)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python(page, folder):
    (folder / "snippets.py").write_text("\n".join(blocks(page, "python")))
    check([sys.executable, "snippets.py"], folder)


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
