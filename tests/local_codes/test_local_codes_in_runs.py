"""Local codes in full runs: exact without noise, and with the rates of closed forms under it."""

import re
import runpy
import sys
from pathlib import Path

import blindleaf
import numpy as np
import pennylane as qml
import pytest
from blindleaf.agents.round.channel import Channel
from blindleaf.codes.local import LOCAL_CODES
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.stabilizer import load_code
from blindleaf.experiments.execution.setup import Setup
from noisy_runs import H_T_H, PLUS, ZERO, assert_flipped, assert_rate, bare_code, odd, qasm, run, slow, steane_failure
from sampling import assert_distribution, fidelity, random_state

both_protocols = pytest.mark.parametrize("protocol", ["paper", "oblivious"])
MIXED = {"local_code": "six", "leaf": {str(leaf): {"local_code": name} for leaf, name in enumerate(LOCAL_CODES)}}
every_code = pytest.mark.parametrize(
    "codes", [*(slow({"local_code": name}) for name in LOCAL_CODES[1:]), MIXED], ids=[*LOCAL_CODES[1:], "mixed"]
)


def dynamic_circuit():
    qml.H(0), qml.T(0), qml.CNOT([0, 1]), qml.H(0), qml.S(1), qml.H(1)
    outcome = qml.measure(0)
    qml.cond(outcome, qml.S)(1)
    qml.adjoint(qml.T)(1), qml.H(1)
    return qml.probs(wires=[0, 1])


DYNAMIC = qasm(
    "creg m[1]; h q[0]; t q[0]; cx q[0], q[1]; h q[0]; s q[1]; h q[1];"
    "measure q[0] -> m[0]; if (m == 1) s q[1]; tdg q[1]; h q[1];",
    2,
)


@both_protocols
@every_code
@pytest.mark.parametrize(("code", "layout"), [("steane", "spread"), ("five", "shared")])
def test_a_dynamic_circuit_is_exact_without_noise(code, layout, codes, protocol):
    chances = qml.QNode(dynamic_circuit, qml.device("default.qubit"), mcm_method="tree-traversal")()
    options = {"traps": 2, "idle": "1@3", "on_syndrome": "reject", "shots": 5000}
    result = run(DYNAMIC, code=code, layout=layout, protocol=protocol, **options, **codes)
    assert_distribution(result.counts, dict(zip(("000", "010", "101", "111"), chances, strict=True)), shots=5000)


@both_protocols
@every_code
def test_a_stored_state_survives_gates_and_a_crash(codes, protocol):
    state, gates = random_state(2, 4), [qml.T(0), qml.CNOT([0, 1]), qml.H(1), qml.S(1)]
    with blindleaf.Network(runtime="inline", seed=1, shots=50, protocol=protocol, traps=1, **codes) as network:
        stored = network.store(state)
        network.apply(gates, stored)
        network.crash([2])
        network.idle(stored)
        rho = network.retrieve(stored)
    assert stored.result.accepted == 50
    assert fidelity(qml.matrix(qml.tape.QuantumScript(gates), [0, 1]) @ state, rho) == pytest.approx(1)


def test_the_4_qubit_scheme_stands_and_falls_with_perfect_ancillas(tmp_path):
    options = {"code": bare_code(tmp_path), "local_code": "four", "noise": "x=0.03,z=0.05"}
    for circuit, idle in ((ZERO, "5"), (PLUS, "5@1")):
        assert_flipped(run(circuit, idle=idle, **options), 0)
    # By the paper's table, a Z on q3 or q4 leaves an X, and an X on q2 or q4 leaves a Z.
    assert_flipped(run(ZERO, idle=1, perfect_ancillas=False, **options | {"noise": "z=0.05"}), odd(0.05, 2))
    assert_flipped(run(PLUS, idle="1@1", perfect_ancillas=False, **options | {"noise": "x=0.03"}), odd(0.03, 2))


def test_steane_over_six_gives_the_reference_value():
    options = {"local_code": "six", "noise": "x=0.05", "shots": 1_000_000}
    result = run(PLUS, idle="1@1", **options)
    assert_flipped(result, 0.00407)
    assert result.cost["bell_pairs"]["recover"] == 0  # X errors raise no flag, so no level-1 correction is needed
    assert_flipped(run(ZERO, idle=1, **options), 0)


@pytest.mark.parametrize(
    ("letter", "circuit", "idle", "pairs"),
    [("x", PLUS, "1@1", 6), ("y", PLUS, "1@1", 6), ("y", ZERO, "1", 9)],
    ids=["two X in a triple", "two Y in a triple", "a Y in each triple"],
)
def test_six_errs_at_second_order_under_x_and_y(tmp_path, letter, circuit, idle, pairs):
    options = {"code": bare_code(tmp_path), "local_code": "six", "idle": idle, "shots": 4_000_000}
    rates = {p: run(circuit, noise={letter: p}, **options).counts["1"] / 4e6 for p in (0.005, 0.01, 0.02)}
    assert list(rates.values()) == pytest.approx([pairs * p**2 for p in rates], rel=0.13)
    assert np.log(rates[0.02] / rates[0.005]) / np.log(4) == pytest.approx(2, abs=0.13)


def flag_chance(z):
    """An odd number of Z errors in just one of the two triples."""
    return 2 * odd(z, 3) * (1 - odd(z, 3))


@pytest.mark.parametrize("z", [0.001, 0.004, 0.016])
def test_flags_grow_at_first_order_under_z(z):
    result = run(ZERO, local_code="six", noise={"z": z}, idle=1)
    flags = result.cost["classical_bits"]["recover"]
    assert_rate(round(flags * result.shots), 7 * result.shots, flag_chance(z))
    assert flags / 7 == pytest.approx(6 * z, rel=0.1)


def beyond_repair(flag):
    """That the flagged positions hold a logical operator of the Steane code."""
    return sum(n * flag**w * (1 - flag) ** (7 - w) for w, n in {3: 7, 4: 28, 5: 21, 6: 7, 7: 1}.items())


@both_protocols
def test_flags_are_used_as_erasures(monkeypatch, protocol):
    options = {"local_code": "six", "noise": "z=0.01", "idle": 1, "protocol": protocol, "shots": 500_000}
    result = run(ZERO, **options)
    assert_rate(result.rejected["code"], result.shots, beyond_repair(flag_chance(0.01)))
    assert 1 - result.counts["0"] / result.shots == pytest.approx(0.002, abs=0.0005)
    assert result.counts["1"] / result.shots == pytest.approx(0.001, abs=0.0003)

    monkeypatch.setattr(Channel, "erase", lambda *_: None)
    assert steane_failure(odd(0.01, 3)) == pytest.approx(0.016, abs=5e-4)
    assert_flipped(run(ZERO, **options), steane_failure(odd(0.01, 3)))


@both_protocols
@pytest.mark.parametrize(("code", "layout"), [("steane", "shared"), slow("steane", "spread"), slow("five", "shared")])
def test_two_flags_in_a_block_never_harm_the_gates_that_follow(code, layout, protocol):
    circuit = qasm("h q[0]; cx q[0], q[1]; t q[0]; tdg q[1]; cx q[0], q[1]; h q[0];", 2)
    noisy = {"0,1,7,9" if layout == "spread" else "0,1": {"noise": "z=0.01"}}
    options = {"code": code, "layout": layout, "protocol": protocol, "local_code": "six", "leaf": noisy}
    result = run(circuit, idle="1@2", shots=200_000, **options)
    assert result.accepted == result.shots
    # Only an error in each triple of a share passes without a flag, and the other share must then err or be flagged.
    unflagged = odd(0.01, 3) ** 2
    assert result.shots - result.counts["00"] < 1.5 * result.shots * 2 * 2 * unflagged * flag_chance(0.01)


@pytest.mark.parametrize("layout", ["shared", "spread"])
def test_a_flag_follows_its_error_through_a_cnot(monkeypatch, layout):
    monkeypatch.setattr(Setup, "may_flag", False)  # no correction comes first, as for flags raised by gate noise
    options = {"layout": layout, "local_code": "six", "leaf": {"0,1": {"noise": "z=0.02"}}, "idle": "1@0"}
    result = run(qasm("cx q[0], q[1];", 2), **options)
    # Unflagged, the copies of two errors would spoil the target in over 300 shots.
    assert result.accepted == result.shots and result.shots - result.counts["00"] < 200
    assert result.counts.get("01", 0) + result.counts.get("11", 0) < 200


def test_a_steered_step_on_a_flagged_share_is_rejected(monkeypatch):
    monkeypatch.setattr(Setup, "may_flag", False)
    result = run(H_T_H, protocol="oblivious", local_code="six", noise="z=0.002", idle="1@1")
    weight = load_code("steane").representative(Pauli.single(0, "X")).weight
    assert_rate(result.rejected["code"], result.shots, 1 - (1 - flag_chance(0.002)) ** weight)


def test_a_flag_is_raised_once_however_long_the_storage(tmp_path):
    result = run(ZERO, code=bare_code(tmp_path), local_code="six", noise="z=0.01", idle=5)
    assert_rate(result.rejected["code"], result.shots, 1 - (1 - flag_chance(0.01)) ** 5)
    often = run(ZERO, local_code="six", noise="z=0.01", idle=5, correct_every=1)
    assert_rate(often.rejected["code"], often.shots, 1 - (1 - beyond_repair(flag_chance(0.01))) ** 5)


def test_a_local_code_corrects_decay_before_the_share_is_used(tmp_path):
    options = {"code": bare_code(tmp_path), "noise": "t2=0.01,length=0", "local_code": "steane"}
    assert_flipped(run(PLUS, idle="3@1", **options), odd(steane_failure((1 - np.exp(-0.1)) / 2), 3))


@pytest.mark.slow
def test_the_example_finds_the_bias_at_which_six_stops_paying(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["bias.py", "--out", str(tmp_path / "bias.png")])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "bias.py"), run_name="__main__")
    found = dict(re.findall(r"= 0\.03: six beats (\w+) above a bias of (\S+)", capsys.readouterr().out))
    assert 1 < float(found["none"]) < 2 and 10 < float(found["shor"]) < 100
    assert (tmp_path / "bias.png").read_bytes().startswith(b"\x89PNG")
