"""The targets. Each measurement runs in a new process, checks its own result, and counts by its median."""

import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

from children import Failed, output_of
from environments import QUNETSIM, SEQUENCE, SIMULAQRON, STIM, Peer, Unavailable, first_release, interpreter_for
from on_blindleaf import check
from workload import require

HERE = Path(__file__).resolve().parent


@dataclass
class Row:
    """`value` is `ours` over `other`, or `ours` alone where there is nothing to compare with."""

    work: str
    unit: str
    at_most: float | None
    ours: float
    against: str | None = None
    other: float | None = None
    not_measured: str | None = None
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def value(self) -> float | None:
        return None if self.not_measured else self.ours / self.other if self.other else self.ours

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        return "no target" if self.at_most is None else "met" if self.value <= self.at_most else "missed"


@dataclass(frozen=True)
class Bench:
    cache: Path
    pythons: list[str]
    short: bool

    def repeats(self, full: int) -> int:
        return max(1, full // 10) if self.short else full

    def ours(self, repeats: int, circuit: str, source: Path | None = None, **options: Any) -> dict[str, Any]:
        """`source` is a folder with another version of blindleaf."""
        command = [sys.executable, HERE / "on_blindleaf.py", self.repeats(repeats), circuit, json.dumps(options)]
        environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
        return json.loads(output_of(command, env=environment).splitlines()[-1]) | {"options": options}

    def beside_release(self, work: str, times: float, repeats: int, **options: Any) -> Row:
        """H T H inline, which is to be that many times as fast."""
        ours = self.ours(repeats, "h_t_h", runtime="inline", shots=1000, **options)
        row = Row(work, "s", 1 / times, median(ours["seconds"]), "the first release", details={"blindleaf": ours})
        try:
            theirs = self.ours(repeats, "h_t_h", first_release(self.cache), runtime="inline", shots=1000, **options)
        except Unavailable as error:
            row.not_measured = str(error)
            return row
        require(theirs["outcome"][1]["bell_pairs"] == ours["outcome"][1]["bell_pairs"], "the two spend different pairs")
        row.other, row.details["release"] = median(theirs["seconds"]), theirs
        return row

    def beside(
        self, work: str, at_most: float | None, ours: dict[str, Any], peer: Peer, repeats: int, *more: int
    ) -> Row:
        row = Row(work, "s", at_most, median(ours["seconds"]), peer.name, details={"blindleaf": ours})
        try:
            python = interpreter_for(peer, self.cache, self.pythons)
            with tempfile.TemporaryDirectory() as home:  # peers leave files in the home and working directories
                command = [python, HERE / f"on_{peer.name.lower()}.py", self.repeats(repeats), *more]
                output = output_of(command, cwd=home, env=os.environ | {"HOME": home, "OMP_NUM_THREADS": "1"})
        except (Unavailable, Failed) as error:
            row.not_measured = f"{peer.name}: {error}"
            return row
        row.details[peer.name] = theirs = json.loads(output.splitlines()[-1]) | {"packages": peer.requirements}
        row.other = median(theirs["seconds"])
        return row


def many_shots(bench: Bench) -> Iterator[Row]:
    shots = 10**6
    ours = bench.ours(11, "encode", runtime="ray", shots=shots)
    yield bench.beside(f"{shots:,} shots on Ray", 1, ours, STIM, 11, shots)


def one_shot_on_ray(bench: Bench) -> Iterator[Row]:
    ours = bench.ours(51, "encode", runtime="ray", shots=1, processes="all")
    require(ours["processes"] == 9, f"{ours['processes']} processes")
    yield bench.beside("one shot on Ray, a process per node", 1 / 25, ours, SIMULAQRON, 21)


def one_shot_inline(bench: Bench) -> Iterator[Row]:
    ours = bench.ours(201, "encode", runtime="inline", shots=1)
    yield bench.beside("one shot inline", 1 / 5, ours, SEQUENCE, 201)
    yield bench.beside("one shot inline", None, ours, QUNETSIM, 31)


def rounds(bench: Bench) -> Iterator[Row]:
    shrink = 10 if bench.short else 1
    for protocol, count, times in (("paper", 200 // shrink, 3), ("oblivious", 50 // shrink, 4)):
        work = f"H T H, 40 traps, {count} rounds, {protocol}"
        yield bench.beside_release(work, times, 3, protocol=protocol, traps=40, rounds=count)


def leaves(bench: Bench) -> Iterator[Row]:
    count = 1000 if bench.short else 10_000
    yield bench.beside_release(f"H T H, {count:,} leaves", 3, 3, traps=count - 7)


def width(bench: Bench) -> Iterator[Row]:
    sizes = (10, 100) if bench.short else (100, 1000)
    narrow, wide = (median(bench.ours(5, f"ghz:{size}", runtime="inline", shots=1000)["seconds"]) for size in sizes)
    yield Row(f"GHZ on {sizes[1]:,} qubits", "s", 13, wide, f"{sizes[0]} qubits", narrow)


def scaling(bench: Bench) -> Iterator[Row]:
    sizes = (100, 1000) if bench.short else (10_000, 100_000)
    few, many = runs = [
        bench.ours(repeats, "h_t_h", runtime="inline", shots=1000, traps=size - 7)
        for size, repeats in zip(sizes, (5, 1), strict=True)
    ]
    require((few["leaves"], many["leaves"]) == sizes, runs)
    work, against = f"{sizes[1]:,} leaves", f"{sizes[0]:,} leaves"
    details = {"few": few, "many": many}
    yield Row(f"{work}, time", "s", 13, median(many["seconds"]), against, median(few["seconds"]), details=details)
    missing = None if many["peak_bytes"] else "memory is read from Linux's /proc"
    small, large = ((run["peak_bytes"] or 0) / 1e9 for run in runs)
    yield Row(f"{work}, peak RSS", "GB", 13, large, against, small, missing)
    on_ray = bench.ours(1, "h_t_h", runtime="ray", shots=1000, traps=sizes[1] - 7)
    yield Row(f"{work} on Ray, time", "s", None, median(on_ray["seconds"]), details={"blindleaf": on_ray})
    yield Row(f"{work} on Ray, summed peak RSS", "GB", 8, (on_ray["peak_bytes"] or 0) / 1e9, not_measured=missing)


def workers(bench: Bench) -> Iterator[Row]:
    count = 100 if bench.short else 1000
    options = {"runtime": "inline", "shots": 5 * count, "rounds": count, "traps": 40}
    alone, spread = (bench.ours(3, "h_t_h", workers=number, **options) for number in (1, 2))
    require(alone["outcome"] == spread["outcome"], "the workers gave another result")
    seconds = median(spread["seconds"])
    yield Row(f"{count:,} rounds, 2 workers", "s", 1 / 1.6, seconds, "inline", median(alone["seconds"]))


def costs(bench: Bench) -> Iterator[Row]:
    measured = json.loads(output_of([sys.executable, HERE / "on_coordinator.py", bench.repeats(11)]).splitlines()[-1])
    names = {"message": "a message and its reply", "pair": "a Bell pair", "million_shots": "a pair's 10⁶ shots"}
    for key, name in names.items():
        everywhere, coordinator = (seconds * 1e6 for seconds in measured[key])
        yield Row(f"{name}, in the coordinator", "µs", None, coordinator, "in all", everywhere)


def surface(bench: Bench) -> Iterator[Row]:
    """The time is that of the first run, which also derives the code's operators and decoder."""
    distance = 7 if bench.short else 21
    ours = bench.ours(1, "h_t_h", runtime="inline", shots=1000, code=f"surface:{distance}")
    require(ours["leaves"] == distance**2, f"{ours['leaves']} leaves")
    seconds = ours["opening_seconds"] + ours["first_seconds"]
    yield Row(f"surface:{distance}, H T H, 1,000 shots inline", "s", 60, seconds, details={"blindleaf": ours})


def demo(bench: Bench) -> Iterator[Row]:
    """Whole commands, from start to exit, in turns."""
    command = [sys.executable, "-m", "blindleaf", "demo", "--seed", 7]
    result = json.loads(output_of([*command, "--json"]))
    check(result, "h_t_h", 1000)
    ours, bare = [], []
    for _ in range(bench.repeats(3)):
        start = time.perf_counter()
        shown = output_of(command)
        ours.append(time.perf_counter() - start)
        require(str(result["counts"]["0"]) in shown, shown)
        start = time.perf_counter()
        output_of([sys.executable, HERE / "on_bare_ray.py", result["processes"]])
        bare.append(time.perf_counter() - start)
    against, details = f"Ray and {result['processes']} bare actors", {"blindleaf": ours, "bare": bare}
    yield Row("blindleaf demo from cold", "s", 1.5, median(ours), against, median(bare), details=details)


TARGETS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "rounds": rounds,
    "leaves": leaves,
    "width": width,
    "scaling": scaling,
    "workers": workers,
    "shots": many_shots,
    "ray": one_shot_on_ray,
    "inline": one_shot_inline,
    "costs": costs,
    "surface": surface,
    "demo": demo,
}
