"""Noisy runs against the protocols' physical circuits, written out for Stim and for default.mixed.

A measurement and the correction that it leads to are written as one controlled gate. Only the level-1 code's
operators are taken from the project.
"""

import itertools
import math
from collections import Counter

import numpy as np
import pennylane as qml
import pytest
import stim
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.stabilizer import load_code
from noisy_runs import BELL, H_T_H, ZERO, assert_flipped, run, slow
from scipy.stats import chi2_contingency

NEAR, FAR = 0, 1  # the halves of the Bell pair in use


class Physical:
    """A list of (Stim's name, arguments, qubits)."""

    def __init__(self, code, protocol, noise, blocks=1):
        self.code, self.protocol, self.noise, self.steps = code, protocol, noise, []
        self.shares = [[2 + block * code.n + j for j in range(code.n)] for block in range(blocks)]
        self.ancillas = [2 + blocks * code.n + j for j in range(code.n)]

    def add(self, name, *qubits, given=()):
        self.steps.append((name, given, qubits))

    def on_leaf(self, name, *qubits):
        self.add(name, *qubits)
        self.add(f"DEPOLARIZE{len(qubits)}", *qubits, given=[self.noise["gate"]])

    def maybe_on_leaf(self, qubit):
        """The noise of a correction that half of the shots need."""
        if self.protocol == "paper":
            self.add("DEPOLARIZE1", qubit, given=[self.noise["gate"] / 2])

    def remote(self, control, letter, share):
        for step in (("R", NEAR), ("R", FAR), ("H", NEAR), ("CX", NEAR, FAR)):
            self.add(*step)
        self.add("DEPOLARIZE1", FAR, given=[1 - self.noise["bell"]])
        if control:
            self.add("CX", control, NEAR)
        self.add("CX", NEAR, FAR)
        self.maybe_on_leaf(FAR)
        self.on_leaf("C" + letter, FAR, share)
        self.add("H", FAR)
        self.add("X_ERROR", FAR, given=[self.noise["readout"]])
        if control:
            self.add("CZ", FAR, control)

    def couple(self, ancilla, operator, block=0):
        self.add("R", ancilla)
        self.add("H", ancilla)
        letters = dict(operator.letters())
        for (position, share), letter in itertools.product(enumerate(self.shares[block]), "XZ"):
            if letters.get(position) == letter or self.protocol == "oblivious":
                self.remote(ancilla if letters.get(position) == letter else None, letter, share)

    def measure(self, operators, block=0):
        for ancilla, operator in zip(self.ancillas, operators, strict=False):
            self.couple(ancilla, operator, block)
            self.add("H", ancilla)

    def correct(self, ancilla, operator, block=0):
        for position, letter in operator.letters():
            self.add("C" + letter, ancilla, self.shares[block][position])

    def encode(self, block=0):
        operators, corrections = self.code.generators + self.code.logical_z, self.code.corrections
        self.measure(operators, block)
        for first, ancilla in enumerate(self.ancillas):
            self.correct(ancilla, corrections[first], block)
            for later in range(first + 1, self.code.n):
                if not corrections[first].commutes(operators[later]):
                    self.add("CX", ancilla, self.ancillas[later])
        for position, share in enumerate(self.shares[block]):
            if any(fix.z >> position & 1 for fix, op in zip(corrections, operators, strict=True) if op.x):
                self.maybe_on_leaf(share)

    def idle(self):
        for share in itertools.chain(*self.shares):
            self.add("PAULI_CHANNEL_1", share, given=[self.noise[key] for key in "xyz"])

    def sample(self, qubits, shots):
        circuit = stim.Circuit()
        for name, given, targets in [*self.steps, ("M", (), qubits)]:
            circuit.append(name, targets, given)
        return circuit.compile_sampler(seed=2).sample(shots).astype(int)

    def probabilities(self, qubits):
        paulis = [np.eye(2), *(gate.compute_matrix() for gate in (qml.X, qml.Y, qml.Z))]

        def channel(chances, matrices, wires):
            chances = [1 - sum(chances), *chances]
            return qml.QubitChannel([math.sqrt(p) * m for p, m in zip(chances, matrices, strict=True)], wires)

        pairs = [np.kron(a, b) for a in paulis for b in paulis]
        gates = {"H": qml.H, "CX": qml.CNOT, "CZ": qml.CZ, "RX": qml.RX, "X_ERROR": qml.BitFlip}
        gates["R"] = lambda wires: qml.ResetError(1, 0, wires)
        gates["DEPOLARIZE1"] = qml.DepolarizingChannel
        gates["DEPOLARIZE2"] = lambda p, wires: channel([p / 15] * 15, pairs, wires)
        gates["PAULI_CHANNEL_1"] = lambda x, y, z, wires: channel([x, y, z], paulis, wires)
        operations = [gates[name](*given, wires=wires) for name, given, wires in self.steps]
        tape = qml.tape.QuantumScript(operations, [qml.probs(wires=qubits)])
        return qml.execute([tape], qml.device("default.mixed"))[0]


def support(operator, n):
    return np.array([operator.z >> position & 1 for position in range(n)])


def decoded(code, logical, syndromes, values):
    """The values, corrected for the one bit flip that explains the outcomes of the Z generators."""
    checks = np.array([support(generator, code.n) for generator in code.generators if generator.z])
    for position in np.flatnonzero(support(logical, code.n)):
        values = values ^ (syndromes == checks[:, position]).all(axis=1)
    return values


def steered_readout(physical):
    """Ends the circuit as `oblivious` does, and gives the way from the ancillas' outcomes to the result."""
    code = physical.code
    logical = code.representative(Pauli.single(0, "Z"))
    physical.measure([*code.generators, logical])
    of_z = [index for index, generator in enumerate(code.generators) if generator.z]
    return lambda outcomes: decoded(code, logical, outcomes[:, of_z], outcomes[:, -1])


def assert_alike(counts, columns):
    theirs = Counter(map("".join, np.array(columns).T.astype(str).tolist()))
    assert counts.keys() == theirs.keys()
    assert chi2_contingency([[counts[key], theirs[key]] for key in counts]).pvalue > 1e-3, (counts, theirs)


QUIET = {"x": 0, "y": 0, "z": 0, "gate": 0, "readout": 0, "bell": 1}
KINDS = [{"x": 0.03, "y": 0.01, "z": 0.05}, {"gate": 0.004}, {"readout": 0.02}, {"bell": 0.98}]
ALL = {"x": 0.02, "y": 0.01, "z": 0.03, "gate": 0.003, "readout": 0.004, "bell": 0.994}


@pytest.mark.parametrize("noise", [*map(slow, KINDS), ALL], ids=",".join)
def test_a_bell_pair_under_paper_agrees_with_stim(noise):
    code, shots = load_code("steane"), 200_000
    physical = Physical(code, "paper", QUIET | noise, blocks=2)
    first, second = physical.shares
    for block in (0, 1):
        physical.encode(block)
    for share in first:
        physical.on_leaf("H", share)
    physical.idle()
    for shares in zip(first, second, strict=True):
        physical.on_leaf("CX", *shares)
    physical.idle()
    physical.add("X_ERROR", *first, *second, given=[physical.noise["readout"]])
    checks = np.array([support(generator, 7) for generator in code.generators if generator.z])
    [logical] = code.logical_z
    blocks = np.hsplit(physical.sample(first + second, shots), 2)
    columns = [decoded(code, logical, bits @ checks.T % 2, bits @ support(logical, 7) % 2) for bits in blocks]
    assert_alike(run(BELL, noise=noise, idle=["1@1", "1"], shots=shots).counts, columns)


@pytest.mark.parametrize("noise", [*map(slow, KINDS), ALL], ids=",".join)
def test_storage_under_oblivious_agrees_with_stim(noise):
    physical, shots = Physical(load_code("steane"), "oblivious", QUIET | noise), 200_000
    physical.encode()
    physical.idle()
    read = steered_readout(physical)
    result = run(ZERO, protocol="oblivious", noise=noise, idle=1, shots=shots)
    assert_alike(result.counts, [read(physical.sample(physical.ancillas, shots))])


@pytest.mark.slow
def test_h_t_h_agrees_with_default_mixed(tmp_path):
    path = tmp_path / "repetition.txt"
    path.write_text("ZZI\nIZZ\n")
    code, noise = load_code(str(path)), {"x": 0.04, "y": 0.02, "z": 0.05, "gate": 0.01, "readout": 0.02, "bell": 0.99}
    physical = Physical(code, "oblivious", noise)
    physical.encode()
    axis, ancilla = code.representative(Pauli.single(0, "X")), physical.ancillas[0]
    physical.couple(ancilla, axis)
    physical.add("RX", ancilla, given=[math.pi / 4])
    physical.correct(ancilla, axis)
    physical.idle()
    read = steered_readout(physical)
    chance = physical.probabilities(physical.ancillas) @ read(np.array(list(itertools.product((0, 1), repeat=3))))
    assert 0.2 < chance < 0.4  # far from both the ideal result and a coin
    assert_flipped(run(H_T_H, code=path, protocol="oblivious", noise=noise, idle=1, shots=400_000), chance)
