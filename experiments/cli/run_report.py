"""Results, games and estimates for people: the answer first, and then what to know about it."""

from collections.abc import Iterator, Mapping

from rich import box
from rich.console import Console
from rich.table import Table

from ..results.report.leaks import leaks, on_traps
from ..results.report.summary import summarize
from ..results.report.tables import COST_COLUMNS, KIND_NAMES, Outcome, cost_cells, outcome_headers, outcomes
from ..results.report.words import Printed, amount, duration, rate, shortened, some
from ..results.story import Story
from .terminal import say, text_width

_MOST_ROWS = 16
_MOST_LETTERS = 40  # of an outcome
_STYLES = {"good": "bold green", "mixed": "bold yellow", "bad": "bold red"}


def show_result(result: Printed, story: Story | None, out: Console) -> None:
    """Of `run`, `store` or `collude`."""
    summary = summarize(result)
    say(out, summary.answer, style=_STYLES[summary.tone])
    for detail in (*summary.details, *(figure.sentence for figure in summary.figures if figure.sentence)):
        say(out, detail)
    if rows := outcomes(result, story, _MOST_ROWS):
        _show_table(out, _counts(rows))
    _show_table(out, _costs({"": result["cost"]}))
    _show_notes(out, [*summary.remarks, *on_traps(result), *_on_leaks(result)])
    out.print()
    for line in _packed([summary.title, *summary.setting, *_on_time(result)], text_width(out)):
        say(out, line, style="dim")


def show_estimate(report: Printed, out: Console) -> None:
    costs = {", paper's model": report["paper_model"], ", counted": report["counted"]}
    model, counted = (cost and amount(cost["bell_pairs"]["total"]) for cost in costs.values())
    if plan := report.get("plan"):
        _show_plan(plan, out)
    if counted:
        say(out, f"A shot takes {counted} Bell pairs; the paper's model gives {model}.", style="" if plan else "bold")
    else:
        say(out, f"The paper's model gives {model} Bell pairs for a shot.", style="bold")
    _show_table(out, _costs({label: cost for label, cost in costs.items() if cost}))
    _show_notes(out, report["notes"])
    out.print()
    size = f"{some(report['leaves'], 'leaf', 'leaves')}, {some(report['cnot_count'], 'CNOT')}"
    say(out, f"{size}, T count {report['t_count']:,}, seed {report['seed']}.", style="dim")


def _show_plan(plan: Printed, out: Console) -> None:
    totals = f"{plan['bell_pairs']:,.0f} Bell pairs and {duration(plan['seconds'])} of simulated time"
    say(out, f"Plan: {some(plan['rounds'], 'round')}, with {totals}.", style="bold")
    say(
        out,
        f"That is for {some(plan['shots'], 'shot')} in all. Traps may fire in {some(plan['tolerate'], 'round')}. "
        f"A wrong answer passes with probability at most {plan['bound']:.3g}, "
        f"and an honest network with probability {rate(plan['honest_acceptance'])}.",
    )
    out.print()


def _on_leaks(result: Printed) -> Iterator[str]:
    standing, particular = leaks(result)
    if particular:
        yield f"Revealed in this run: {'; '.join(particular)}."
    if standing:
        yield f"For all that {result['scenario']['protocol']} reveals, see --report or --json."


def _on_time(result: Printed) -> Iterator[str]:
    if "latency" in result:
        yield f"simulated time {duration(result['latency'])} a shot"
    if seconds := result.get("seconds"):
        on_ray = result["scenario"]["runtime"] == "ray" or result.get("processes", 1) > 1
        hosts = f" of {some(result['processes'], 'process', 'processes')}" if on_ray and "processes" in result else ""
        yield f"start-up{hosts}{' on Ray' * on_ray} {seconds['startup']:.1f} s, run {seconds['run']:.2f} s"


def _packed(facts: list[str], width: int) -> list[str]:
    """Several to a line, and none broken that would fit on one."""
    lines = facts[:1]
    for fact in facts[1:]:
        if len(joined := f"{lines[-1]}; {fact}") <= width:
            lines[-1] = joined
        else:
            lines.append(fact)
    return lines


def _counts(rows: list[Outcome]) -> Table:
    table = _table(*outcome_headers(rows))
    if any(len(row.key) > _MOST_LETTERS for row in rows):
        table.caption = "--json has the outcomes in full."
    for row in rows:
        table.add_row(shortened(row.key, _MOST_LETTERS), *row.cells)
    return table


def _costs(costs: Mapping[str, Printed]) -> Table:
    table = _table("cost per shot", *COST_COLUMNS)
    for kind, name in KIND_NAMES.items():
        for label, cost in costs.items():
            table.add_row(name + label, *cost_cells(cost, kind))
    return table


def _table(first: str, *numbers: str) -> Table:
    """In a narrow terminal cells are folded, since a number that is cut short would be a wrong one."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, caption_justify="left")
    table.add_column(first, overflow="fold")
    for header in numbers:
        table.add_column(header, justify="right", overflow="fold")
    return table


def _show_table(out: Console, table: Table) -> None:
    out.print()
    out.print(table)


def _show_notes(out: Console, notes: list[str]) -> None:
    if notes:
        out.print()
    for note in notes:
        say(out, note, bullet="- ")
