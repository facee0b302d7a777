"""Runs one point, and turns its result into the cells of a row."""

import json
import math
import re
import time
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from importlib import import_module
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

from ...codes.circuits import Circuit, ideal_probabilities
from ...codes.errors import InputError, RunError
from ...runtime.ledger import KINDS, PHASES
from ..games.collude import collude
from ..network import run
from ..results.intervals import wilson
from ..results.result import Result
from .sources import Source

Cells = dict[str, Any]

_MOST_COUNTS = 64
_IMPOSSIBLE = 1e-12
_MAJORITY = ("answer", "votes", "bound")


def _rate_columns(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_low", "_high")]


RUN_COLUMNS = (
    *("leaves", "shots", "rounds", "accepted", "rejected_trap", "rejected_code"),
    *_rate_columns("accept_rate", "trap_reject_rate", "code_reject_rate", "error_rate"),
    *("outcome", *_rate_columns("probability"), "ideal_probability", "distance"),
    *(name for kind in KINDS for name in (kind, *(f"{kind}_{phase}" for phase in PHASES))),
    *("latency", "trap_rate", "purify_factor", "t_count", "failures", "pass_bound", "harm_bound"),
    *(*(f"majority_{key}" for key in _MAJORITY), "counts", "notes", "seconds"),
)
GAME_COLUMNS = (
    *("leaves", "coalition_size", "trials", "rounds"),
    *(*_rate_columns("win_rate"), "trace_distance", "fidelity", "seconds"),
)


def measure(options: Mapping[str, Any], **sources: Source) -> Cells:
    """The result's cells, or the cause of failure under `error`."""
    given: dict[str, Any] = dict(options) | {key: source.circuit or source.identity for key, source in sources.items()}
    with ExitStack() as folders:
        for key, source in sources.items():
            if source.files:
                given[key] = source.unpack(folders.enter_context(TemporaryDirectory(prefix="blindleaf-")))
        try:
            return _game(given) if "leaves" in given else _run(given.pop("circuit"), given)
        except Exception as error:  # whatever befalls one point, the others go on
            cause = str(error) if isinstance(error, InputError | RunError) else f"{type(error).__name__}: {error}"
            return {"error": re.sub(rf"{re.escape(gettempdir())}/blindleaf-\w+/\d/", "", cause)}


def _run(circuit: Circuit, options: dict[str, Any]) -> Cells:
    result = run(circuit, **options)
    cells: Cells = {"leaves": result.leaves, "shots": result.shots, "rounds": result.rounds}
    cells |= {"accepted": result.accepted} | _rate(
        "accept_rate", result.accepted / result.shots, result.intervals["accepted"]
    )
    for check in ("trap", "code"):
        cells[f"rejected_{check}"] = result.rejected[check]
        cells |= _rate(f"{check}_reject_rate", result.rejected[check] / result.shots, result.intervals[check])
    for kind in KINDS:
        cells |= {kind: result.cost[kind]["total"]} | {f"{kind}_{phase}": result.cost[kind][phase] for phase in PHASES}
    if result.majority:
        cells |= {f"majority_{key}": result.majority[key] for key in _MAJORITY}
    return (cells | _against_ideal(result, circuit)) | {
        "latency": result.latency,
        "trap_rate": result.trap_rate,
        "purify_factor": result.links["factor"],
        "t_count": (result.circuit or {}).get("t_count"),
        "failures": len(result.failures),
        "pass_bound": result.security["pass_bound"],
        "harm_bound": result.security["harm_bound"],
        "counts": json.dumps(dict(Counter(result.counts).most_common(_MOST_COUNTS)), sort_keys=True),
        "notes": " ".join(result.notes),
        "seconds": result.seconds["run"],
    }


def _against_ideal(result: Result, circuit: Circuit) -> Cells:
    counts = result.counts
    ideal = ideal_probabilities(circuit, counts) if counts else None
    if ideal is None:
        return {}
    ideal = {key: chance for key, chance in ideal.items() if chance > _IMPOSSIBLE}
    excess = (count / result.accepted - ideal.get(key, 0.0) for key, count in counts.items())
    cells: Cells = {"distance": math.fsum(part for part in excess if part > _IMPOSSIBLE)}
    if len(ideal) < 2 ** len(next(iter(counts))):  # where every outcome is possible, no shot can be called wrong
        cells |= _rate("error_rate", *_share(result, counts.keys() - ideal.keys()))
    if math.fsum(ideal.values()) > 1 - 1e-6:  # or it lists only the outcomes that were seen
        outcome = min(ideal, key=lambda key: (-round(ideal[key], 12), key))
        cells |= {"outcome": outcome, "ideal_probability": ideal[outcome]}
        cells |= _rate("probability", *_share(result, counts.keys() & {outcome}))
    return cells


def _share(result: Result, keys: Collection[str]) -> tuple[float, list[float] | None]:
    """The share of accepted shots that gave one of these outcomes, and its interval."""
    rate = sum(result.counts[key] for key in keys) / result.accepted
    if result.intervals["accepted"] == wilson(result.accepted / result.shots, result.shots):  # independent shots
        return rate, wilson(rate, result.accepted)
    by_key = result.intervals["counts"]
    if not any(by_key.values()):
        return rate, None
    if rate in (0, 1) and len(by_key) > 1:
        return rate, wilson(rate, _rounds_seen(result))

    def summed(some: Collection[str]) -> list[float]:
        """Each outcome has an interval over rounds. Their sum holds however the outcomes are correlated."""
        bounds = [by_key.get(key) or [0.0, 1.0] for key in some] or [[0.0, 1.0]]
        return [math.fsum(low for low, _ in bounds), min(1.0, math.fsum(high for _, high in bounds))]

    low, high = summed([key for key in result.counts if key not in keys])
    return rate, min(summed(keys), [1 - high, 1 - low], key=lambda bounds: bounds[1] - bounds[0])


def _rounds_seen(result: Result) -> int:
    """The fewest rounds that could hold the accepted shots."""
    return math.ceil(result.accepted / math.ceil(result.shots / result.rounds))


def _game(options: dict[str, Any]) -> Cells:
    import_module("pennylane")  # or the first point's time would be that of the import
    began = time.perf_counter()
    report = collude(**options)
    cells = {key: report.get(key) for key in ("leaves", "trials", "rounds", "trace_distance", "fidelity")}
    cells |= {"coalition_size": len(report["coalition"]), "seconds": round(time.perf_counter() - began, 4)}
    return cells | _rate("win_rate", report["win_rate"], report["interval"])


def _rate(name: str, rate: float, bounds: list[float] | None) -> Cells:
    return dict(zip(_rate_columns(name), [rate, *(bounds or [])], strict=False))
