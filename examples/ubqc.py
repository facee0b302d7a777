"""Universal blind quantum computation (Broadbent, Fitzsimons and Kashefi), for one qubit on one leaf.

blindleaf run examples/h_t_h.qasm --load examples/ubqc.py --protocol ubqc

The leaf holds the qubit turned by a secret angle, and under a secret X and Z. In each step it gets a new such qubit
from the client, joins the two by CZ, and measures the old one at an angle that looks random to it. That moves the
state to the new qubit, and applies J(α) = H·RZ(α) to it. Every gate takes four steps, so the leaf learns only how
many gates there are.
"""

import blindleaf
import numpy as np
import pennylane as qml

EIGHTH = np.pi / 4  # of a turn; all angles here are whole numbers of these

# The four values of α for each gate. They apply RZ, RX, RZ and RX, in that order.
STEPS = {
    "X": (0, 4, 0, 0),
    "Y": (4, 4, 0, 0),
    "Z": (4, 0, 0, 0),
    "S": (2, 0, 0, 0),
    "SDG": (6, 0, 0, 0),
    "T": (1, 0, 0, 0),
    "TDG": (7, 0, 0, 0),
    "H": (2, 2, 2, 0),
}


def turned_plus(qubit, angle):
    """On the client: |0⟩ becomes RZ(angle)|+⟩."""
    qml.H(qubit)
    qml.RZ(angle, qubit)


def join_and_measure(old, new, angle):
    """On the leaf."""
    qml.CZ([old, new])
    return measure_at(old, angle)


def measure_at(qubit, angle):
    """On the leaf: is the qubit RZ(angle)|+⟩, or RZ(angle)|−⟩?"""
    qml.RZ(-angle, qubit)
    qml.H(qubit)
    return qml.measure(qubit)


class Ubqc(blindleaf.Protocol):
    name = "ubqc"
    requirements = blindleaf.Requirements(leaves=1, qubits=1, angle_bits=3)
    guarantee = blindleaf.Guarantee(
        revealed=["the number of gates"],
        statement="None against a leaf that cheats, since there are no traps.",
    )
    instructions = [join_and_measure, measure_at]

    def start(self):
        """The leaf's qubit is RZ(theta)·X^x·Z^z times the state. It begins as |+⟩, which one step turns into |0⟩."""
        [self.leaf] = self.leaves
        self.held = 0
        self.theta = self.send(self.held)
        self.x = self.z = np.zeros(self.shots, int)
        self.step(0)

    def gate(self, name, qubits):
        for alpha in STEPS[name]:
            self.step(alpha)

    def read(self, qubits):
        """Z is X after an H."""
        self.step(0)
        angle, flip = self.hidden(0)
        outcome = self.tell(self.leaf, measure_at, self.held, angle) ^ flip
        return [outcome for _ in qubits]

    def send(self, name):
        """Give the leaf a qubit at a secret angle, which differs from shot to shot."""
        theta = self.shot_rng.integers(8, size=self.shots)
        self.prepare((self.client, "fresh"))
        self.tell(self.client, turned_plus, "fresh", theta * EIGHTH)
        self.teleport((self.client, "fresh"), (self.leaf, name))
        return theta

    def hidden(self, alpha):
        """The angle to tell the leaf, and the secret coin that flips its outcome."""
        flip = self.shot_rng.integers(2, size=self.shots)
        wanted = np.where(self.x, alpha, -alpha) + 4 * self.z
        return (wanted + self.theta + 4 * flip) % 8 * EIGHTH, flip

    def step(self, alpha):
        """Apply J(alpha)."""
        new = 1 - self.held
        theta = self.send(new)
        angle, flip = self.hidden(alpha)
        outcome = self.tell(self.leaf, join_and_measure, self.held, new, angle) ^ flip
        self.held, self.theta = new, theta
        self.x, self.z = outcome, self.x
