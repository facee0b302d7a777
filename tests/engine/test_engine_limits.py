"""Precision, limits and bad input."""

import numpy as np
import pytest
from blindleaf.codes.errors import InputError
from blindleaf.runtime.engine import JointState, amplitudes


@pytest.mark.parametrize("angle", [1e-4, 1e-7, 1e-9])
def test_small_angles_are_neither_retired_nor_merged(angle):
    state = JointState(2, 0)
    qubit = state.allocate()
    state.rotate("Y", (qubit,), angle)
    state.rotate("Y", (qubit,), angle, when=0b10)
    assert state.footprint(qubit) == (1, 1, 2)
    for shot in (1, 2):
        assert state.density_matrix([qubit], shot)[0, 1] == pytest.approx(np.sin(shot * angle) / 2, rel=1e-6, abs=0)


def test_quarter_turns_stay_clifford():
    state = JointState(8, 0)
    qubits = [*state.bell_pair(), state.allocate()]
    for quarters in range(-9, 10):
        state.rotate("XYZ" if quarters % 3 else "ZXY", qubits, quarters * np.pi / 2, flip=0b01101001)
    assert state.peak_active == 0


def test_prepared_stabilizer_states_go_dormant():
    state = JointState(1, 0)
    qubits = state.prepare(np.kron([1, 1j], [0, 1, -1, 0]) / 2)
    assert len(state.stabilizers(qubits)) == 3
    assert state.stabilizers(qubits[:1]) == [("Y", 0)]


def test_discarding_leaves_the_reduced_state():
    state = JointState(40000, 0)
    kept, lost = state.prepare([0.6, 0, 0, 0.8])
    state.discard(lost)
    assert np.allclose(state.density_matrix([kept]), np.diag([0.36, 0.64]), atol=0.01)


def test_too_many_active_qubits():
    state = JointState(1, 0, max_active=3)
    qubits = [state.allocate() for _ in range(4)]
    for qubit in qubits:
        state.rotate("X", (qubit,), 0.3)
    state.rotate("ZZZ", qubits[:3], 0.3)
    with pytest.raises(InputError, match="needs 4 .* limit is 3"):
        state.gate("CZ", qubits[0], qubits[3])
    assert state.peak_active == 3


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(amplitudes, "MAX_AMPLITUDES", 4)
    state = JointState(4, 0)
    qubit = state.allocate()
    state.rotate("X", (qubit,), 0.3, when=0b0011)
    with pytest.raises(InputError, match="4 different states.*at most 2 shots"):
        state.rotate("X", (qubit,), 0.4, when=0b0101)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda state: state.gate("T", 0), "no gate T"),
        (lambda state: state.gate("CNOT", 0, 0), "no gate CNOT"),
        (lambda state: state.gate("H", 7), "no qubit 7"),
        (lambda state: state.gate("CNOT", state.allocate(), 7), "no qubit 7"),
        (lambda state: [state.measure(0, "Z") for _ in range(2)], "no qubit 0"),
        (lambda state: state.pauli(0, ~1, 0), "bit over 2 shots"),
        (lambda state: state.gate_if("S", (0,), 4), "bit over 2 shots"),
        (lambda state: state.measure(0, "W"), "no basis"),
        (lambda state: state.rotate("XZ", (0,), 0.1), "each different qubit"),
        (lambda state: state.rotate("X", (0,), float("nan")), "finite"),
        (lambda state: state.prepare([1, 0, 0]), "2, 4, 8"),
        (lambda state: state.prepare([1, 1]), "norm 1.41"),
        (lambda state: state.prepare([1, float("nan")]), "norm nan"),
        (lambda state: state.density_matrix([0], when=0), "at least one shot"),
        (lambda state: state.density_matrix(range(13)), "at most 12"),
        (lambda state: state.stabilizers([0, 0]), "must all differ"),
        (lambda state: JointState(0, 0), "at least 1"),
    ],
)
def test_bad_input(call, message):
    state = JointState(2, 0)
    state.bell_pair()
    with pytest.raises(InputError, match=message):
        call(state)
