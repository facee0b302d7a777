"""Measures the figures of docs/fault-tolerance.md, in this process.

python benchmarks/fault_tolerance.py [--short] [PART ...]
"""

import argparse
import math
import resource
import sys
import time
from pathlib import Path

import blindleaf
import numpy as np
from blindleaf.codes.stabilizer import load_code

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from fault_tolerant.decoding import decoded_signs, slots_of
from fault_tolerant.runs import HEADER, OPTIONS, Liar, noise, run, wrong
from fault_tolerant.slots_in_stim import chance_of_wrong_result

STIM_BATCH = 100_000


def rate(share, shots):
    return f"{share:.2e} ± {math.sqrt(share * (1 - share) / shots):.0e}"


def timed(**options):
    started = time.process_time()
    result = run(**options)
    return result, time.process_time() - started


def in_stim(name, bell, scale, shots):
    """Surface codes are decoded from Stim's own error model. The others are no graph, and use the client's decoder."""
    code = load_code(name)
    slots = slots_of(code, bell=1 - (1 - bell) * scale, gate=1e-4 * scale, readout=1e-4 * scale).run("ZXXY", code.d)
    total = 0.0
    for seed, first in enumerate(range(0, shots, STIM_BATCH)):
        outcomes = slots.sample(min(STIM_BATCH, shots - first), seed)
        matched = name.startswith("surface") and code.d > 1
        signs = slots.signs_by_matching(outcomes) if matched else decoded_signs(code, slots, outcomes, code.d)
        total += chance_of_wrong_result(signs).sum()
    return total / shots


def steps(share):
    """Time and memory against the number of steps. It runs first, since the peak of memory never falls."""
    for pairs in (2, 10, 100):
        circuit = HEADER + "qreg q[1]; creg c[1]; " + "h q; t q; h q; measure q -> c; " * pairs
        result, seconds = timed(circuit=circuit, code="surface:5", noise=noise(), shots=round(20_000 * share))
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{result.circuit['steps']} steps: {seconds:.1f} s, peak {megabytes:.0f} MB")


def errors(share):
    """The share of wrong shots, on the network and in Stim."""
    rows = [(name, 0.999, 1, 10**6) for name in ("surface:1", "surface:3", "surface:5", "surface:7", "five", "steane")]
    rows += [(f"surface:{d}", 0.995, 1, 10**5) for d in (1, 3, 5, 7)]
    rows += [(name, 0.999, 0.1, 10**7) for name in ("five", "steane")]
    for name, bell, scale, full in rows:
        shots = round(full * share)
        result, seconds = timed(code=name, noise=noise(bell, scale), shots=shots)
        print(
            f"{name} at {noise(bell, scale)}: {rate(wrong(result), shots)} of {shots:,} shots in {seconds:.0f} s, "
            f"{result.cost['bell_pairs']['total']:,.0f} pairs; Stim {in_stim(name, bell, scale, shots):.2e}"
        )


def crashes(share):
    """One leaf of surface:5 dies: at a corner that both logical operators touch, on an edge, or in the middle."""
    shots = round(100_000 * share)
    for leaf in (0, 2, 12):
        results = [run(code="surface:5", noise=noise(), crash=f"{leaf}@{gate}", shots=shots) for gate in (1, 2, 3)]
        print(f"leaf {leaf} after gates 1, 2 and 3:", ", ".join(rate(wrong(result), shots) for result in results))


def traps(share):
    """20 traps beside surface:5, with an honest network and with one leaf that lies in every coupling."""
    options = {"code": "surface:5", "traps": 20, "noise": noise()}
    shots, rounds = round(100_000 * share), round(100 * share)
    print(
        "honest shots that traps reject:", rate(run(**options, shots=shots, rounds=2).rejected["trap"] / shots, shots)
    )
    for letters in ("XZ", "Z"):
        liar = Liar([7], range(5), letters, repeats=5, from_the_start=True)
        caught = run(**options, attack=liar, shots=rounds, rounds=rounds).rejected["trap"]
        print(f"rounds that catch a liar in {letters} slots: {rate(caught / rounds, rounds)}")


def storage(share):
    """The infidelity of a state that is stored for 100 cycles, with a check round after every second one."""
    state, shots = np.array([0.6, 0.8j]), round(100_000 * share)
    options = OPTIONS | {"noise": noise() + ",x=0.0005,y=0.0005,z=0.0005", "correct_every": 2, "shots": shots}
    for d in (1, 3, 5, 7):
        with blindleaf.Network(code=f"surface:{d}", **options) as network:
            stored = network.store(state)
            network.idle(stored, 100)
            fidelity = (state.conj() @ network.retrieve(stored) @ state).real
        print(f"surface:{d}: {rate(max(0, 1 - fidelity), shots)}")


PARTS = {part.__name__: part for part in (steps, errors, crashes, traps, storage)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--short", action="store_true", help="a trial, with a hundredth of the shots")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}; choose among {', '.join(PARTS)}")
    sys.stdout.reconfigure(line_buffering=True)
    for name, part in PARTS.items():
        if name in (arguments.parts or PARTS):
            print(f"\n{name}: {part.__doc__}")
            part(0.01 if arguments.short else 1)
