"""Measure blindleaf's speed targets beside its peers, in one run. Use a quiet machine, and quote only ratios.

A peer that cannot be installed or run is reported as not measured. The exit status is 1 if a measurement of blindleaf
fails or gives a wrong result; a missed target is a result.
"""

import argparse
import json
import os
import platform
import signal
import sys
import time
from dataclasses import asdict
from pathlib import Path

from children import Failed
from environments import PEERS, Unavailable, interpreter_for
from rich.console import Console
from rich.table import Table
from targets import TARGETS, Bench, Row


def arguments() -> argparse.Namespace:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "blindleaf-benchmarks"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"any of {', '.join(TARGETS)} (default: all)")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every sample")
    parser.add_argument("--short", action="store_true", help="a trial, with few repeats and smaller networks")
    parser.add_argument("--cache", type=Path, default=cache, help="for the peers' environments (default: %(default)s)")
    parser.add_argument("--python", action="append", default=[], help="an interpreter for the peers; repeatable")
    parser.add_argument("--install-only", action="store_true", help="make the peers' environments, and measure nothing")
    given = parser.parse_args()
    if unknown := [name for name in given.targets if name not in TARGETS]:
        parser.error(f"there is no target {unknown[0]!r}; choose from {', '.join(TARGETS)}")
    return given


def install(bench: Bench) -> int:
    status = 0
    for peer in PEERS:
        try:
            interpreter_for(peer, bench.cache, bench.pythons)
        except Unavailable as error:
            print(f"{peer.name}: {error}", file=sys.stderr)
            status = 1
    return status


def show(rows: list[Row], title: str) -> None:
    table = Table("work", "blindleaf", "against", "measured", "target", "verdict", title=title, box=None)
    for row in rows:
        unit = "×" if row.against else f" {row.unit}"
        table.add_row(
            row.work,
            f"{row.ours:.3g} {row.unit}" if row.ours else "",
            f"{row.against}: {row.other:.3g} {row.unit}" if row.other else row.against,
            "" if row.value is None else f"{row.value:.3g}{unit}",
            "" if row.at_most is None else f"≤ {row.at_most:g}{unit}",
            row.verdict,
        )
    console = Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 130)
    console.print(table)
    for reason in dict.fromkeys(row.not_measured for row in rows if row.not_measured):
        console.print(f"Not measured: {reason}")


def main() -> int:
    given = arguments()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # so that the children are ended too
    bench = Bench(given.cache.expanduser().resolve(), given.python, given.short)
    if given.install_only:
        return install(bench)
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    load, start, status = os.getloadavg()[0], time.perf_counter(), 0
    rows: list[Row] = []
    for name in given.targets or TARGETS:
        print(f"Measuring {name}", file=sys.stderr)
        try:
            rows.extend(TARGETS[name](bench))
        except (Failed, RuntimeError) as error:
            rows.append(Row(name, "", None, 0, not_measured=f"{name} failed: {error}"))
            status = 1
    seconds = time.perf_counter() - start
    if given.json:
        listed = [{"value": row.value, "verdict": row.verdict} | asdict(row) for row in rows]
        print(json.dumps({"machine": machine, "load": load, "short": given.short, "seconds": seconds, "rows": listed}))
    else:
        trial = "; a short trial, which does not measure the targets" * given.short
        show(rows, f"{machine}; load {load:.1f} at the start; {seconds:.0f} s{trial}")
    return status


if __name__ == "__main__":
    sys.exit(main())
