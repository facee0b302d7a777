from fractions import Fraction
from functools import partial
from itertools import combinations, product

import blindleaf
import pytest
from blindleaf.agents.protocols.steps.trap_bounds import harm_bound, miss_probability
from blindleaf.experiments.results.soundness import plan_election
from scipy.stats import nbinom

ONE = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; x q;'

run = partial(blindleaf.run, ONE, runtime="inline", protocol="oblivious", code="four22", traps=4, seed=2, shots=60)


def enumerated(leaves, traps, hit, tolerate):
    """Over all places and bases of the traps: how often the first leaves pass, and pass with data among them."""
    cases = [
        (sum(fires for leaf, fires in zip(places, bases, strict=True) if leaf < hit) <= tolerate, set(places))
        for places in combinations(range(leaves), traps)
        for bases in product((0, 1), repeat=traps)
    ]
    passing = [places for passes, places in cases if passes]
    harming = [places for places in passing if not places.issuperset(range(hit))]
    return Fraction(len(passing), len(cases)), Fraction(len(harming), len(cases))


@pytest.mark.parametrize(("leaves", "traps"), [(3, 1), (7, 6), (8, 4), (9, 2)])
@pytest.mark.parametrize("tolerate", [0, 1, 2, 6])
def test_the_bounds_are_those_of_an_enumeration(leaves, traps, tolerate):
    passes, harms = zip(*(enumerated(leaves, traps, hit, tolerate) for hit in range(1, leaves + 1)), strict=True)
    for hit, expected in enumerate(passes, 1):
        assert miss_probability(leaves, traps, hit, 0.5, tolerate) == pytest.approx(float(expected))
    assert harm_bound(leaves, traps, tolerate) == pytest.approx(float(max(harms)))


def test_the_bounds_of_large_networks():
    assert harm_bound(47, 40) == pytest.approx(7 / 47)
    assert harm_bound(100000, 99993) == pytest.approx(7e-5)
    assert harm_bound(10000, 9993, 500) == pytest.approx(1 - 0.9**7, abs=0.04)


@pytest.mark.parametrize(("leaves", "traps"), [(47, 40), (8, 1), (10000, 1)])
@pytest.mark.parametrize(("target", "tolerate"), [(0.99, 0), (1e-6, 0), (1e-3, 3), (1e-40, 200)])
def test_soundness_takes_the_fewest_votes_that_reach_the_target(leaves, traps, target, tolerate):
    if (leaves, tolerate) == (10000, 200):
        with pytest.raises(blindleaf.InputError, match="takes over 10,000,000 rounds"):
            plan_election(traps / (2 * leaves), target, tolerate)
        return
    rounds, votes, _, bound = plan_election(traps / (2 * leaves), target, tolerate)
    # The rounds that are caught before the cheats have their votes are negative binomial.
    wins = partial(nbinom.cdf, tolerate, p=1 - traps / (2 * leaves))
    assert bound == pytest.approx(wins(votes), rel=1e-6)
    assert bound <= target
    assert votes == 1 or wins(votes - 1) > target
    assert rounds - tolerate == 2 * votes - 1


def test_an_honest_run_gives_its_majority_with_the_bound():
    result = run(soundness=0.1)
    vote = result.majority
    assert (result.rounds, result.counts) == (17, {"1": 60})
    assert (vote["answer"], vote["votes"], vote["needed"], vote["rounds_fired"]) == ("1", 17, 9, 0)
    assert vote["bound"] == pytest.approx(0.75**9)
    assert "an honest round always gives the same answer" in vote["assumes"]


def test_one_fired_round_rejects_all_unless_it_is_tolerated():
    def cheating_in(rounds, **options):
        started = []

        class Sometimes(blindleaf.Attack):
            def after_last_gate(self, leaf):
                started.append(leaf.index)
                if started.count(leaf.index) <= rounds:
                    leaf.apply("Y", when=[True] + [False] * (leaf.shots - 1))

        return run(soundness=0.6, attack=Sometimes(), **options)

    strict = cheating_in(1)
    assert (strict.verdict, strict.rejected["trap"], strict.majority["answer"]) == ("rejected", 60, None)
    lenient = cheating_in(1, tolerate=1)
    assert (lenient.rounds, lenient.accepted, lenient.counts) == (10, 54, {"1": 54})
    assert (lenient.majority["answer"], lenient.majority["votes"], lenient.majority["rounds_fired"]) == ("1", 9, 1)
    assert lenient.security["pass_bound"] == pytest.approx(0.75)
    assert cheating_in(2, tolerate=1).verdict == "rejected"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"traps": 0}, "needs traps"),
        ({"protocol": "paper"}, "needs the protocol oblivious"),
        ({"rounds": 4}, "sets the rounds, to 17"),
        ({"shots": 16}, "at least as many shots"),
    ],
)
def test_soundness_refuses_what_it_cannot_keep(options, cause):
    with pytest.raises(blindleaf.InputError, match=cause):
        run(soundness=0.1, **options)


def test_the_guarantee_follows_the_options():
    for options in ({"traps": 0}, {"protocol": "paper"}, {"tolerate": 4}):
        told = run(**options).security
        assert (told["guarantee"][:4], told["pass_bound"], told["harm_bound"]) == ("None", 1, 1)
    assert run(tolerate=1).security["pass_bound"] == 1
    guarantee = run(code="steane", traps=40, shots=1).security["guarantee"]
    assert "at most 0.575" in guarantee  # 0.57447, rounded up
    assert "at most 0.149, unless a recovery must cover 3 or more" in guarantee
    assert "unless a leaf is lost" in run(recover="reencode").security["guarantee"]
    assert "unless" not in run(recover="restart").security["guarantee"]


def test_a_loss_of_d_leaves_does_show_something_of_the_seats_and_the_result_says_so():
    results = [run(crash="0,1", traps=2, seed=seed) for seed in range(8)]
    assert {result.failures[0]["strategy"] for result in results} == {"repair", "reencode"}
    assert "2 or more lost or flagged leaves, which recovery is valid" in results[0].security["revealed"][-1]


def test_a_trap_that_has_fired_is_not_forgotten_in_a_recovery():
    class HitAndRun(blindleaf.Attack):
        replies = 0

        def reply(self, leaf, instruction, bits):
            self.replies += 1
            return None if self.replies > 8 else bits ^ (self.replies in (3, 4))  # one whole step of the encoding

    for recover in ("reencode", "restart"):
        assert run(attack=HitAndRun(range(run().leaves)), recover=recover).rejected["trap"] == 60
