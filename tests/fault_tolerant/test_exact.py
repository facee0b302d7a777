"""With no noise, circuits and stored states are exact on every kind of code."""

import blindleaf
import pennylane as qml
import pytest
from fault_tolerant.runs import HEADER, ONE, OPTIONS, run
from random_codes import random_code
from sampling import assert_distribution, fidelity, random_state


@qml.qnode(qml.device("default.qubit"), mcm_method="deferred")
def dynamic():
    qml.RY(0.8, 0)
    qml.H(1)
    qml.CNOT([1, 2])
    qml.T(2)
    qml.IsingXX(1.3, [0, 2])
    outcome = qml.measure(1, reset=True)
    qml.cond(outcome, qml.RX)(0.5, 0)
    qml.cond(outcome, qml.H)(1)
    qml.CY([0, 2])
    qml.SX(2)
    return qml.probs(wires=range(3))


def code_file(folder, code):
    if isinstance(code, str):
        return code
    (path := folder / "drawn.txt").write_text("\n".join(generator.text(code.n) for generator in code.generators))
    return str(path)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("five", {"layout": "spread", "traps": 1}),
        ("surface:1", {"repeats": 3, "traps": 2}),
        ("surface:2", {"topology": "line"}),
        ("four22", {"purify": 1, "repeats": 1}),
        ("four22", {"local_code": "six", "idle": "5@2", "correct_every": 1}),
        (random_code(5, 2, 1), {"repeats": 2}),
        (random_code(6, 3, 2, css=True), {"repeats": 3}),
        (random_code(3, 1, 3), {"layout": "spread", "repeats": 2}),
    ],
    ids=str,
)
def test_a_circuit_with_angles_and_conditions_gives_default_qubits_distribution(code, options, tmp_path):
    result = run(dynamic, code=code_file(tmp_path, code), shots=4000, on_syndrome="reject", **options)
    assert_distribution(result.counts, {f"{key:03b}": chance for key, chance in enumerate(dynamic())}, 4000)


@pytest.mark.parametrize("code", ["steane", "four22", random_code(5, 3, 4)], ids=str)
def test_a_stored_state_comes_back_with_its_gates_applied(code, tmp_path):
    state, gates = random_state(2, 2), [qml.H(0), qml.CNOT([0, 1]), qml.RZ(0.37, 1), qml.S(0)]
    with blindleaf.Network(code=code_file(tmp_path, code), shots=16, correct_every=1, **OPTIONS) as network:
        stored = network.store(state)
        network.idle(stored, 2)
        network.apply(gates, stored)
        assert fidelity(state, network.retrieve(stored), gates) == pytest.approx(1, abs=1e-9)


def test_a_measurement_under_a_condition_leaves_the_other_shots_alone():
    circuit = HEADER + (
        "qreg q[2]; creg a[1]; creg b[1]; creg c[1]; h q; measure q[0] -> a[0]; if(a==1) measure q[1] -> b[0]; "
        "h q[1]; measure q[1] -> c[0];"
    )
    expected = {"000": 0.5} | dict.fromkeys(["100", "101", "110", "111"], 0.125)
    assert_distribution(run(circuit, code="four22", shots=4000).counts, expected, 4000)


@pytest.mark.parametrize(
    ("code", "repeats", "leaves", "turns"), [("steane", None, 7, 6), ("surface:3", 5, 9, 4), ("surface:1", None, 1, 0)]
)
def test_the_price_in_bell_pairs(code, repeats, leaves, turns):
    couplings = repeats or {7: 3, 1: 1}[leaves]
    check_rounds = couplings + 4 * (couplings - 1)
    result = run(ONE, code=code, repeats=repeats, shots=4)
    assert result.cost["bell_pairs"]["total"] == leaves * (turns * check_rounds + 2 * 4 * couplings)


@pytest.mark.slow
def test_a_large_ldpc_code_whose_distance_is_only_bounded(corpus):
    code = str(corpus / "codes" / "gross.json")
    result = run(HEADER + "qreg q[2]; x q[0]; cx q[0], q[1];", code=code, repeats=3, noise="bell=0.9999", shots=20)
    assert result.counts == {"11": 20}
