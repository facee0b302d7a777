"""Games under crashes, recovery, random deaths, noise, attacks, names and users' protocols."""

import math
from functools import partial
from pathlib import Path

import blindleaf
import pytest
from security.own_protocols import Bare, HidesOnlyZ, PaddedByRound, PaddedByShot, Tilted

EXAMPLES = Path(__file__).parents[2] / "examples"
slow = pytest.mark.slow

play = partial(blindleaf.collude, runtime="inline", seed=5)


def assert_wins(report, expected):
    """Within 4 standard deviations, for trials that are independent."""
    assert report["win_rate"] == pytest.approx(
        expected, abs=4 * math.sqrt(expected * (1 - expected) / report["trials"])
    )


def assert_covers(report, expected, width):
    low, high = report["interval"]
    assert low <= expected <= high < low + width


def test_a_coalition_gains_the_position_of_the_leaf_that_its_spare_replaces():
    """Leaves 0, 1 and 2 hold a logical operator, and 0, 1 and 3 do not. Leaf 7 is the first spare."""
    gained = play("0,1,7", "state", crash="2", rounds=3)
    assert (gained["win_rate"], gained["trace_distance"], gained["fidelity"]) == (1, 1, 1)
    assert gained["failures"] == [{"leaves": [2], "strategy": "repair"}] * 3  # each round has its own crash
    assert any("after a repair" in line for line in gained["revealed"])
    for members, crash in (("0,1,7", "3"), ("0,1,8", "2"), ("0,1,2", "2")):
        report = play(members, "state", 4000, crash=crash)
        assert_wins(report, 0.5)
        assert (report["trace_distance"], report["fidelity"]) == (0, None)


def test_spares_that_replace_leaves_one_by_one_collect_a_logical_operator():
    assert play("0,7,8", "state", crash="1,2")["win_rate"] == 1


def test_a_leaf_that_falls_silent_gets_the_coalitions_spare_seated():
    class Silent(blindleaf.Attack):
        def reply(self, leaf, instruction, bits):
            return None if "take_share" in [each.name for each in leaf.transcript] else bits

    report = play("0,1,7", "state", 60, attack=Silent(2), rounds=3, idle=1, correct_every=1)
    assert (report["win_rate"], report["failures"][0]["leaves"]) == (1, [2])


def test_a_state_that_is_lost_or_a_coalition_that_is_dead_is_a_result():
    lost = play("2-6", "state", 4000, crash="0,1,2")
    assert lost["failures"] == [{"leaves": [0, 1, 2], "strategy": "none"}]
    assert_wins(lost, 0.5)
    assert_wins(play("0", "state", 4000, crash="0"), 0.5)
    assert_wins(play("0", "circuit", 4000, crash="0@1", code="four22"), 0.5)


@pytest.mark.parametrize(
    ("game", "options", "wins"),
    [
        ("circuit", {"crash": "1@1"}, 1),
        ("circuit", {"crash": "1@1", "recover": "restart"}, 1),
        ("circuit", {"crash": "1", "protocol": "oblivious"}, 0.5),
        ("circuit", {"protocol": "fault-tolerant", "leaves": "all"}, 0.5),
        ("state", {"protocol": "fault-tolerant", "crash": "1", "noise": "bell=0.99"}, 0.5),
        pytest.param("role", {"protocol": "fault-tolerant", "traps": 1, "crash": "1", "rounds": 10}, 0.5, marks=slow),
        pytest.param("role", {"traps": 1, "crash": "1", "rounds": 10, "leaves": "0,2"}, 1, marks=slow),
    ],
)
def test_a_recovery_changes_no_protocols_standing(game, options, wins):
    report = play(**{"leaves": "0-4", "game": game, "trials": 4000, "code": "four22"} | options)
    assert_wins(report, wins)
    assert bool(report["failures"]) == ("crash" in options)


def five_qubit_code_under_x_errors(p):
    """The decoder corrects any one error. Z on all five is logical Z, which an odd number of X errors flips.

    Of the 10 pairs of X errors, 5 are taken for a Z, which leaves the result right, and 5 for a Y. Three, four or
    five X errors differ from two, one or none by logical X, so their results are the opposite.
    """
    q = 1 - p
    return q**5 + 5 * p * q**4 + 5 * p**2 * q**3 + 5 * p**3 * q**2


@pytest.mark.parametrize(
    ("members", "options", "wins"),
    [
        ("all", {"noise": "x=0.05"}, 1 - 0.04149),
        ("0,1,2", {"noise": "x=0.05"}, (1 + 0.9**3) / 2),  # no check lies within the coalition
        ("all", {"noise": "z=0.05"}, 1),
        ("all", {"noise": "x=0.1", "code": "five"}, five_qubit_code_under_x_errors(0.1)),
        ("0,1", {"noise": "x=0.05"}, 0.5),
        ("all", {"attack": "x:3"}, 1),
        ("all", {"attack": "y:3", "code": "five"}, 1),
        ("all", {"attack": "x:0,1"}, 0),
    ],
)
def test_under_noise_and_attacks_the_coalition_decodes(members, options, wins):
    assert_wins(play(members, "state", 20000, idle=1, **options), wins)


def test_the_state_that_a_coalition_takes_under_noise_has_the_decoders_fidelity():
    """A logical X of chance f leaves 1 - f(1 - ⟨X⟩²), which is 1 - 2f/3 on average and never below 1 - f."""
    report = play("all", "state", 100, idle=1, noise="x=0.05")
    assert 1 - 0.04149 - 0.02 < report["fidelity"] < 1
    assert "Under noise" in report["verdict"]


@pytest.mark.parametrize("code", ["shor", pytest.param("surface:3", marks=slow), "five", "four22"])
def test_decoding_never_spoils_what_a_coalition_holds(code):
    """Some of these coalitions hold one logical operator alone, so what they lack is no erasure that can be decoded."""
    winners = 0
    for members in ("0,1,2", "0,3,6", "0,1", "0,2,3", "1,4,7", "0-3", "0,1,3,4,6"):
        size = {"five": 5, "four22": 4}.get(code, 9)
        if int(members[-1]) < size and play(members, "state", 2, code=code)["trace_distance"]:
            winners += 1
            assert play(members, "state", 200, code=code, idle=1, noise="x=1e-9")["win_rate"] == 1, members
    assert winners >= 3


def test_random_deaths_are_drawn_for_each_round():
    """The three members win if none of them has died. The others die too rarely to matter."""
    lifetime = -1 / math.log(0.8)
    options = {"leaf": {"0-2": {"noise": f"lifetime={lifetime}"}}, "noise": "cycle=1", "idle": 1}
    report = play("0,1,2", "state", 4000, rounds=40, **options)
    assert_covers(report, (1 + 0.8**3) / 2, width=0.3)
    assert report["win_rate"] == pytest.approx((1 + report["trace_distance"]) / 2, abs=0.02)
    assert 0.3 < report["trace_distance"] < 0.75


def test_shots_that_the_traps_reject_are_counted_and_still_played():
    report = play(0, "circuit", 40, traps=1, attack="y:all", rounds=2, code="surface:1")
    assert (report["rejected"]["trap"], report["win_rate"]) == (40, 1)


def test_members_and_crashes_go_by_the_names_of_a_topology_file(tmp_path):
    towns = ["Ash", "Elm Cross", "Fir", "Oak", "Pine", "Yew"]
    (tmp_path / "map.csv").write_text(
        "from,to,km\n" + "".join(f"client,{town},{5 + i}\n" for i, town in enumerate(towns))
    )
    options = {"topology": tmp_path / "map.csv", "code": "five"}
    report = play("Ash,Elm Cross,Yew", "state", crash="Fir", **options)
    assert {report["nodes"][member] for member in report["coalition"]} == {"Ash", "Elm Cross", "Yew"}
    assert report["win_rate"] == 1
    assert blindleaf.collude(**report["scenario"])["win_rate"] == 1
    with pytest.raises(blindleaf.InputError, match="Ashe"):
        play(["Ashe"], **options)


def test_the_leaf_of_ubqc_wins_the_circuit_game_half_the_time_unless_its_angles_are_left_bare(tmp_path):
    assert_wins(play(0, "circuit", 4000, load=EXAMPLES / "ubqc.py", protocol="ubqc"), 0.5)
    source = (EXAMPLES / "ubqc.py").read_text()
    (tmp_path / "leaky.py").write_text(source.replace("integers(8,", "integers(1,"))
    assert play(0, "circuit", 4000, load=tmp_path / "leaky.py", protocol="ubqc")["win_rate"] == 1


@pytest.mark.parametrize(
    ("protocol", "wins", "distance"), [(Bare, 1, 1), (PaddedByShot, 0.5, None), (Tilted, math.cos(0.25) ** 2, None)]
)
def test_a_users_store_gets_a_trace_distance_only_where_it_is_certain(protocol, wins, distance):
    report = play(0, "state", 4000, protocol=protocol)
    assert_wins(report, wins)
    assert (report["trace_distance"], report["rounds"]) == (distance, 1)
    assert "luck" not in report["verdict"]


def test_a_pad_that_hides_only_some_bases_loses_the_game_of_states():
    report = play(0, "state", 200, protocol=HidesOnlyZ)
    assert (report["win_rate"], report["trace_distance"]) == (1, 1)


def test_a_secret_that_a_users_protocol_draws_by_round_makes_rounds_the_samples():
    report = play(0, "state", 1000, protocol=PaddedByRound)
    assert (report["rounds"], report["trace_distance"]) == (100, None)
    assert_covers(report, 0.5, width=0.22)
    assert report["interval"][1] - report["interval"][0] > 0.15


def test_a_subclass_that_changes_only_a_setting_keeps_its_trace_distance():
    assert play("0,1", "state", 10, load=EXAMPLES / "own_traps.py", protocol="six-state")["trace_distance"] == 0
