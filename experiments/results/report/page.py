"""The page and its short form. Neither has a script, or asks for anything outside itself."""

import json
import re
from collections.abc import Iterator
from importlib.resources import files

from ....runtime.ledger import PHASES
from ..story import RoundStory, Story
from .cast import cast_of
from .layout import lay_out
from .leaks import leaks, on_traps
from .markup import Content, Markup, bullets, join, percent, table, tag
from .picture import picture
from .repeat import repeat
from .summary import Summary, summarize
from .tables import COST_COLUMNS, KIND_NAMES, Outcome, cost_cells, outcome_headers, outcomes
from .target import START
from .timeline import timeline
from .words import Printed, amount, interval, shortened, some

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_ROWS_ON_PAGE = 32
_ROWS_ON_CARD = 8
_MOST_LETTERS = 64  # of an outcome
_MOST_REMARKS_ON_CARD = 6


def page(result: Printed, story: Story | None) -> str:
    summary = summarize(result)
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),  # or a browser asks its server for one
        tag("title", f"{summary.title} · blindleaf"),
        _styles("card.css", "page.css"),
    )
    sections = {
        "Counts": _counts(outcomes(result, story, _ROWS_ON_PAGE)),
        "Notes": bullets(summary.remarks) if summary.remarks else None,
        "Network and timeline": _rounds(result, story) if story and story.rounds else None,
        "Costs": _costs(result),
        "What was revealed": _security(result),
        "Repeat this run": _repeat(result, story),
    }
    main = tag(
        "main.blindleaf",
        tag("header", tag("h1", summary.title), tag("p.aside", " · ".join(summary.setting)), _answer(summary)),
        (tag("section", tag("h2", title), body) for title, body in sections.items() if body),
        tag("footer.aside", f"blindleaf {result['version']}"),
    )
    return START + tag("html", head, tag("body", main), lang="en")


def card(result: Printed, story: Story | None) -> str:
    summary = summarize(result)
    remarks = summary.remarks[:_MOST_REMARKS_ON_CARD]
    if more := len(summary.remarks) - len(remarks):
        remarks.append(f"… and {more:,} more, in .notes")
    return tag(
        "div.blindleaf.card.tex2jax_ignore.mathjax_ignore",  # a name may have dollar signs
        _styles("card.css"),
        _answer(summary),
        _counts(outcomes(result, story, _ROWS_ON_CARD)),
        bullets(remarks) if remarks else None,
        tag("p.aside", " · ".join([summary.title, *summary.setting])),
        tag("p.aside", tag("code", '.report("run.html")'), " writes the whole page."),
    )


def _styles(*names: str) -> Markup:
    return tag("style", (Markup(files(__package__).joinpath(name).read_text(encoding="utf-8")) for name in names))


def _answer(summary: Summary) -> Markup:
    words = tag(
        f"div.answer.{summary.tone}", tag("strong", summary.answer), (tag("p", each) for each in summary.details)
    )
    figures = (
        tag("div", tag("span", label), tag("b", value), tag("span", detail))
        for label, value, detail, _ in summary.figures
    )
    return join(words, tag("div.figures", figures))


def _counts(rows: list[Outcome]) -> Markup | None:
    if not rows:
        return None
    widest = max(max(row.share, row.ideal or 0, *(row.bounds or ())) for row in rows)

    def bar(row: Outcome) -> Markup:
        marks = [tag("i.share", style=f"width:{percent(row.share / widest)}")]
        if row.bounds:
            low, high = (bound / widest for bound in row.bounds)
            marks.append(tag("i.bounds", style=f"left:{percent(low)};width:{percent(high - low)}"))
        if row.ideal is not None:
            marks.append(tag("i.ideal", style=f"left:{percent(row.ideal / widest)}"))
        return tag("div.meter", marks, title=f"95%: {interval(row.bounds)}" if row.bounds else None)

    cells = ([tag("code", shortened(row.key, _MOST_LETTERS), title=row.key), *row.cells, bar(row)] for row in rows)
    key = "Bars are shares of the accepted shots"
    key += ", with their 95% intervals." if any(row.bounds for row in rows) else "."
    key += " The ideal is too slow to compute or not known." if rows[0].ideal is None else " Orange marks the ideal."
    return join(table("counts", [*outcome_headers(rows), ""], cells), tag("p.aside", key))


def _rounds(result: Printed, story: Story) -> Markup:
    casts = [cast_of(story, each, result.get("coalition", ())) for each in story.rounds]
    layout = lay_out(story.topology, set().union(*(cast.involved for cast in casts)))
    panels = [
        tag(
            "div.round", picture(story.topology, layout, cast), timeline(each, result["nodes"], cast.parts["unnoticed"])
        )
        for each, cast in zip(story.rounds, casts, strict=True)
    ]
    about = "Roles and routes are those at the start of the round. Times are simulated, as a mean over its shots."
    if result["rounds"] > 1:
        which = "the first" if len(panels) == 1 else "the first, and some that lost leaves"
        about = f"Of {some(result['rounds'], 'round')}, this shows {which}. Rounds count from 0. {about}"
    return join(tag("p.aside", about), tag("div.tabs", _tabs(story.rounds, panels)) if len(panels) > 1 else panels)


def _tabs(rounds: list[RoundStory], panels: list[Markup]) -> Iterator[Content]:
    """Radio buttons, so that they work without a script."""
    opened = next(each for each in rounds if each.has_losses)
    for each, panel in zip(rounds, panels, strict=True):
        name = f"round-{each.number}"
        yield tag("input", type="radio", name="round", id=name, checked="" if each is opened else None)
        yield tag("label", f"Round {each.number:,}{': state lost' * each.is_fatal}", **{"for": name})
        yield panel


def _costs(result: Printed) -> Markup:
    cost = result["cost"]

    def row(phase: str) -> Iterator[Content]:
        yield tag("span", tag(f"i.chip.{phase}"), phase) if phase in PHASES else phase
        yield from (cost_cells(cost, kind)[COST_COLUMNS.index(phase)] for kind in KIND_NAMES)
        pairs = cost["bell_pairs"]
        share = pairs[phase] / pairs["total"] if phase in PHASES and pairs["total"] else 0
        yield tag("div.meter", tag(f"i.share.{phase}", style=f"width:{percent(share)}"))

    about = "Means per shot, as the ledger counted them. Bars are shares of the Bell pairs."
    if links := result.get("links"):
        about += f" The links made {amount(links['attempts'])} attempts per shot."
    return join(table("costs", ["phase", *KIND_NAMES.values(), ""], map(row, COST_COLUMNS)), tag("p.aside", about))


def _security(result: Printed) -> Iterator[Content]:
    standing, particular = leaks(result)
    if particular:
        yield tag("p", "Particular to this run:"), bullets(particular)
    if standing:
        yield tag("p", f"As usual under {result['scenario']['protocol']}:"), bullets(standing)
    if not standing and not particular:
        yield tag("p", "The protocol states that it reveals nothing.")
    yield (tag("p", sentence) for sentence in on_traps(result))
    if vote := result.get("majority"):
        yield tag("p", "The bound on the majority assumes that:"), bullets(vote["assumes"])


def _repeat(result: Printed, story: Story | None) -> Iterator[Content]:
    shell, python, cautions = repeat(result, story)
    yield (tag("p", caution) for caution in cautions)
    if shell:
        parts = re.split(r"(--[a-z-]+)", shell)  # a browser would break a flag at its hyphens
        yield tag("pre.shell", (tag("span.flag", part) if index % 2 else part for index, part in enumerate(parts)))
        yield tag("p.aside", "For a POSIX shell, in the folder of the first run and with the same files.")
    if python:
        call = tag("pre.python", python)
        yield tag("details", tag("summary", "In Python"), call) if shell else call
    yield tag("details", tag("summary", "The result as JSON"), tag("pre.json", json.dumps(result, ensure_ascii=False)))
