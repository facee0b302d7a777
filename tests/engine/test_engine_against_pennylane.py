"""Random circuits, where every shot's state is compared with default.qubit's for the same outcomes."""

import numpy as np
import pennylane as qml
import pytest
from blindleaf.runtime.engine import JointState
from hypothesis import given, settings
from hypothesis import strategies as st
from pennylane.devices.qubit import apply_operation

ONE = {
    "H": qml.H,
    "S": qml.S,
    "SDG": qml.adjoint(qml.S),
    "SX": qml.SX,
    "SXDG": qml.adjoint(qml.SX),
    "X": qml.X,
    "Y": qml.Y,
    "Z": qml.Z,
}
TWO = {"CNOT": qml.CNOT, "CY": qml.CY, "CZ": qml.CZ, "SWAP": qml.SWAP}
KINDS = ["new", "gate", "run", "pauli", "rotate", "measure", "look"]


class Twin:
    """The engine beside one state vector per shot, which default.qubit's own routine evolves."""

    def __init__(self, shots, seed):
        self.engine = JointState(shots, seed)
        self.shots = shots
        self.qubits = []
        self.states = np.ones(shots, complex)

    def chosen(self, bit):
        return np.array([bit >> shot & 1 for shot in range(self.shots)], bool)

    def wires(self, qubits):
        return [self.qubits.index(qubit) for qubit in qubits]

    def image(self, operation):
        return apply_operation(operation, self.states, is_state_batched=True)

    def apply(self, operation, when):
        chosen = self.chosen(when)
        self.states[chosen] = self.image(operation)[chosen]

    def add(self, qubits, vector):
        self.qubits += qubits
        self.states = np.multiply.outer(self.states, np.reshape(vector, [2] * len(qubits)))

    def gate_if(self, name, qubits, when):
        self.engine.gate_if(name, qubits, when)
        self.apply((ONE | TWO)[name](wires=self.wires(qubits)), when)

    def rotate(self, letters, qubits, angle, flip, when):
        self.engine.rotate(letters, qubits, angle, flip, when)
        self.apply(qml.PauliRot(angle, letters, self.wires(qubits)), when & ~flip)
        self.apply(qml.PauliRot(-angle, letters, self.wires(qubits)), when & flip)

    def measure(self, qubit, basis):
        """The outcome, and the chance that each shot had of giving 1."""
        outcome = self.engine.measure(qubit, basis)
        (wire,) = self.wires([qubit])
        for operation in ONE[basis](wire).diagonalizing_gates():
            self.states = self.image(operation)
        halves = np.moveaxis(self.states, wire + 1, 1).reshape(self.shots, 2, -1)
        kept = halves[np.arange(self.shots), self.chosen(outcome).astype(int)]
        norms = np.linalg.norm(kept, axis=1, keepdims=True)
        assert norms.min() > 1e-6
        self.qubits.remove(qubit)
        self.states = (kept / norms).reshape([self.shots] + [2] * len(self.qubits))
        return outcome, np.linalg.norm(halves[:, 1], axis=1) ** 2

    def check(self, qubits, when):
        states = np.moveaxis(self.states, [wire + 1 for wire in self.wires(qubits)], range(1, len(qubits) + 1))
        states = states.reshape(self.shots, 2 ** len(qubits), -1)
        reduced = states @ states.conj().swapaxes(1, 2)
        expected = reduced[self.chosen(when)].mean(axis=0)
        assert np.abs(self.engine.density_matrix(qubits, when) - expected).max() < 1e-9
        return reduced

    def check_stabilizers(self, qubits, reduced):
        for letters, sign in self.engine.stabilizers(qubits):
            word = qml.pauli.PauliWord(dict(enumerate(letters))).to_mat(wire_order=range(len(qubits)))
            assert np.allclose(np.einsum("sij,ji->s", reduced, word), 1 - 2 * self.chosen(sign), atol=1e-9)


def play(seed, shots, width, length, look=True):
    """Run a random circuit, checking as it goes. Returns the outcomes, and Σ(outcome - chance) with its variance."""
    rng = np.random.default_rng(seed)
    twin = Twin(shots, seed)
    everywhere = 2**shots - 1
    weights = rng.dirichlet([2, 6, 2, 1, 2, 1.5, 0.7])
    outcomes, excess, variance = [], 0.0, 0.0

    def bit():
        return int.from_bytes(rng.bytes(shots // 8 + 1)) & everywhere

    def condition():
        return outcomes[-1] if outcomes and rng.random() < 0.5 else bit()

    def some(count):
        return [int(qubit) for qubit in rng.permutation(twin.qubits)[:count]]

    def gate(when):
        name = rng.choice(list(TWO if len(twin.qubits) > 1 and rng.random() < 0.5 else ONE))
        twin.gate_if(name, some(2 if name in TWO else 1), when)

    for _ in range(length):
        kind = rng.choice(KINDS, p=weights) if len(twin.qubits) > 1 else "new"
        if kind == "new" and len(twin.qubits) < width:
            source = rng.integers(5)
            if source < 2:
                twin.add([twin.engine.allocate()], [1, 0])
            elif source < 4:
                twin.add(list(twin.engine.bell_pair()), np.array([1, 0, 0, 1]) / 2**0.5)
            else:
                vector = rng.choice([0, 1, -1, 1j, 0.3 + 0.4j], size=rng.choice([2, 4]))
                vector[rng.integers(len(vector))] = 1
                vector /= np.linalg.norm(vector)
                twin.add(twin.engine.prepare(vector), vector)
        elif kind == "gate":
            gate(everywhere)
        elif kind == "run":
            when = condition()
            for _ in range(rng.integers(1, 5)):
                gate(when)
        elif kind == "pauli":
            twin.gate_if(rng.choice(list("XYZ")), some(1), bit())
        elif kind == "rotate":
            qubits = some(rng.integers(1, 4))
            letters = "".join(rng.choice(list("XYZ"), len(qubits)))
            angle = rng.choice([rng.integers(-8, 9) * np.pi / 4, np.pi / 4, rng.normal(), 1e-4], p=[0.5, 0.3, 0.1, 0.1])
            flip = condition() if rng.random() < 0.4 else 0
            twin.rotate(letters, qubits, angle, flip, condition() if rng.random() < 0.3 else everywhere)
        elif kind == "measure":
            outcome, chances = twin.measure(some(1)[0], rng.choice(list("XYZ")))
            outcomes.append(outcome)
            excess += outcome.bit_count() - chances.sum()
            variance += (chances * (1 - chances)).sum()
        elif kind == "look":
            qubits, when = some(rng.integers(1, 5)), bit() or 1
            if look:
                twin.check_stabilizers(qubits, twin.check(qubits, when))
    for shot in range(min(shots, 8)):
        twin.check(twin.qubits, 1 << shot)
    return outcomes, excess, variance


@settings(max_examples=120)
@given(st.integers(0, 2**32), st.sampled_from([1, 3, 8, 70]), st.integers(2, 5), st.sampled_from([15, 40, 100]))
def test_each_shot_has_the_state_that_its_outcomes_imply(seed, shots, width, length):
    play(seed, shots, width, length)


@pytest.mark.parametrize("seed", range(6))
def test_outcomes_follow_borns_rule(seed):
    _, excess, variance = play(seed, 3000, 3, 60)
    assert abs(excess) < 4 * abs(variance) ** 0.5 + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_a_seed_fixes_the_outcomes_whether_or_not_anyone_looks(seed):
    assert play(seed, 40, 4, 100)[0] == play(seed, 40, 4, 100, look=False)[0]
