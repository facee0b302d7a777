"""Circuits on codes, against closed forms and default.qubit."""

import math

import blindleaf
import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from noisy_runs import slow
from qiskit import QuantumCircuit
from random_codes import random_code
from sampling import assert_distribution
from scipy.stats import unitary_group

PROTOCOLS = ["paper", "oblivious"]
HEAD = 'OPENQASM 2.0; include "qelib1.inc"; '
HEAD3 = 'OPENQASM 3; include "stdgates.inc"; '
H_T_H = HEAD + "qreg q[1]; h q; t q; h q;"


def run(circuit, **options):
    return blindleaf.run(circuit, **{"runtime": "inline", "seed": 1} | options)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_papers_example(protocol):
    result = run(H_T_H, traps=40, shots=100_000, protocol=protocol)
    assert (result.leaves, result.accepted, result.verdict) == (47, 100_000, "accepted")
    assert_distribution(result.counts, {"0": math.cos(math.pi / 8) ** 2, "1": math.sin(math.pi / 8) ** 2})


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(
    "circuit, expected",
    [
        (HEAD + "qreg q[1]; h q; t q; barrier q; t q; s q; h q;", {"1": 1}),
        (HEAD + "qreg q[2]; x q[0]; cx q[0], q[1];", {"11": 1}),
        (
            HEAD + "qreg q[3]; creg a[1]; creg b[2]; x q[0]; x q[1]; measure q[0] -> a[0]; measure q[1] -> b[0];",
            {"110": 1},
        ),
        (
            HEAD + "qreg q[2]; creg c[2]; h q[0]; measure q[0] -> c[0]; reset q[0]; measure q[0] -> c[1];",
            {"00": 0.5, "10": 0.5},
        ),
        (HEAD3 + "qubit[2] q; gphase(0.3); gate pair a, b { h a; cx a, b; } pair q[0], q[1];", {"00": 0.5, "11": 0.5}),
        (
            HEAD3 + "qubit[2] q; bit a; bit b; h q[0]; a = measure q[0]; if (a == 1) { h q[1]; } b = measure q[1];",
            {"00": 0.5, "10": 0.25, "11": 0.25},
        ),
        (
            HEAD3 + "qubit[2] q; bit[3] c; h q[0]; h q[1]; c[0] = measure q[0]; if (c[0]) { c[1] = measure q[1]; } "
            "h q[1]; c[2] = measure q[1];",
            {"000": 0.5, "100": 0.125, "101": 0.125, "110": 0.125, "111": 0.125},
        ),
    ],
    ids=["sign of S", "control first", "bit order", "reset", "own gate", "if", "measurement under if"],
)
def test_small_circuits(circuit, expected, protocol):
    assert_distribution(run(circuit, protocol=protocol, shots=4000, traps=2).counts, expected, 4000)


@pytest.mark.parametrize("layout", ["shared", "spread"])
@pytest.mark.parametrize(
    "code", ["steane", "five", "shor", "four22", "surface:3", *map(slow, ("rm15", "golay", "surface:5"))]
)
def test_built_in_codes(code, layout, two_qubits_with_t):
    circuit, expected = two_qubits_with_t
    assert_distribution(run(circuit, code=code, layout=layout, shots=20_000).counts, expected, 20_000)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@settings(max_examples=8)
@given(n=st.integers(2, 8), k=st.integers(1, 3), seed=st.integers(0, 10**6), css=st.booleans())
def test_random_codes_with_random_signs(protocol, two_qubits_with_t, tmp_path_factory, n, k, seed, css):
    circuit, expected = two_qubits_with_t
    path = tmp_path_factory.mktemp("code") / "random.code"
    path.write_text("\n".join(pauli.text(n) for pauli in random_code(n, min(k, n - 1), seed, css).generators))
    result = run(circuit, code=path, protocol=protocol, traps=2, shots=8000, seed=seed, on_syndrome="reject")
    assert_distribution(result.counts, expected, 8000, significance=1e-6)


def test_a_qiskit_circuit_and_a_unitary():
    circuit = QuantumCircuit(2, 2)
    circuit.ry(1.0, 0)
    circuit.cx(0, 1)
    circuit.x(1)
    circuit.measure([0, 1], [0, 1])
    expected = {"01": math.cos(0.5) ** 2, "10": math.sin(0.5) ** 2}
    assert_distribution(run(circuit, shots=20_000).counts, expected, 20_000)
    matrix = unitary_group.rvs(4, random_state=2)
    expected = {format(key, "02b"): chance for key, chance in enumerate(np.abs(matrix[:, 0]) ** 2)}
    assert_distribution(run(matrix, rotations="steer", shots=20_000).counts, expected, 20_000)


def test_many_shots_run_in_batches_that_do_not_repeat():
    shots = 3 * 2**20 + 5
    result = run([qml.H(0)], shots=shots)
    assert_distribution(result.counts, {"0": 0.5, "1": 0.5}, shots)
    first = run([qml.H(0)], shots=2**20).counts["0"]
    assert abs(result.counts["0"] - 3 * first) > 5
    assert result.cost["bell_pairs"]["total"] == 31
