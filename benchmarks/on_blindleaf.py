"""Time `Network.run` with the actors up. Usage: on_blindleaf.py REPEATS encode|h_t_h|ghz:QUBITS OPTIONS_AS_JSON"""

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

# The gates on the first qubit, and the ideal probability of all zeros.
CIRCUITS = {
    "encode": ("", 1.0),
    "h_t_h": ("h q[0]; t q[0]; h q[0];", math.cos(math.pi / 8) ** 2),
    "ghz": ("h q[0];", 0.5),
}


def circuit_text(circuit: str) -> str:
    kind, _, width = circuit.partition(":")
    qubits = int(width or 1)
    chain = "".join(f"cx q[{qubit}], q[{qubit + 1}];" for qubit in range(qubits - 1))
    header = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{qubits}]; creg c[{qubits}];'
    return f"{header} {CIRCUITS[kind][0]} {chain} measure q -> c;"


def check(result: dict[str, Any], circuit: str, shots: int) -> None:
    zero, qubits = CIRCUITS[circuit.partition(":")[0]][1], result["circuit"]["qubits"]
    counts, pairs = result["counts"], result["cost"]["bell_pairs"]
    require(result["accepted"] == counts.get("0" * qubits, 0) + counts.get("1" * qubits, 0) == shots, list(counts)[:3])
    require(abs(counts.get("0" * qubits, 0) - zero * shots) <= 5 * math.sqrt(zero * (1 - zero) * shots), counts)
    if result["scenario"]["protocol"] == "paper":
        require(pairs["verify"] == 2 * result["scenario"]["traps"], pairs)
        require(result["code"]["name"] != "steane" or pairs["setup"] == REMOTE_GATES * qubits, pairs)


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
    text = circuit_text(circuit)
    seconds, start = [], time.perf_counter()
    with blindleaf.Network(seed=7, **options) as network:
        opening = time.perf_counter() - start
        for _ in range(1 + repeats):
            start = time.perf_counter()
            result = network.run(text)
            seconds.append(time.perf_counter() - start)
            check(result.to_dict(), circuit, options["shots"])
        facts = {"leaves": result.leaves, "processes": result.processes, "peak_bytes": peak_bytes()}
        facts["outcome"] = [result.counts if len(str(result.counts)) < 100 else None, result.cost, result.latency]
    report(seconds[1:], opening_seconds=opening, first_seconds=seconds[0], **facts)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], json.loads(sys.argv[3]))
