"""Runs a circuit until it has shown enough errors, and compares its counts with the ideal ones."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ...codes.circuits import Circuit
from ..network import run, run_until
from ..results.intervals import exact, wilson_samples
from ..results.result import Result
from ..results.samples import Interval
from .columns import Cells, rate_cells
from .ideal import NOTES, Ideal


def run_and_judge(circuit: Circuit, options: Mapping[str, Any], max_errors: int | None) -> tuple[Result, Cells]:
    """The result, and the cells that compare it with the ideal circuit. What they do not show joins its notes."""
    ideal = Ideal(circuit)
    hindrance = _hindrance(ideal, options) if max_errors else None
    limit = None if hindrance else max_errors
    if limit:

        def enough(counts: Counter[str], rejected: Mapping[str, int]) -> bool:
            return sum(counts[key] for key in ideal.wrong(counts)) >= limit

        result = run_until(circuit, options, enough)
    else:
        result = run(circuit, **options)
    cells = _errors(result, ideal, may_stop=bool(limit)) | _distribution(result, ideal)
    result.notes[:0] = filter(None, [NOTES[cells["errors_seen"]], hindrance])
    if limit and result.shots < result.scenario["shots"]:
        result.notes.append(f"It stopped at {cells['errors']:,} errors, after {result.shots:,} shots.")
    return result, cells


def _hindrance(ideal: Ideal, options: Mapping[str, Any]) -> str | None:
    """Why a point cannot stop early."""
    if options.get("soundness"):
        return "max_errors is not used, as the vote needs every round."
    return "max_errors is not used, as no error can be seen." if ideal.errors_seen(()) == "none" else None


def _errors(result: Result, ideal: Ideal, may_stop: bool) -> Cells:
    seen = ideal.errors_seen(result.counts)
    if seen in ("none", "unknown"):
        return {"errors_seen": seen}
    wrong = set(ideal.wrong(result.counts))
    errors = sum(result.counts[key] for key in wrong)
    lost = (errors + result.shots - result.accepted) / result.shots
    rates = {"error_rate": result.share(wrong), "error_or_reject_rate": (lost, result.spoilt(wrong))}
    cells: Cells = {"errors_seen": seen, "errors": errors}
    for name, (rate, bounds) in rates.items():
        cells |= rate_cells(name, rate, _after_stopping(rate, bounds) if may_stop else bounds)
    return cells


def _after_stopping(rate: float, bounds: Interval) -> Interval:
    """A run that ends on an error has a rate that is too high on average, and the exact interval allows for that."""
    if bounds is None or not (samples := wilson_samples(rate, *bounds)):
        return bounds
    low, high = exact(rate, samples)
    return [min(low, bounds[0]), max(high, bounds[1])]


def _distribution(result: Result, ideal: Ideal) -> Cells:
    if not result.counts:
        return {}
    cells: Cells = {"distance": ideal.distance(result.counts)}
    if likeliest := ideal.likeliest():
        outcome, chance = likeliest
        cells |= {"outcome": outcome, "ideal_probability": chance} | rate_cells("probability", *result.share([outcome]))
    return cells
