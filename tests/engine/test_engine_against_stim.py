"""Clifford circuits on hundreds of qubits, each shot followed by its own Stim simulator."""

import numpy as np
import pytest
import stim
from blindleaf.runtime.engine import JointState

ONE = {"H": "H", "S": "S", "SDG": "S_DAG", "SX": "SQRT_X", "SXDG": "SQRT_X_DAG", "X": "X", "Y": "Y", "Z": "Z"}
TWO = {"CNOT": "CX", "CY": "CY", "CZ": "CZ", "SWAP": "SWAP"}
SHOTS = 24
EVERYWHERE = 2**SHOTS - 1


class Twin:
    def __init__(self, seed):
        self.engine = JointState(SHOTS, seed)
        self.simulators = [stim.TableauSimulator() for _ in range(4)]
        self.wires = {}
        self.coins = []

    def do(self, name, qubits, when=EVERYWHERE):
        instruction = stim.CircuitInstruction(name, [self.wires[qubit] for qubit in qubits])
        for shot, simulator in enumerate(self.simulators):
            if when >> shot & 1:
                simulator.do(instruction)

    def add_pair(self):
        pair = self.engine.bell_pair()
        for qubit in pair:
            self.wires[qubit] = min(set(range(len(self.wires) + 1)) - set(self.wires.values()))
        self.do("R", pair)
        self.do("H", pair[:1])
        self.do("CX", pair)

    def gate_if(self, name, qubits, when):
        self.engine.gate_if(name, qubits, when)
        self.do((ONE | TWO)[name], qubits, when)

    def measure(self, qubit, basis):
        outcome, wire = self.engine.measure(qubit, basis), self.wires.pop(qubit)
        if all(getattr(simulator, f"peek_{basis.lower()}")(wire) == 0 for simulator in self.simulators):
            self.coins.append(outcome.bit_count() / SHOTS)
        for shot, simulator in enumerate(self.simulators):
            getattr(simulator, f"postselect_{basis.lower()}")(wire, desired_value=bool(outcome >> shot & 1))

    def checked_stabilizers(self, qubits):
        found = self.engine.stabilizers(qubits)
        for letters, sign in found:
            observable = stim.PauliString(max(self.wires.values()) + 1)
            for qubit, letter in zip(qubits, letters, strict=True):
                observable[self.wires[qubit]] = letter
            for shot, simulator in enumerate(self.simulators):
                assert simulator.peek_observable_expectation(observable) == (-1) ** (sign >> shot & 1)
        return [stim.PauliString(letters) for letters, _ in found]


def scramble(twin, rng, width, length, conditional=0.0):
    for _ in range(length):
        while len(twin.wires) < width:
            twin.add_pair()
        pair = [int(qubit) for qubit in rng.choice(list(twin.wires), 2, replace=False)]
        kind, when = rng.random(), int(rng.integers(EVERYWHERE))
        if kind < 0.2:
            twin.measure(pair[0], rng.choice(list("XYZ")))
        elif kind < 0.3:
            twin.gate_if(rng.choice(list("XYZ")), pair[:1], when)
        else:
            name = rng.choice(list(TWO if kind < 0.75 else ONE))
            twin.gate_if(name, pair if name in TWO else pair[:1], when if rng.random() < conditional else EVERYWHERE)


@pytest.mark.parametrize(("seed", "width"), [(0, 40), (1, 150), (2, 300)])
def test_random_clifford_circuits(seed, width):
    twin = Twin(seed)
    scramble(twin, np.random.default_rng(seed), width, 3000)
    qubits = list(twin.wires)
    generators = twin.checked_stabilizers(qubits)
    assert len(stim.Tableau.from_stabilizers(generators)) == len(generators) == len(qubits)
    assert len(twin.checked_stabilizers(qubits[5:])) >= len(qubits) - 10
    for qubit in qubits:
        twin.measure(qubit, "Z")
    assert twin.engine.peak_active == 0
    coins = np.array(twin.coins)
    assert abs(coins.mean() - 0.5) < 4 * 0.5 / (SHOTS * len(coins)) ** 0.5
    assert coins.var() == pytest.approx(0.25 / SHOTS, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_conditional_gates_in_a_large_component(seed):
    twin = Twin(seed)
    scramble(twin, np.random.default_rng(seed), 60, 800, conditional=0.012)
    assert twin.engine.peak_active > 0
    assert len(twin.checked_stabilizers(list(twin.wires))) >= len(twin.wires) - 2 * twin.engine.peak_active
    for qubit in list(twin.wires):
        twin.measure(qubit, "X")
