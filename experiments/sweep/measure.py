"""Runs one point, and turns its result into the cells of a row."""

import errno
import json
import math
import re
import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from importlib import import_module
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

from ...codes.circuits import Circuit
from ...codes.errors import InputError, RunError
from ...runtime.ledger import KINDS, PHASES
from ..games.collude import collude
from ..network import run
from ..results.intervals import wilson
from ..results.result import Result
from .columns import MAJORITY, rate_columns
from .ideal import NOTES, Ideal
from .sources import Source

Cells = dict[str, Any]

_MOST_COUNTS = 64


def measure(options: Mapping[str, Any], **sources: Source) -> Cells:
    """The result's cells, or the cause of failure under `error`."""
    given = dict(options) | {key: source.value for key, source in sources.items()}
    try:
        with ExitStack() as folders:
            for key, source in sources.items():
                if source.files:
                    given[key] = source.unpack(folders.enter_context(TemporaryDirectory(prefix="blindleaf-")))
            return _game(given) if "leaves" in given else _run(given.pop("circuit"), given)
    except Exception as error:  # whatever befalls one point, the others go on
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):  # no fault of the point's
            raise RunError(f"a point could not run: {error.strerror}; free some space, and run again") from None
        cause = str(error) if isinstance(error, InputError | RunError) else f"{type(error).__name__}: {error}"
        return {"error": re.sub(rf"{re.escape(gettempdir())}[/\\]blindleaf-\w+[/\\]\d[/\\]", "", cause)}


def _run(circuit: Circuit, options: dict[str, Any]) -> Cells:
    options.pop("input", None)  # the circuit has been read with them
    result = run(circuit, **options)
    cells: Cells = {"leaves": result.leaves, "shots": result.shots, "rounds": result.rounds}
    cells |= {"accepted": result.accepted, **_rejected(result.rejected), **_costs(result.cost)}
    cells |= _rate("accept_rate", result.accepted / result.shots, result.intervals["accepted"])
    for check in ("trap", "code"):
        cells |= _rate(f"{check}_reject_rate", result.rejected[check] / result.shots, result.intervals[check])
    if result.majority:
        cells |= {f"majority_{key}": result.majority[key] for key in MAJORITY}
    cells |= _against_ideal(result, Ideal(circuit))
    return cells | {
        "latency": result.latency,
        "trap_rate": result.trap_rate,
        "purify_factor": result.links["factor"],
        "t_count": (result.circuit or {}).get("t_count"),
        "failures": len(result.failures),
        "pass_bound": result.security["pass_bound"],
        "harm_bound": result.security["harm_bound"],
        "counts": json.dumps(dict(Counter(result.counts).most_common(_MOST_COUNTS)), sort_keys=True),
        "notes": " ".join([NOTES[cells["errors_seen"]], *result.notes]),
        "seconds": result.seconds["run"],
    }


def _against_ideal(result: Result, ideal: Ideal) -> Cells:
    counts = result.counts
    cells: Cells = {"errors_seen": ideal.errors_seen(counts)}
    if cells["errors_seen"] in ("all", "some"):
        wrong = ideal.wrong(counts)
        cells["errors"] = sum(counts[key] for key in wrong)
        if counts:
            cells |= _rate("error_rate", *_share(result, wrong))
    if counts:
        cells["distance"] = ideal.distance(counts)
    if counts and (likeliest := ideal.likeliest()):
        cells["outcome"], cells["ideal_probability"] = likeliest
        cells |= _rate("probability", *_share(result, counts.keys() & {cells["outcome"]}))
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


def _rejected(rejected: Mapping[str, int]) -> Cells:
    return {f"rejected_{check}": count for check, count in rejected.items()}


def _costs(cost: Mapping[str, Mapping[str, float]]) -> Cells:
    totals = {kind: cost[kind]["total"] for kind in KINDS}
    return totals | {f"{kind}_{phase}": cost[kind][phase] for kind in KINDS for phase in PHASES}


def _rate(name: str, rate: float | None, bounds: Sequence[float] | None) -> Cells:
    return dict(zip(rate_columns(name), [rate, *(bounds or [])], strict=False))
