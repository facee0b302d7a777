"""Every single Pauli error and false reply under `oblivious`, over all places and bases of the traps.

Each shot carries one deviation, so one round tries them all on one seating.
"""

from dataclasses import dataclass
from itertools import permutations, product

import blindleaf
import numpy as np
import pytest
from blindleaf.agents.round.round import Randomness
from blindleaf.agents.round.seating import Seating
from blindleaf.codes.bits import to_array
from blindleaf.experiments.execution.batch_run import BatchRun
from security.spies import used_halves

# T, a measurement and T† each take a step. The honest result is 01 in every shot.
CIRCUIT = """OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[2];
h q; t q; tdg q; h q; measure q[0] -> c[0]; x q; measure q[0] -> c[1];"""
# The empty pause keeps the compiler from cancelling T against T†.
OPTIONS = {"protocol": "oblivious", "runtime": "inline", "idle": "0@2"}


class Deviates(blindleaf.Attack):
    """Numbers each chance to deviate as it comes, and takes chance s in shot s. Shot 0 is honest."""

    def __init__(self):
        super().__init__("all")
        self.chances = 0

    def __deepcopy__(self, memo):
        return self

    def shot(self, leaf):
        self.chances += 1
        return np.arange(leaf.shots) == self.chances

    def before(self, leaf, instruction):
        for letter in "XYZ":
            for block in leaf.blocks:
                leaf.apply(letter, block, self.shot(leaf))
            # An error on a Bell half that waits is the same at any time, so each is hit just before its use.
            for half in used_halves(instruction):
                leaf.apply(letter, when=self.shot(leaf), half=half)

    def reply(self, leaf, instruction, bits):
        return bits ^ np.array([self.shot(leaf) for _ in bits])


@dataclass
class Coins:
    """Stands in for the generator from which the client draws its traps' bases."""

    script: list

    def integers(self, sides, size=None):
        return self.script.pop() if size is None else np.array([self.script.pop() for _ in range(size)])


def rates(monkeypatch, seatings, traps, **options):
    """For each deviation, how often it passes the traps, passes and harms, and harms, over seatings and bases."""
    attack = Deviates()
    security = blindleaf.run(CIRCUIT, traps=traps, attack=attack, shots=1, **OPTIONS, **options).security
    shots, seen, tally = attack.chances + 1, [], BatchRun.tally

    def seat(self):
        self.seats = list(seats)

    def watch(job, program):
        first, second = (to_array(job.client.bits[bit], shots) for bit in range(2))
        accepted, fired, *_ = (to_array(each, shots) == 1 for each in job.verdict())
        wrong = (first == 1) | (second == 0)
        seen.append((~fired, accepted & wrong, wrong))
        return tally(job, program)

    monkeypatch.setattr(BatchRun, "tally", watch)
    monkeypatch.setattr(Seating, "shuffle", seat)
    # A spare that takes a trap's seat draws one basis more.
    draws = traps + ("crash" in options)
    for seats, bases in product(seatings, product((0, 1), repeat=draws)):  # noqa: B007
        coins = Coins(list(bases))
        monkeypatch.setattr("blindleaf.experiments.execution.batch_run.Randomness", scripted(coins))
        attack.chances = 0
        blindleaf.run(CIRCUIT, traps=traps, attack=attack, shots=shots, seed=1, **OPTIONS, **options)
        assert attack.chances + 1 == shots
        assert len(coins.script) <= draws - traps
    return security, *np.mean(seen, axis=0)


def scripted(coins):
    return lambda _, shots: Randomness(coins, shots)


def rotations(leaves):
    """Each leaf takes each seat once."""
    return [np.roll(range(leaves), shift).tolist() for shift in range(leaves)]


@pytest.mark.parametrize(
    ("code", "traps", "seatings", "topology"),
    [
        (("XX",), 1, list(permutations(range(3))), "line"),
        (("XXI", "IXX"), 1, rotations(4), "star"),
        pytest.param(("XX",), 2, list(permutations(range(4))), "star", marks=pytest.mark.slow),
        pytest.param("five", 1, rotations(6), "star", marks=pytest.mark.slow),
        pytest.param("steane", 1, rotations(8), "star", marks=pytest.mark.slow),
    ],
)
def test_the_worst_single_deviation_meets_each_bound_exactly(monkeypatch, code_file, code, traps, seatings, topology):
    code = code if isinstance(code, str) else code_file(*code)
    security, passes, harms_unseen, harms = rates(monkeypatch, seatings, traps, code=code, topology=topology)
    leaves = len(seatings[0])
    assert security["pass_bound"] == pytest.approx(1 - traps / (2 * leaves))
    assert security["harm_bound"] == pytest.approx(1 - traps / leaves)
    assert (passes[0], harms[0]) == (1, 0)
    assert np.count_nonzero(harms) > 10 * leaves
    assert passes[harms > 0].max() == pytest.approx(security["pass_bound"])
    assert harms_unseen.max() == pytest.approx(security["harm_bound"])


def test_the_bounds_hold_across_a_repair(monkeypatch):
    security, passes, harms_unseen, harms = rates(monkeypatch, rotations(5), 1, code="four22", crash="0@2")
    assert (passes[0], harms[0]) == (1, 0)
    assert passes[harms > 0].max() == pytest.approx(security["pass_bound"])
    assert harms_unseen.max() == pytest.approx(security["harm_bound"])
