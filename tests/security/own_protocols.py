"""Users' protocols for the games: one leaf holds one qubit, under more or less of a pad."""

import blindleaf
import numpy as np
import pennylane as qml


def pad(qubit, x, z):
    qml.RX(x, qubit)
    qml.RZ(z, qubit)


class Bare(blindleaf.Protocol):
    requirements = blindleaf.Requirements(leaves=1, qubits=1)

    def angles(self):
        return 0.0, 0.0

    def store(self, names):
        self.tell(self.client, pad, names[0], *self.angles())
        self.teleport((self.client, names[0]), (self.leaves[0], 0))

    def retrieve(self, names):
        self.teleport((self.leaves[0], 0), (self.client, names[0]))


class PaddedByShot(Bare):
    def angles(self):
        return np.pi * self.shot_rng.integers(2, size=(2, self.shots))


class HidesOnlyZ(Bare):
    def angles(self):
        return np.pi * self.shot_rng.integers(2, size=self.shots), np.zeros(self.shots)


class PaddedByRound(Bare):
    def angles(self):
        return (np.pi * self.round_rng.integers(2, size=2)).tolist()


class Tilted(Bare):
    """A fixed turn hides nothing, though it leaves no Pauli with a definite value."""

    def angles(self):
        return 0.5, 0.5
