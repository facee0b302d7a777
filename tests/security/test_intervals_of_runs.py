"""Coverage through real runs, for each thing that the shots of a round or a batch can share."""

import math

import blindleaf
import pytest
from scipy.stats import binom
from security.own_protocols import PaddedByRound

ZERO = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1];'
BARE = {"code": "surface:1", "runtime": "inline", "shots": 1200, "rounds": 12}


class TossesOneCoin(blindleaf.Attack):
    def after_last_gate(self, leaf):
        if leaf.rng.random() < 0.5:
            leaf.apply("X")


def ones(**options):
    intervals = blindleaf.run(ZERO, **BARE | options).intervals["counts"]
    return intervals["1"] if "1" in intervals else [1 - bound for bound in reversed(intervals["0"])]


def stored(key, **options):
    return blindleaf.store("0", **BARE | options)["intervals"][key]


# The interval for a seed, the true rate, and a width that the intervals must stay under on average.
KINDS = {
    "a cheat's coin": (lambda seed: ones(attack=TossesOneCoin(), seed=seed), 0.5, 0.55),
    "seats under a crash": (lambda seed: stored("survival", traps=1, crash="0", seed=seed), 0.5, 0.55),
    "traps": (lambda seed: blindleaf.run(ZERO, traps=1, attack="x:0", seed=seed, **BARE).intervals["trap"], 0.25, 0.5),
    "deaths": (lambda seed: stored("survival", idle=1, noise="cycle=1,lifetime=2", seed=seed), math.exp(-0.5), 0.55),
    "a protocol's secret": (lambda seed: stored("fidelity", protocol=PaddedByRound, code=None, seed=seed), 0.5, 0.55),
    "nothing": (lambda seed: ones(idle=1, noise="x=0.3", rounds=1, seed=seed), 0.3, 0.055),
}


@pytest.mark.parametrize("seeds", [6, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("shared", KINDS)
def test_intervals_cover_the_truth_whatever_the_shots_share(shared, seeds):
    draw, truth, width = KINDS[shared]
    intervals = [draw(seed) for seed in range(seeds)]
    assert sum(low <= truth <= high for low, high in intervals) >= binom.ppf(0.01, seeds, 0.95)
    assert width / 2 < sum(high - low for low, high in intervals) / seeds < width


def test_one_batch_of_a_users_attack_says_nothing_about_its_rate():
    result = blindleaf.run(ZERO, attack=TossesOneCoin(), seed=1, **BARE | {"rounds": 1})
    assert list(result.intervals["counts"].values()) == [[0, 1]]
    assert any("use more rounds" in note for note in result.notes)
