"""Runs one point, and turns its result into the cells of a row."""

import errno
import json
import re
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack
from importlib import import_module
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

from ...agents.portable import Portable
from ...codes.errors import InputError, RunError
from ...runtime.hardware import HARDWARE
from ...runtime.ledger import KINDS, PHASES
from ...runtime.noise import PERFECT, stated_settings
from ..games.collude import collude
from ..scenario import values
from ..store import store
from .columns import MAJORITY, Cells, rate_cells
from .errors import run_and_judge
from .sources import Source

_MOST_COUNTS = 64


def measure(options: Mapping[str, Any], **sources: Source) -> Cells:
    """The result's cells, or the cause of failure under `error`."""
    given = dict(options) | {key: source.value for key, source in sources.items()}
    if "attack" in sources:
        given["attack"] = [each.value if isinstance(each, Portable) else each for each in given["attack"]]
    try:
        with ExitStack() as folders:
            for key, source in sources.items():
                if source.files:
                    given[key] = source.unpack(folders.enter_context(TemporaryDirectory(prefix="blindleaf-")))
            return _game(given) if "leaves" in given else _store(given) if "state" in given else _run(given)
    except Exception as error:  # whatever befalls one point, the others go on
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):  # no fault of the point's
            raise RunError(f"a point could not run: {error.strerror}; free some space, and run again") from None
        cause = str(error) if isinstance(error, InputError | RunError) else f"{type(error).__name__}: {error}"
        return {"error": re.sub(rf"{re.escape(gettempdir())}[/\\]blindleaf-\w+[/\\]\d[/\\]", "", cause)}


def _run(options: dict[str, Any]) -> Cells:
    circuit, max_errors = options.pop("circuit"), options.pop("max_errors", None)
    result, cells = run_and_judge(circuit, options, max_errors)
    cells |= {"leaves": result.leaves, "shots": result.shots, "rounds": result.rounds}
    cells |= {"accepted": result.accepted, **_rejected(result.rejected), **_costs(result.cost)}
    cells |= rate_cells("accept_rate", result.accepted / result.shots, result.intervals["accepted"])
    for check in ("trap", "code"):
        cells |= rate_cells(f"{check}_reject_rate", result.rejected[check] / result.shots, result.intervals[check])
    if result.majority:
        cells |= {f"majority_{key}": result.majority[key] for key in MAJORITY}
    return cells | {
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


def _game(options: dict[str, Any]) -> Cells:
    import_module("pennylane")  # or the first point's time would be that of the import
    began = time.perf_counter()
    report = collude(**options)
    cells = {key: report.get(key) for key in ("leaves", "trials", "rounds", "trace_distance", "fidelity")}
    cells |= {"coalition_size": len(report["coalition"]), "seconds": round(time.perf_counter() - began, 4)}
    return cells | rate_cells("win_rate", report["win_rate"], report["interval"]) | _mishaps(report)


def _store(options: dict[str, Any]) -> Cells:
    report = store(**options)
    cells = {key: report[key] for key in ("leaves", "shots", "rounds", "latency")}
    cells |= {"survived": round(report["survival"] * report["shots"]), "seconds": report["seconds"]["run"]}
    for name in ("survival", "fidelity"):
        cells |= rate_cells(name, report[name], report["intervals"][name])
    return cells | {"idle_seconds": _idle_seconds(report["scenario"])} | _costs(report["cost"]) | _mishaps(report)


def _idle_seconds(scenario: Mapping[str, Any]) -> float:
    noise = {**HARDWARE.get(scenario["hardware"], {}), **stated_settings(scenario["noise"])}
    return noise.get("cycle", PERFECT.cycle) * sum(values.idle(stretch)[0] for stretch in scenario["idle"])


def _mishaps(report: Mapping[str, Any]) -> Cells:
    return _rejected(report["rejected"]) | {"failures": len(report["failures"]), "notes": " ".join(report["notes"])}


def _rejected(rejected: Mapping[str, int]) -> Cells:
    return {f"rejected_{check}": count for check, count in rejected.items()}


def _costs(cost: Mapping[str, Mapping[str, float]]) -> Cells:
    totals = {kind: cost[kind]["total"] for kind in KINDS}
    return totals | {f"{kind}_{phase}": cost[kind][phase] for kind in KINDS for phase in PHASES}
