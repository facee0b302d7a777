"""The docs' commands and snippets run and print what the docs say, and every link leads somewhere."""

import io
import re
import shlex
import shutil
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest
from blindleaf.experiments.cli.app import app
from blindleaf.experiments.scenario.options import OPTIONS
from typer.testing import CliRunner

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
ON_NODES = ("demo", "run", "collude", "store", "sweep")


class Block(NamedTuple):
    language: str
    text: str
    shown: str | None  # the output that the page gives for it


def blocks(markdown):
    pattern = r"^```(\w+)\n((?:(?!```).*\n)*)```$(?:\s*^```text\n((?:(?!```).*\n)*)```$)?"
    return [Block(*found.groups()) for found in re.finditer(pattern, markdown, re.MULTILINE)]


def commands(block):
    lines = re.sub(r"\\\n|\n +", " ", block.text).splitlines()  # an indented line goes on
    found = [words for words in (shlex.split(line, comments=True) for line in lines) if words]
    return [["blindleaf", "demo"] if words == ["make", "demo"] else words for words in found]


def starts_ray(block):
    if block.language == "sh":
        return any(w[0] == "blindleaf" and w[1] in ON_NODES and "inline" not in w for w in commands(block))
    calls = re.search(r"blindleaf\.(run|collude|store|sweep|Network)\(|blindleaf\.network", block.text)
    return block.language == "python" and bool(calls) and "inline" not in block.text


def run_commands(block):
    """Set-up is what CI itself does, and `reproduce` and the scripts have tests of their own."""
    output = ""
    for program, name, *rest in commands(block):
        assert program in ("blindleaf", "make", "python", "source", "pip")
        assert program != "python" or (ROOT / name).exists()
        if program == "blindleaf" and name != "reproduce":
            ended = CliRunner().invoke(app, [name, *rest], catch_exceptions=False)
            assert ended.exit_code == 0, (name, rest, ended.output)
            output += ended.stdout
    return output


def missing_line(shown, output):
    """The first line that the output lacks. A line may have been wrapped there, but `...` stays within one."""
    position = 0
    for line in filter(str.strip, shown.splitlines()):
        parts = [r"\s+".join(map(re.escape, part.split())) for part in line.split("...")]
        found = re.compile(rf"(?<![\w.]){'.*?'.join(parts)}(?!\w|[.,]\d)").search(output, position)
        if not found:
            return line
        position = found.end()
    return None


def follow(markdown):
    """Do as a reader would, and return the lines that did not come out as shown, each with the real output."""
    names, wrong = {"__name__": "__main__"}, []
    for block in blocks(markdown):
        output = io.StringIO()
        if file := re.match(r"# ([\w-]+\.(py|toml))\n", block.text):
            Path(file[1]).write_text(block.text)
        elif block.language == "sh":
            output.write(run_commands(block))
        elif block.language == "python":
            with redirect_stdout(output):
                exec(block.text, names)
        else:
            continue
        if block.shown and (line := missing_line(block.shown, output.getvalue())):
            wrong.append(f"{line!r} is not in:\n{output.getvalue()}")
    return wrong


def with_marks(page):
    on_ray = any(map(starts_ray, blocks(page.read_text())))
    return pytest.param(page, id=page.name, marks=[pytest.mark.ray, pytest.mark.slow] if on_ray else [])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [with_marks(page) for page in PAGES if re.search("```(sh|python)", page.read_text())])
def test_a_page_runs_and_prints_what_it_shows(page, folder):
    wrong = follow(page.read_text())
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize(
    "shown, holds",
    [
        ("took ... s\ncount 12", True),
        ("count   12", True),
        ("count 1", False),
        ("count 13", False),
        ("took 0", False),
        ("took ... 12", False),
        ("count 12\ntook ... s", False),
    ],
)
def test_shown_output_is_compared(shown, holds):
    page = f"```python\nprint('took 0.3 s\\nleft out\\ncount 12')\n```\n\n```text\n{shown}\n```\n"
    assert (follow(page) == []) == holds


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text())
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        there = page.parent / target if target else page
        assert there.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", there.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_names_every_option():
    text = (ROOT / "docs" / "reference.md").read_text()
    assert [name for name in OPTIONS if f"`{name}`" not in text] == []
