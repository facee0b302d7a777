"""Protocols as users write them, each unlike the examples."""

import math

import blindleaf
import numpy as np
import pennylane as qml

GATES = {"SDG": qml.adjoint(qml.S), "TDG": qml.adjoint(qml.T)}


def apply(name, wires, when=True):
    qml.cond(when, GATES.get(name) or getattr(qml, name))(wires=wires)


def turn(letters, wires, angle, when=True):
    qml.cond(when, qml.PauliRot)(angle, letters, wires)


def peek(wire, when=True):
    qml.cond(when, qml.CNOT)([wire, "copy"])
    return qml.measure("copy")


def measure_all(wires):
    return [qml.measure(wire) for wire in wires]


def condition(when):
    return () if when is None else (when,)


class Plain(blindleaf.Protocol):
    """One leaf does all, in the open."""

    name = "plain"
    requirements = blindleaf.Requirements(leaves=1, rotations="either")
    instructions = [apply, turn, peek, measure_all]

    def start(self):
        [self.leaf] = self.leaves
        self.prepare(*[(self.leaf, qubit) for qubit in range(self.qubits)])

    def gate(self, name, qubits, when=None):
        self.tell(self.leaf, apply, name, qubits, *condition(when))

    def rotate(self, letters, qubits, angle, when=None):
        self.tell(self.leaf, turn, letters, qubits, angle, *condition(when))

    def measure(self, qubit, when=None):
        self.prepare((self.leaf, "copy"))
        return self.tell(self.leaf, peek, qubit, *condition(when))

    def read(self, qubits):
        return self.tell(self.leaf, measure_all, qubits)


class Scattered(blindleaf.Protocol):
    """A leaf for each qubit."""

    name = "scattered"
    requirements = blindleaf.Requirements(leaves=lambda qubits: qubits)
    instructions = [apply, qml.measure]

    def start(self):
        self.homes = [(leaf, 0) for leaf in self.leaves]
        self.prepare(*self.homes)

    def gate(self, name, qubits):
        if name == "CNOT":
            self.remote_gate(self.homes[qubits[0]], "X", self.homes[qubits[1]])
        else:
            self.tell(self.leaves[qubits[0]], apply, name, 0)

    def read(self, qubits):
        return self.tell([self.leaves[qubit] for qubit in qubits], qml.measure, 0)

    def store(self, names):
        for name, home in zip(names, self.homes, strict=True):
            self.teleport((self.client, name), home)

    def retrieve(self, names):
        for name, home in zip(names, self.homes, strict=True):
            self.teleport(home, (self.client, name))


def pad(wire, x, z):
    qml.cond(x, qml.X)(wire)
    qml.cond(z, qml.Z)(wire)


class Padded(Scattered):
    """Storage under a one-time pad."""

    name = "padded"

    def store(self, names):
        self.keys = self.shot_rng.integers(2, size=(len(names), 2, self.shots))
        self.toggle(names)
        super().store(names)

    def retrieve(self, names):
        super().retrieve(names)
        self.toggle(names)

    def toggle(self, names):
        for name, (x, z) in zip(names, self.keys, strict=True):
            self.tell(self.client, pad, name, x, z)


class Steered(blindleaf.Protocol):
    """Every gate is made of steered steps on any code."""

    name = "steered"
    requirements = blindleaf.Requirements(options=["code", "layout"], rotations="steer")
    TURNS = {
        "X": [("X", 4)],
        "Y": [("Y", 4)],
        "Z": [("Z", 4)],
        "S": [("Z", 2)],
        "SDG": [("Z", -2)],
        "T": [("Z", 1)],
        "TDG": [("Z", -1)],
        "H": [("Z", 4), ("Y", 2)],
        "CNOT": [("ZI", 2), ("IX", 2), ("ZX", -2)],
    }

    def start(self):
        self.encode()

    def gate(self, name, qubits, when=None):
        for letters, eighths in self.TURNS[name]:
            self.rotate_pauli(letters, qubits, eighths * math.pi / 4, when)

    def rotate(self, letters, qubits, angle, when=None):
        self.rotate_pauli(letters, qubits, angle, when)

    def measure(self, qubit, when=None):
        return self.measure_pauli("Z", [qubit], when)

    def read(self, qubits):
        self.correct_errors()
        return [self.measure(qubit) for qubit in qubits]


def eigenstate(wire, basis, value):
    qml.cond(value, qml.X)(wire)
    if basis == "X":
        qml.H(wire)


def measure_in(wire, basis):
    return qml.pauli_measure(basis, wire)


class Guarded(Scattered):
    """With traps whose basis is drawn for the round, and whose value for the shot."""

    name = "guarded"
    requirements = blindleaf.Requirements(leaves=lambda qubits: qubits, options=["traps"])
    instructions = [*Scattered.instructions, measure_in]

    def start(self):
        super().start()
        self.secrets = {}
        for trap in self.traps:
            self.secrets[trap] = self.round_rng.choice(["X", "Z"]), self.shot_rng.integers(2, size=self.shots)
            self.prepare((self.client, "bait"))
            self.tell(self.client, eigenstate, "bait", *self.secrets[trap])
            self.teleport((self.client, "bait"), (trap, 0))

    def check_traps(self):
        for trap, (basis, value) in self.secrets.items():
            self.fire(trap, self.tell(trap, measure_in, 0, basis) != value)


class Flipped(blindleaf.Paper):
    """The leaves hold qubit 0 under a secret X, which CNOTs spread. It serves circuits of X and CNOT."""

    name = "flipped"

    def start(self):
        super().start()
        self.key = np.zeros((self.qubits, self.shots), int)
        self.key[0] = self.shot_rng.integers(2, size=self.shots)
        super().gate("X", (0,), self.key[0])

    def gate(self, name, qubits, when=None):
        super().gate(name, qubits, when)
        if name == "CNOT":
            self.key[qubits[1]] ^= self.key[qubits[0]]

    def read(self, qubits):
        return [bits ^ self.key[qubit] for qubit, bits in zip(qubits, super().read(qubits), strict=True)]
