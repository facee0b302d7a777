import json
from functools import partial
from itertools import combinations
from math import comb

import blindleaf
import numpy as np
import pytest
import stim
from blindleaf.agents.protocols.registry import BUILT_IN
from blindleaf.codes.stabilizer import load_code
from blindleaf.experiments.cli.app import main
from random_codes import random_code

slow = pytest.mark.slow

play = partial(blindleaf.collude, runtime="inline", seed=5)

LINES = [{int(leaf) for leaf in line} for line in ("012", "034", "056", "135", "146", "236", "245")]


def assert_at_chance(report):
    assert abs(report["win_rate"] - 0.5) < 2.1 / report["trials"] ** 0.5  # 4.2 standard deviations


def coalitions(n, sizes):
    return [members for size in sizes for members in combinations(range(n), size)]


@pytest.mark.parametrize(
    ("among", "expected"), [(4, [0, 0, 1, 1]), pytest.param(7, [0, 0, 7, 28, 21, 7, 1], marks=slow)]
)
def test_exactly_the_steane_coalitions_that_hold_a_line_win(among, expected):
    winners = [0] * among
    for members in coalitions(among, range(1, among + 1)):
        report = play(members, "state", 4000, seed=sum(1 << leaf for leaf in members))
        if any(line <= set(members) for line in LINES):
            winners[len(members) - 1] += 1
            assert (report["win_rate"], report["trace_distance"], report["fidelity"]) == (1, 1, 1)
        else:
            assert_at_chance(report)
            assert (report["trace_distance"], report["fidelity"]) == (0, None)
    assert winners == expected


@slow
def test_on_the_five_qubit_code_pairs_are_at_chance_and_triples_take_the_state():
    for members in coalitions(5, [2]):
        assert_at_chance(play(members, "state", 4000, code="five"))
    for members in coalitions(5, [3]):
        report = play(members, "state", code="five")
        assert (report["win_rate"], report["fidelity"]) == (1, 1)


def information(code, members):
    """Bits of mutual information between the members and a reference for the logical qubits, from a state vector."""
    n, k = code.n, code.k
    stabilizers = [generator.text(n) + "I" * k for generator in code.generators]
    for letter, logicals in (("X", code.logical_x), ("Z", code.logical_z)):
        stabilizers += [p.text(n) + "I" * j + letter + "I" * (k - 1 - j) for j, p in enumerate(logicals)]
    state = stim.Tableau.from_stabilizers(list(map(stim.PauliString, stabilizers))).to_state_vector(endian="big")

    def entropy(qubits):
        front = np.moveaxis(state.reshape([2] * (n + k)), qubits, range(len(qubits)))
        return round(np.log2(np.linalg.matrix_rank(front.reshape(2 ** len(qubits), -1), tol=1e-4)))

    return entropy(members) + k - entropy([*members, *range(n, n + k)])


@pytest.mark.parametrize(
    ("n", "k", "css", "options"),
    [
        (4, 2, False, {"layout": "spread"}),
        pytest.param(4, 1, True, {"topology": "line"}, marks=slow),
        pytest.param(4, 1, False, {"local_code": "six"}, marks=slow),
    ],
)
def test_the_state_game_agrees_with_entropies_on_random_signed_codes(code_file, n, k, css, options):
    path = code_file(*(generator.text(n) for generator in random_code(n, k, 3, css).generators))
    code = load_code(path)
    for members in coalitions(n, range(1, n + 1)):
        known = information(code, members)
        report = play(members, "state", 999, code=path, **options)
        assert report["trace_distance"] == (known > 0)
        assert report["fidelity"] == (1 if known == 2 * k else None)
        if known:
            assert report["win_rate"] == 1
        else:
            assert_at_chance(report)


@slow
def test_with_traps_a_coalition_wins_in_the_seatings_that_give_it_three_shares():
    report = play("0-3", "state", 6001, code="five", traps=2, rounds=41)
    enough = 1 - comb(5, 2) / comb(7, 4)
    low, high = report["interval"]
    assert low < (1 + enough) / 2 < high < 1
    assert report["win_rate"] == pytest.approx((1 + report["trace_distance"]) / 2, abs=0.02)
    assert (report["rounds"], report["fidelity"]) == (41, 1)


@slow
@pytest.mark.parametrize(("code", "layout", "leaves"), [("surface:3", "shared", 9), ("four22", "spread", 8)])
def test_under_paper_every_single_leaf_tells_the_circuits_apart(code, layout, leaves):
    assert [play(leaf, "circuit", 3, code=code, layout=layout)["win_rate"] for leaf in range(leaves)] == [1] * leaves


@pytest.mark.parametrize(
    ("game", "options"),
    [
        pytest.param("circuit", {"traps": 2}, marks=slow),
        ("role", {"code": "four22"}),
        pytest.param(
            "role", {"code": "four22", "traps": 1, "topology": "line", "local_code": "repetition"}, marks=slow
        ),
    ],
)
def test_under_paper_one_leaf_wins_whatever_its_seat(game, options):
    report = play(2, game, 101, rounds=17, **options)
    assert (report["win_rate"], report["rounds"]) == (1, 16)
    assert report["interval"][0] > 0.5
    assert report["verdict"] == "The coalition guessed right in every trial."


@pytest.mark.parametrize(
    ("game", "options"),
    [
        ("state", {}),
        pytest.param(
            "state", {"code": "four22", "traps": 2, "rounds": 5, "topology": "line", "local_code": "four"}, marks=slow
        ),
        ("circuit", {}),
        pytest.param("circuit", {"code": "five", "layout": "spread", "pad_to": 4}, marks=slow),
        ("role", {"code": "four22", "traps": 2, "rounds": 12}),
    ],
)
def test_under_oblivious_all_leaves_together_are_at_chance(game, options):
    report = play("all", game, 20001, protocol="oblivious", **options)
    assert_at_chance(report)
    assert report["interval"][0] <= report["win_rate"] <= report["interval"][1]
    if game == "state":
        assert report["trace_distance"] == 0
    if game == "state" and not options:
        assert report["fidelity"] == pytest.approx(0.5, abs=0.06)


def test_the_games_would_notice_an_oblivious_that_leaks():
    def nothing():
        pass

    class Leaky(BUILT_IN["oblivious"]):
        instructions = [nothing]

        def check_traps(self):
            self.tell(self.traps, nothing)

    assert play("all", "role", 20, protocol=Leaky, code="surface:1", traps=1, rounds=10)["win_rate"] == 1


@slow
def test_the_interval_of_a_game_covers_and_the_verdict_claims_no_more():
    reports = [play(0, "state", 25, code="four22", seed=seed) for seed in range(100)]
    assert 89 <= sum(low <= 0.5 <= high for low, high in (report["interval"] for report in reports)) < 100
    assert any(report["interval"][0] > 0.5 for report in reports)
    assert all("luck" in report["verdict"] for report in reports)


def test_too_few_trials_show_nothing():
    report = play(0, "role", 3, code="surface:1", traps=1)
    assert (report["win_rate"], report["interval"]) == (1, [0, 1])
    assert report["verdict"].startswith("No lead over chance was measured")


def test_a_report_can_be_played_again_from_its_scenario():
    report = play("0,2", "state", 99, code="four22", traps=1, rounds=3, seed=None)
    assert blindleaf.collude(**json.loads(json.dumps(report))["scenario"]) == report


def test_the_command_prints_the_verdict(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["collude", "--leaves", "0,1,2", "--runtime", "inline"])
    assert "guessed right in every trial" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "needs members"),
        ({"leaves": 7}, "no leaf 7"),
        ({"leaves": 0, "game": "chess"}, "game: 'chess'"),
        ({"leaves": 0, "trials": 1}, "trials"),
        ({"leaves": 0, "soundness": 0.1}, "no part in a game"),
        ({"leaves": 0, "idle": "1@1"}, "no @GATE"),
        ({"leaves": "all", "traps": 5000}, "over the limit"),
    ],
)
def test_bad_games_are_refused(options, cause):
    with pytest.raises(blindleaf.InputError, match=cause):
        play(**options)
