"""What a message and a Bell pair cost, inline: in all, and in the coordinator alone. Usage: on_coordinator.py REPEATS

Two runs with different mixes of the two give two equations. A third, with many shots, gives the cost of a pair's bits.
"""

import sys
import time

import blindleaf
import numpy as np
from blindleaf.runtime.coordinator.coordinator import Coordinator
from on_blindleaf import circuit_text
from workload import report

MANY_SHOTS = 10**6
RUNS = (
    ("h_t_h", {"traps": 2000, "shots": 64}),  # a message for each pair
    ("h_t_h", {"protocol": "oblivious", "pad_to": 2, "code": "surface:5", "shots": 64}),  # one for every dozen
    ("encode", {"shots": MANY_SHOTS}),
)


def measure(circuit: str, options: dict[str, object]) -> list[float]:
    """The messages to leaves, the pairs, all seconds, and the coordinator's."""
    tick, spent = Coordinator.tick, [0.0]

    def timed(*arguments: object) -> object:
        start = time.perf_counter()
        answer = tick(*arguments)
        spent[0] += time.perf_counter() - start
        return answer

    Coordinator.tick = timed
    try:
        result = blindleaf.run(circuit_text(circuit), runtime="inline", seed=7, **options)
    finally:
        Coordinator.tick = tick
    return [result.links["messages"] / 2, result.cost["bell_pairs"]["total"], result.seconds["run"], spent[0]]


def main(repeats: int) -> None:
    medians = np.array([np.median([measure(*run) for _ in range(1 + repeats)][1:], axis=0) for run in RUNS])
    message, pair = np.linalg.solve(medians[:2, :2], medians[:2, 2:])
    bits = (medians[2, 2:] - medians[2, 0] * message) / medians[2, 1] - pair
    report([], message=message.tolist(), pair=pair.tolist(), million_shots=bits.tolist())


if __name__ == "__main__":
    main(int(sys.argv[1]))
