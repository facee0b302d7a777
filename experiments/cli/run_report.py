"""Results, estimates and games as tables for people."""

from collections.abc import Mapping
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from ...runtime.ledger import KINDS, PHASES
from ...runtime.nodes import listed
from ..results.result import Result
from .terminal import plain

_MOST_ROWS = 16
_KIND_NAMES = {"bell_pairs": "Bell pairs", "classical_bits": "classical bits"}


def show_result(result: Result, ideal: Mapping[str, float] | None, out: Console) -> None:
    scenario, circuit, code = result.scenario, result.circuit or {}, result.code
    parameters = ",".join(str(code[key]) for key in "nkd" if code[key] is not None)
    facts = f"{_some(circuit['qubits'], 'qubit')}, {_some(circuit['gates'], 'gate')}"
    facts += f", T count {circuit['t_count']:,}" if circuit["steps"] is None else f", {_some(circuit['steps'], 'step')}"
    facts += f", synthesis error {circuit['synthesis_error']:.2g}" * (circuit["synthesis_error"] > 1e-7)
    hosting = f"{result.processes} processes on Ray" if scenario["runtime"] == "ray" else "inline"
    _say(out, f"{circuit['name']}: {facts}")
    _say(out, f"Protocol {scenario['protocol']}, code {code['name']} [[{parameters}]], seed {result.seed}")
    _say(out, f"{result.leaves:,} leaves, {scenario['traps']:,} of them traps; {scenario['topology']}; {hosting}")
    if result.counts:
        out.print(_counts(result, ideal))
    verdict = f"Verdict: {result.verdict}. {result.accepted:,} of {result.shots:,} shots pass"
    if result.accepted < result.shots:
        verdict += f"; traps reject {result.rejected['trap']:,} and the code {result.rejected['code']:,}"
        if result.intervals["accepted"]:
            verdict += " (pass rate {:.3f} to {:.3f})".format(*result.intervals["accepted"])
    out.print(verdict + ".", style="bold green" if result.verdict == "accepted" else "bold yellow", soft_wrap=True)
    out.print(_costs("cost per shot", {"": result.cost}))
    for line in _remarks(result):
        _say(out, line)


def show_estimate(report: Mapping[str, Any], out: Console) -> None:
    gates = f"{_some(report['cnot_count'], 'CNOT')}, T count {report['t_count']:,}"
    _say(out, f"{report['leaves']:,} leaves; {gates}; seed {report['seed']}")
    costs = {", paper's model": report["paper_model"], ", counted": report["counted"]}
    out.print(_costs("cost per shot", {label: cost for label, cost in costs.items() if cost}))
    _say(out, "The model charges 3 pairs and 4 bits for a CNOT or a T. The count is the ledger's, from an inline run.")
    if plan := report.get("plan"):
        _say(out, f"Plan: {plan['rounds']:,} rounds, of which traps may fire in {plan['tolerate']:,}.")
        _say(out, f"Bound {plan['bound']:.3g}; an honest network passes in {plan['honest_acceptance']:.3f}.")
        _say(out, f"In all, {plan['bell_pairs']:,.0f} Bell pairs and {plan['seconds']:.3g} simulated seconds.")
    for note in report["notes"]:
        _say(out, note)


def show_storage(report: Mapping[str, Any], out: Console) -> None:
    for key in ("survival", "fidelity"):
        if report[key] is not None:
            bounds = report["intervals"][key]
            _say(out, f"{key.title()} {report[key]:.4f}" + (" ({:.4f} to {:.4f})".format(*bounds) if bounds else ""))
    out.print(_costs("cost per shot", {"": report["cost"]}))
    for note in report["notes"]:
        _say(out, note)


def show_game(report: Mapping[str, Any], out: Console) -> None:
    low, high = report["interval"]
    protocol, trials = report["scenario"]["protocol"], f"{report['trials']:,} trials"
    _say(out, f"Game {report['game']}, protocol {protocol}, seed {report['seed']}")
    _say(out, f"Coalition: {listed(report['coalition'])} of {report['leaves']:,}")
    _say(out, f"Win rate {report['win_rate']:.3f} (95% interval {low:.3f} to {high:.3f}, {trials}); chance is 0.5.")
    if report["game"] == "state":
        _say(out, f"Trace distance of the coalition's shares: {report['trace_distance']:.3g}")
        if report["fidelity"] is not None:
            _say(out, f"Its attempt to take a random stored state has fidelity {report['fidelity']:.3f}.")
    out.print(report["verdict"], style="bold", soft_wrap=True)


def _counts(result: Result, ideal: Mapping[str, float] | None) -> Table:
    table = _table("outcome", "count", "share", *["ideal"] * (ideal is not None))
    table.columns[0].overflow = "fold"
    shares = {key: count / result.accepted for key, count in result.counts.items()}
    keys = sorted({*shares, *(ideal or ())}, key=lambda key: (-max(shares.get(key, 0), (ideal or {}).get(key, 0)), key))
    for key in sorted(keys[:_MOST_ROWS]):
        cells = [f"{result.counts.get(key, 0):,}", f"{shares.get(key, 0):.4f}"]
        table.add_row(key, *cells, *([] if ideal is None else [f"{ideal.get(key, 0):.4f}"]))
    if others := [key for key in keys[_MOST_ROWS:] if key in shares]:
        count = sum(result.counts[key] for key in others)
        table.add_row(f"{len(others):,} others", f"{count:,}", f"{count / result.accepted:.4f}")
    return table


def _costs(title: str, costs: Mapping[str, Mapping[str, Mapping[str, float]]]) -> Table:
    table = _table(title, *PHASES, "total")
    for kind in KINDS:
        for label, cost in costs.items():
            cells = (f"{n:,}" if isinstance(n, int) else f"{n:,.2f}" for n in cost[kind].values())
            table.add_row(_KIND_NAMES[kind] + label, *cells)
    return table


def _remarks(result: Result) -> list[str]:
    scenario, lines = result.scenario, []
    if vote := result.majority:
        lines.append(
            f"No majority answer: traps fired in {vote['rounds_fired']} of {result.rounds} rounds, "
            f"and the best answer has {vote['votes']} of the {vote['needed']} votes needed."
            if vote["answer"] is None
            else f"Majority answer: {vote['answer']}, in {vote['votes']} of {result.rounds} rounds. A run accepts a "
            f"wrong one with probability at most {vote['bound']:.3g}, assuming that {'; '.join(vote['assumes'])}."
        )
    failures = [f"{listed(f['leaves']) if f['leaves'] else f['node']} by {f['strategy']}" for f in result.failures]
    if failures:
        lines.append(f"Recovered: {'; '.join(failures[:8])}{'; …' * (len(failures) > 8)}.")
    for choice in result.local_codes:
        if choice["code"] != "none" or choice["reason"]:
            who = f"{choice['leaves']}" if isinstance(choice["leaves"], str) else listed(choice["leaves"])
            lines.append(f"Local code of {who}: {choice['code']}. {choice['reason'] or ''}".strip())
    if result.trap_rate:
        lines.append(f"A trap fires in {result.trap_rate:.3g} of shots, on average.")
    if scenario["purify"]:
        lines.append(f"Purification spent M = {result.links['factor']:.3f} raw pairs on each one delivered.")
    lines.append(f"Revealed to the leaves: {'; '.join(result.security['revealed'])}.")
    lines.append(f"Guarantee of the traps: {result.security['guarantee']}")
    if scenario["traps"] and result.security["undetected"]:
        one = result.security["undetected"][0]
        lines.append(
            f"A blind X or Z on one leaf goes unseen in {one['x_or_z']:.3f}; the paper says {one['paper']:.3f}."
        )
    times = f"Start-up {result.seconds['startup']:.1f} s, run {result.seconds['run']:.2f} s"
    return [*lines, *result.notes, f"{times}; simulated latency {result.latency * 1e3:.3g} ms."]


def _table(*headers: str) -> Table:
    table = Table(*headers, box=box.SIMPLE_HEAD)
    for column in table.columns[1:]:
        column.justify, column.no_wrap = "right", True
    return table


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _say(out: Console, text: str) -> None:
    out.print(plain(text), soft_wrap=True)
