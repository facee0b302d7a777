"""Exact forms, the error of synthesis, marks and the cost in gates, against matrices written out here."""

import subprocess
import sys

import numpy as np
import program_oracle as oracle
import pytest
from blindleaf.codes.circuits import compile_circuit, ideal_probabilities, load_circuit
from blindleaf.codes.circuits.program import Gate, Mark, Measure, Rotation
from blindleaf.codes.errors import InputError
from scipy.linalg import block_diag, expm
from scipy.stats import unitary_group

H, S, T, X, Y, Z = (oracle.GATES[name] for name in "HSTXYZ")


def compiled(source, qubits=1, rotations="steer", **options):
    source = f"qubit[{qubits}] q; {source}" if isinstance(source, str) else source
    return compile_circuit(load_circuit(source), rotations=rotations, **options)


def names(program):
    return " ".join(step.name if isinstance(step, Gate) else type(step).__name__ for step in program.operations)


def controlled(matrix, controls):
    return block_diag(np.eye(len(matrix) * (2**controls - 1)), matrix)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("h q; t q; h q;", "H T H"),
        ("h q; h q; s q; t q; t q;", "H H S T T"),
        ("rz(pi/4) q;", "T"),
        ("u2(0, pi) q;", "H"),
        ("rz(pi/8) q; t q; p(pi/8) q;", "S"),
        ("rz(0.3) q; h q; rx(-0.3) q;", "H"),
        ("rx(0.1) q; rx(0.2) q;", "Rotation"),
        ("h q; rx(pi/4) q; h q;", "T"),
    ],
)
def test_exact_forms(text, expected):
    program = compiled(text)
    assert (names(program), program.error) == (expected, 0)


@pytest.mark.parametrize(
    ("matrix", "t_count"),
    [
        (H @ T @ H, 1),
        (1j * T @ H @ T @ S @ H @ T @ H @ T, 4),
        (np.kron(H, T), 1),
        (controlled(S, 1), 3),
        (controlled(H, 1), 2),
        (controlled(X, 2), 7),
        (controlled(np.eye(4)[[0, 2, 1, 3]], 1), 7),
        (controlled(X, 1) @ np.kron(H, S), 0),
        (np.eye(8)[[1, 2, 3, 4, 5, 6, 7, 0]], 7),
    ],
)
def test_matrices_with_an_exact_form(matrix, t_count):
    program = compiled(matrix, rotations="synthesize")
    assert (program.t_count, program.error, program.gates) == (t_count, 0, 1)
    assert oracle.distance(oracle.unitary(program), matrix) < 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_matrices_with_and_without_structure(seed):
    rng = np.random.default_rng(seed)
    size = 2 ** (seed % 4 + 1)
    phases, generic = np.diag(np.exp(7j * rng.random(size))), unitary_group.rvs(size, random_state=rng)
    near = expm(10.0 ** -rng.integers(5, 12) * (generic - generic.conj().T))
    for matrix in (generic, phases, phases[rng.permutation(size)], near, near[::-1], controlled(generic, 1)):
        program = compiled(matrix)
        assert oracle.distance(oracle.unitary(program), matrix) <= program.error + 1e-11 < 1e-5


@pytest.mark.parametrize(("controls", "spare"), [(3, 0), (3, 1), (4, 1), (4, 2), (5, 0), (5, 1)])
@pytest.mark.parametrize(("gate", "matrix"), [("x", X), ("ry(0.6)", expm(-0.3j * Y)), ("t", T)], ids=["x", "ry", "t"])
def test_many_controls_give_borrowed_qubits_back(controls, spare, gate, matrix):
    operands = ", ".join(f"q[{j}]" for j in range(controls + 1))
    program = compiled(f"ctrl({controls}) @ {gate} {operands};", controls + 1 + spare)
    assert oracle.distance(oracle.unitary(program), np.kron(controlled(matrix, controls), np.eye(2**spare))) < 1e-10
    assert gate != "x" or not spare or "Rotation" not in names(program)


def test_rotations_merge_only_through_what_commutes():
    for between, count in {"cx q[0], q[1];": 1, "rzz(1) q[0], q[1];": 2, "cx q[1], q[0];": 2}.items():
        assert names(compiled(f"rz(0.1) q[0]; {between} rz(0.2) q[0];", 2)).count("Rotation") == count


@pytest.mark.parametrize("precision", [0.3, 1e-2, 1e-5, 1e-9])
def test_the_reported_error_is_a_true_bound(precision):
    for matrix in (expm(-0.35j * Z), expm(-0.2j * np.kron(X, Y)), unitary_group.rvs(4, random_state=3)):
        program = compiled(matrix, rotations="synthesize", precision=precision)
        assert "Rotation" not in names(program)
        assert oracle.distance(oracle.unitary(program), matrix) - 1e-12 <= program.error <= precision


def test_words_do_not_depend_on_what_the_process_did_before():
    texts = [f"qubit q; rz({0.1 + 0.037 * step}) q;" for step in range(30)]
    script = (
        "import sys; from blindleaf.codes.circuits import *\n"
        "for text in sys.argv[1:]: print(compile_circuit(load_circuit(text), rotations='synthesize', precision=1e-6))"
    )
    elsewhere = subprocess.check_output([sys.executable, "-c", script, *texts[::-1]], text=True).splitlines()
    here = [str(compile_circuit(load_circuit(text), rotations="synthesize", precision=1e-6)) for text in texts]
    assert here == elsewhere[::-1]


@pytest.mark.parametrize("letters", ["x", "y", "zx"])
@pytest.mark.parametrize("bit", [0, 1])
def test_a_conditional_rotation_is_synthesized(letters, bit):
    operands = ", ".join(f"q[{j}]" for j in range(len(letters)))
    text = f"bit c = measure q[-1]; if (c) r{letters}(0.8) {operands};"
    program = compiled(text, len(letters) + 1, "synthesize", precision=1e-4, measure=False)
    pauli = {"x": X, "y": Y, "zx": np.kron(Z, X)}[letters]
    [(_, columns)] = oracle.branches(program, np.eye(2 * len(pauli))[:, bit::2])
    matrix = columns[bit::2]
    assert "Rotation" not in names(program)
    assert oracle.distance(matrix, expm(-0.4j * bit * pauli)) - 1e-12 <= program.error * bit <= 1e-4


def test_a_conditional_clifford_t_gate_stays_exact():
    program = compiled("bit c = measure q; if (c) t q;", rotations="synthesize")
    [turn] = [step for step in program.operations if isinstance(step, Rotation)]
    assert (turn.angle, program.error) == (np.pi / 4, 0)
    assert turn.when is not None


def test_rounding_to_an_exact_form_is_charged():
    assert compiled("rz(0.78539816) q;").error == pytest.approx((np.pi / 4 - 0.78539816) / 2)
    assert names(compiled("rz(0.78539816) q;", precision=1e-10)) == "Rotation"


def test_a_huge_angle_keeps_its_value():
    program = compiled("rz(1e22) q[0]; cx q[0], q[1]; rz(0.5) q[0];", 2)
    expected = controlled(X, 1) @ np.kron(np.diag([1, np.exp(1e22j) * np.exp(0.5j)]), np.eye(2))
    assert oracle.distance(oracle.unitary(program), expected) < 1e-12


def test_gates_are_counted_as_written():
    text = "gate g a, b { h a; cx a, b; } bit c; h q; barrier q; g q[0], q[1]; c = measure q[0]; reset q[0];"
    assert compiled(text + "if (c) x q[1]; for i in [0:2] id q[0];", 2).gates == 2 + 1 + 1 + 3


def test_nothing_crosses_a_mark():
    gates = ["rz(0.3) q[0];", "rz(-0.3) q[0];", "cz q[0], q[1];", "cz q[0], q[1];", "rx(pi/2) q[1];", "ry(1) q[1];"]
    for mark in range(len(gates) + 1):
        program = compiled(" ".join(gates), 2, marks=[mark])
        place = program.operations.index(Mark(mark))
        for part, written in (
            (program.operations[:place], gates[:mark]),
            (program.operations[place + 1 :], gates[mark:]),
        ):
            assert part == compiled(" ".join(written), 2).operations


def test_a_measurement_before_a_mark_stays_there():
    program = compiled("bit[2] c; c[0] = measure q[0]; x q[1]; c[1] = measure q[1];", 2, marks=[1])
    assert program.operations == (Measure(0, 0), Gate("X", (1,)), Mark(1))
    assert program.readout == ((1, 1),)


def test_a_first_reset_is_dropped_only_from_the_zero_state():
    assert names(compiled("reset q; h q;")) == "H"
    stored = compiled("reset q;", measure=False)
    assert stored.readout == ()
    assert [state.tolist() for _, state in oracle.branches(stored, np.array([0.6, 0.8]))] == [[0.6, 0], [0.8, 0]]


def test_wide_circuits_have_an_ideal_distribution_where_they_are_clifford():
    chain = "qubit[200] q; h q[0]; for i in [1:199] cx q[0], q[i];"
    assert ideal_probabilities(load_circuit(chain)) == {"0" * 200: 0.5, "1" * 200: 0.5}
    assert ideal_probabilities(load_circuit(chain + "t q;")) is None
    for width in (18, 60):
        keys = ["1" * width + "0", "1" * width + "1"]
        found = ideal_probabilities(load_circuit(f"qubit[{width}] q; qubit r; h q;"), keys)
        assert found == pytest.approx({keys[0]: 0.5**width, keys[1]: 0}, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("x q;", {"marks": [2]}, "no point after gate 2"),
        ("x q;", {"rotations": "round"}, "choose synthesize or steer"),
        ("x q;", {"precision": 0}, "above 0"),
        ("rx(1) q;", {"rotations": "synthesize", "precision": 1e-15}, "allow a larger error"),
        (np.ones((2, 2)), {}, "not unitary"),
        (np.eye(3), {}, "2\\^n by 2\\^n"),
        ([[1, 0], [0]], {}, "not a square table"),
        (7, {}, "is not a circuit"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(InputError, match=message):
        compiled(source, **options)


def test_progress_rises_to_one_and_moves_with_each_word():
    seen = []
    compiled("".join(f"rx(0.{j + 1}) q[{j}];" for j in range(5)), 5, rotations="synthesize", progress=seen.append)
    assert seen == sorted(set(seen)) and seen[-1] == 1
    assert sum(0.2 < fraction < 1 for fraction in seen) == 4
