"""Gates whose matrices come from the documentation of OpenQASM 3, Braket and Quantinuum."""

import numpy as np
import program_oracle as oracle
import pytest
from blindleaf.codes.circuits import compile_circuit, load_circuit
from scipy.linalg import block_diag, expm

X, Y, Z, S, T = (oracle.GATES[name] for name in "XYZST")
A, B, C = 0.7, -1.9, 2.3
ROOT_X = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2


def turn(generator, angle):
    return expm(-0.5j * angle * generator)


def axis(phi):
    return np.cos(phi) * X + np.sin(phi) * Y


def phase_on(index, size=4):
    return np.diag(np.exp(1j * A * (np.arange(size) == index)))


def controlled(matrix):
    return block_diag(np.eye(len(matrix)), matrix)


def spec_u(theta, phi, lam):
    e = np.exp(1j * theta)
    rows = [
        [1 + e, -1j * np.exp(1j * lam) * (1 - e)],
        [1j * np.exp(1j * phi) * (1 - e), np.exp(1j * (phi + lam)) * (1 + e)],
    ]
    return np.array(rows) / 2


MATRICES = {
    f"U({A}, {B}, {C})": spec_u(A, B, C),
    f"u3({A}, {B}, {C})": turn(Z, B) @ turn(Y, A) @ turn(Z, C),
    f"u2({B}, {C})": turn(Z, B) @ turn(Y, np.pi / 2) @ turn(Z, C),
    "i": np.eye(2),
    "si": S.conj(),
    "ti": T.conj(),
    "v": ROOT_X,
    "vi": ROOT_X.conj(),
    "cv": controlled(ROOT_X),
    "cnot": controlled(X),
    "ccnot": controlled(controlled(X)),
    "ecr": (np.kron(X, np.eye(2)) - np.kron(Y, X)) / 2**0.5,
    f"phaseshift({A})": phase_on(1, 2),
    f"cphaseshift({A})": phase_on(3),
    **{f"cphaseshift{index:02b}({A})": phase_on(index) for index in range(3)},
    f"pswap({A})": (phase_on(1) @ phase_on(2))[[0, 2, 1, 3]],
    f"xy({A})": turn(np.kron(X, X) + np.kron(Y, Y), -A / 2),
    **{f"{name}({A})": turn(np.kron(pauli, pauli), A) for name, pauli in (("xx", X), ("yy", Y), ("zz", Z), ("RZZ", Z))},
    f"gpi({A})": axis(A),
    f"gpi2({A})": turn(axis(A), np.pi / 2),
    f"prx({A}, {B})": turn(axis(B), A),
    f"ms({A}, {B}, {C})": turn(np.kron(axis(A), axis(B)), C),
    f"U1q({A}, {B})": turn(axis(B), A),
    f"Rz({A})": turn(Z, A),
    "ZZ()": turn(np.kron(Z, Z), np.pi / 2),
    f"Rxxyyzz({A}, {B}, {C})": turn(A * np.kron(X, X) + B * np.kron(Y, Y) + C * np.kron(Z, Z), 1),
}


@pytest.mark.parametrize("call", MATRICES)
def test_each_gate_with_its_phase(call):
    expected = controlled(MATRICES[call])
    width = len(expected).bit_length() - 1
    circuit = load_circuit(f"qubit[{width}] q; ctrl @ {call} {', '.join(f'q[{j}]' for j in range(width))};")
    assert oracle.distance(oracle.unitary(compile_circuit(circuit, rotations="steer", measure=False)), expected) < 1e-9


@pytest.mark.parametrize(
    ("text", "differs"),
    [
        ("ctrl @ U(1, 0, 0) q[0], q[1];", True),
        ("gate g a { U(1, 2, 3) a; } gate k a { inv @ g a; } negctrl @ k q[0], q[1];", True),
        ("pow(0.5) @ U(5, 0, 0) q[0];", True),
        ("ctrl @ u3(0, 1, 1) q[0], q[1];", True),
        ("U(1, 2, 3) q[0]; pow(2) @ U(1, 0, 0) q[1]; cu(1, 2, 3, 4) q[0], q[1];", False),
        ("ctrl @ U(0, 1, 2) q[0], q[1]; ctrl @ u(1, 2, 3) q[0], q[1];", False),
        ("gate g a { U(1, 2, 3) a; inv @ U(1, 0, 0) a; } ctrl @ g q[0], q[1];", False),
    ],
)
def test_a_note_says_where_qiskit_would_differ(text, differs):
    assert any("Qiskit" in note for note in load_circuit("qubit[2] q;" + text).notes) == differs
