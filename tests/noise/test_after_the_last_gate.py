"""What has no @GATE comes straight after the last gate: before later measurements, and before a change of basis."""

import pennylane as qml
import pytest
from noisy_runs import run

PLUS_IN_X = qml.tape.QuantumScript([qml.H(0)], [qml.expval(qml.X(0))])
READ_TWICE = "OPENQASM 2.0; qreg q[1]; creg c[2]; x q; measure q[0] -> c[0]; reset q; measure q[0] -> c[1];"


@pytest.mark.parametrize(("letter", "outcome"), [("x", "0"), ("z", "1")])
def test_an_error_meets_the_state_and_not_its_turn_to_the_basis(letter, outcome):
    for options in ({"noise": f"{letter}=1", "idle": 1}, {"attack": f"{letter}:all"}):
        assert run(PLUS_IN_X, shots=20, **options).counts == {outcome: 20}


@pytest.mark.parametrize("protocol", ["paper", "oblivious"])
def test_an_error_comes_before_measurements_and_resets(protocol):
    for options in ({"noise": "x=1", "idle": 1}, {"noise": "x=1", "idle": "1@1"}, {"attack": "x:all"}):
        assert run(READ_TWICE, shots=20, protocol=protocol, **options).counts == {"00": 20}


def test_the_last_gate_by_number_is_the_same_point():
    options = {"local_code": "six", "noise": "z=0.02", "shots": 500}
    implied, named = (run(PLUS_IN_X, idle=f"1{at}", crash=f"2{at}", **options) for at in ("", "@1"))
    assert (implied.counts, implied.cost) == (named.counts, named.cost)
