"""Encoders, logical gates and readout of the local codes, against Stim."""

from itertools import product

import pytest
import stim
from blindleaf.codes.errors import InputError
from blindleaf.codes.local import LOCAL_CODES, local_code
from blindleaf.codes.pauli import Pauli

STIM_NAMES = {"SDG": "S_DAG", "SX": "SQRT_X", "SXDG": "SQRT_X_DAG"}
GATES = ("H", "S", "SDG", "SX", "SXDG", "X", "Y", "Z")
PREPARE = {"X": "H 0", "Y": "H 0\nS 0", "Z": ""}

every_code = pytest.mark.parametrize("code", [local_code(name) for name in LOCAL_CODES], ids=LOCAL_CODES)


def circuit(steps, offset=0):
    lines = (f"{STIM_NAMES.get(gate, gate)} {' '.join(str(offset + j) for j in where)}" for gate, where in steps)
    return stim.Circuit("\n".join(lines))


def string(pauli, n):
    return stim.PauliString(pauli.text(n))


def assert_acts_as(code, steps, gate, shares):
    """Between encoding and decoding, the steps act as `gate` on halves of Bell pairs and leave the ancillas in |0⟩."""
    data = [share * code.n for share in range(shares)]
    encode = sum((circuit(code.encoder, start) for start in data), stim.Circuit())
    entangle = stim.Circuit("\n".join(f"H {j}\nCNOT {j} {shares * code.n + i}" for i, j in enumerate(data)))
    simulator = stim.TableauSimulator()
    simulator.do(entangle + encode + circuit(steps) + encode.inverse())
    simulator.do(circuit([(gate, data)]).inverse() + entangle.inverse())
    assert {simulator.peek_z(j) for j in range(shares * (code.n + 1))} == {1}


def survives(code, error):
    """Whether the code's own correction removes this Stim Pauli string."""
    xs, zs, flag = code.correction([int(not error.commutes(string(check, code.n))) for check in code.checks])
    left = error * stim.PauliString("".join("IXZY"[x + 2 * z] for x, z in zip(xs, zs, strict=True)))
    return not flag and all(left.commutes(string(p, code.n)) for p in (*code.checks, code.logical_x, code.logical_z))


def single_errors(code, positions=None, letters="XYZ"):
    return [string(Pauli.single(j, letter), code.n) for j in positions or range(code.n) for letter in letters]


@every_code
def test_encoder_gives_the_checks_and_the_logical_operators(code):
    encoder = circuit(code.encoder)
    for letter in "XYZ":
        assert string(Pauli.single(0, letter), code.n).after(encoder) == string(code.logical(letter), code.n)
    assert not any(pauli.negative for pauli in (*code.checks, code.logical_x, code.logical_z))
    checks = [string(check, code.n) for check in code.checks]
    stim.Tableau.from_stabilizers([*checks, string(code.logical_z, code.n)])  # raises unless independent and complete
    for check in checks:
        before = check.before(encoder)
        assert before.sign == 1 and before[0] == 0 and not before.pauli_indices("XY")


@every_code
def test_logical_gates_are_exact(code):
    for gate in GATES:
        assert_acts_as(code, code.circuit(gate), gate, 1)
    for gate in ("CNOT", "CZ"):
        assert_acts_as(code, code.pair_circuit(gate), gate, 2)


@pytest.mark.parametrize(
    ("name", "gates", "positions", "letters"),
    [
        ("five", GATES, None, "XYZ"),
        ("steane", GATES, None, "XYZ"),
        ("four", GATES, [0], "XYZ"),
        ("shor", "XYZ", None, "XYZ"),
        ("six", "XYZ", None, "XY"),
        ("six", ("S", "SDG"), None, "X"),
        ("repetition", ("SX", "SXDG", "X", "Y", "Z"), None, "X"),
    ],
)
def test_a_single_error_stays_correctable(name, gates, positions, letters):
    code = local_code(name)
    for gate, error in product(gates, single_errors(code, positions, letters)):
        assert survives(code, error) and survives(code, error.after(circuit(code.circuit(gate)))), (gate, error)


def read(code, basis, value, wrong=None, shots=64):
    program = stim.Circuit("X 0\n" * value + PREPARE[basis]) + circuit(code.encoder)
    for position, letter in enumerate(code.bases[basis]):
        program.append("M" + letter, [stim.target_inv(position) if position == wrong else position])
    samples = program.compile_sampler(seed=1).sample(shots)
    return code.read(basis, [sum(int(bit) << s for s, bit in enumerate(column)) for column in samples.T], shots)


@every_code
def test_readout_gives_the_encoded_value(code):
    for basis, value in product("XYZ", (0, 1)):
        assert read(code, basis, value) == (value * (2**64 - 1), 0)


@pytest.mark.parametrize(
    ("name", "bases", "positions"),
    [
        ("steane", "XYZ", range(7)),
        ("shor", "XZ", range(9)),
        ("six", "X", range(6)),
        ("six", "Y", range(3, 6)),
        ("repetition", "Z", range(3)),
        ("four", "XYZ", [0]),
    ],
)
def test_readout_corrects_one_wrong_outcome(name, bases, positions):
    for basis, value, wrong in product(bases, (0, 1), positions):
        assert read(local_code(name), basis, value, wrong) == (value * (2**64 - 1), 0)


def test_six_flags_a_wrong_outcome_that_it_cannot_place():
    assert {read(local_code("six"), "Z", 0, wrong)[1] for wrong in range(6)} == {2**64 - 1}


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="'seven'.*none, four, six"):
        local_code("seven")
