"""A result says when its numbers could be mistaken for something else."""

import math

import blindleaf
import pennylane as qml
import pytest

BELL = "OPENQASM 2.0; qreg q[2]; h q[0]; cx q[0], q[1];"
ONE = "OPENQASM 2.0; qreg q[1]; x q;"
VOTE = {"protocol": "oblivious", "code": "five", "traps": 5, "soundness": 0.2}


def run(circuit, **options):
    return blindleaf.run(circuit, **{"runtime": "inline", "seed": 1, "shots": 50} | options)


@pytest.mark.parametrize(
    ("words", "circuit", "options", "without"),
    [
        ("where the traps sit", ONE, {"traps": 2, "topology": "line"}, {"topology": "star"}),
        ("where the traps sit", ONE, {"traps": 2, "topology": "line"}, {"rounds": 2}),
        ("with those gates left out", BELL, {"protocol": "oblivious", "attack": "x:0"}, {"protocol": "paper"}),
        ("the attack lost leaf 0", ONE, {"attack": "x:0", "crash": "0@0"}, {"crash": "1@0"}),
        ("hit only the first 25 of 50", ONE, {"crash": "0", "rounds": 2}, {"rounds": 1}),
        ("not an error rate", ONE, {"noise": "bell=0.01"}, {"noise": "bell=0.99"}),
        ("there were none", ONE, {"noise": "z=0.1"}, {"idle": 1}),
    ],
)
def test_a_note_comes_only_where_it_applies(words, circuit, options, without):
    assert words in " ".join(run(circuit, **options).notes)
    assert words not in " ".join(run(circuit, **options | without).notes)


def test_a_vote_on_a_random_outcome_disowns_its_bound():
    assert "the bound on the majority does not apply" in run(BELL, **VOTE).notes[0]
    assert run(ONE, **VOTE).notes == []


def test_a_run_that_is_rejected_as_a_whole_has_no_pass_rate():
    result = run(ONE, attack="y:all", **VOTE)
    assert (result.verdict, result.intervals["accepted"], result.intervals["trap"]) == ("rejected", None, None)


def test_the_device_warns_of_noise_that_never_acts():
    device = qml.device("blindleaf.network", runtime="inline", noise="z=0.2")
    with device, pytest.warns(UserWarning, match="idle cycles, and there were none"):
        qml.QNode(lambda: qml.expval(qml.Z(0)), device, shots=10)()


def test_an_attack_that_would_never_act_is_refused():
    class Misspelt(blindleaf.Attack):
        def after_last_gates(self, leaf):
            leaf.apply("X")

    with pytest.raises(blindleaf.InputError, match="overrides no hook.*did you mean after_last_gate\\?"):
        run(ONE, attack=Misspelt(0))
    with pytest.raises(blindleaf.InputError, match="pass an instance"):
        run(ONE, attack=Misspelt)


def test_a_game_under_noise_claims_only_a_lower_bound():
    noisy, quiet = (blindleaf.collude("all", runtime="inline", idle=1, noise=noise) for noise in ("z=0.5", "none"))
    assert "may win more often" in noisy["verdict"] and "may win more often" not in quiet["verdict"]


def test_a_stored_state_reports_the_synthesis_error_of_all_that_was_applied():
    with blindleaf.Network(runtime="inline", precision=0.2, shots=4) as network:
        stored = network.store([1, 0])
        for _ in range(2):
            network.apply([qml.RY(0.5, 0)], stored)
        error = abs(network.retrieve(stored)[1, 1] - math.sin(0.5) ** 2)
    assert stored.result.circuit["gates"] == 2
    assert 1e-4 < error <= stored.result.circuit["synthesis_error"] <= 0.4
