"""`blindleaf reproduce`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table

from ...codes.errors import InputError
from ..scenario.options import Scenario
from .flags import Json
from .terminal import console, plain, print_json, progress

_STYLES = {"holds": "", "corrected": "blue", "fails": "red", "untested": "dim"}


def reproduce(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for index.html, claims.json and their inputs")],
    seed: Annotated[str | None, typer.Option(metavar="N", help="Left out, one is drawn and reported")] = None,
    json: Json = False,
) -> None:
    """Measure each quantitative claim of the paper, and write the findings as one page."""
    chosen = Scenario().updated({"seed": seed}).seed
    if not out.strip():
        raise InputError("out: the name is empty; name a folder, or . for this one")
    from ..reproduce import study

    folder, topics = Path(out).expanduser(), list(study.TOPICS)
    with progress(json) as watch:

        def begin(topic: str) -> None:
            done = topics.index(topic)
            watch({"event": "done", "shots": 1} if done else {"event": "begin", "shots": len(topics)})
            if not json:
                console(stderr=True).print(f"{done + 1}/{len(topics)} {topic}")

        report = study.reproduce(folder, chosen, begin)
    print_json(report) if json else _show(report, folder / study.PAGE)


def _show(report: dict[str, Any], page: Path) -> None:
    from ..reproduce.claims import VERDICTS

    out, table = console(), Table(box=None, show_header=False, pad_edge=False)
    table.add_column(no_wrap=True)
    for claim in report["claims"]:
        table.add_row(VERDICTS[claim["verdict"]], claim["claim"], style=_STYLES[claim["verdict"]])
    out.print(table)
    for finding in report["findings"]:
        out.print(f"\n{finding['title']}", style="bold")
        out.print(finding["text"])
    out.print(
        plain(f"\nSeed {report['seed']}. The measured values, figures and commands are in {page}"), soft_wrap=True
    )
