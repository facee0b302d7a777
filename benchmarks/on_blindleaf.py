"""Time `Network.run` with the actors up. Usage: on_blindleaf.py REPEATS encode|h_t_h OPTIONS_AS_JSON"""

import json
import math
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import blindleaf
from workload import REMOTE_GATES, report, require

# The gates, and the ideal probability of 0.
CIRCUITS = {"encode": ("", 1.0), "h_t_h": ("h q[0]; t q[0]; h q[0];", math.cos(math.pi / 8) ** 2)}


def check(result: dict[str, Any], circuit: str, shots: int) -> None:
    zero = CIRCUITS[circuit][1]
    require(result["accepted"] == sum(result["counts"].values()) == shots, f"{result['accepted']} accepted shots")
    require(
        abs(result["counts"].get("0", 0) - zero * shots) <= 5 * math.sqrt(zero * (1 - zero) * shots), result["counts"]
    )
    pairs = result["cost"]["bell_pairs"]
    require(pairs["verify"] == 2 * result["scenario"]["traps"], pairs)
    require(result["code"]["name"] != "steane" or pairs["setup"] == REMOTE_GATES, pairs)


def peak_bytes() -> int | None:
    """Peak RSS, summed over this process and its descendants; None without Linux's /proc.

    It is an upper bound on their joint peak: shared pages count once per process, and the peaks need not coincide.
    """
    children: dict[int, list[int]] = {}
    peaks = {}
    for path in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            status = dict(line.split(":", 1) for line in path.read_text(errors="replace").splitlines())
            pid = int(path.parent.name)
            children.setdefault(int(status["PPid"]), []).append(pid)
            peaks[pid] = 1024 * int(status.get("VmHWM", "0").split()[0])
    tree = [os.getpid()]
    for pid in tree:
        tree += children.get(pid, [])
    return sum(peaks[pid] for pid in tree) if peaks else None


def main(repeats: int, circuit: str, options: dict[str, Any]) -> None:
    text = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; {CIRCUITS[circuit][0]} measure q -> c;'
    seconds, start = [], time.perf_counter()
    with blindleaf.Network(seed=7, **options) as network:
        opening = time.perf_counter() - start
        for _ in range(1 + repeats):
            start = time.perf_counter()
            result = network.run(text)
            seconds.append(time.perf_counter() - start)
            check(result.to_dict(), circuit, options["shots"])
        facts = {"leaves": result.leaves, "processes": result.processes, "peak_bytes": peak_bytes()}
    report(seconds[1:], opening_seconds=opening, first_seconds=seconds[0], **facts)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], json.loads(sys.argv[3]))
