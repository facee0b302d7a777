"""Train a two-qubit circuit on the network, encoded and checked by traps, to the ground state of a Hamiltonian."""

import pennylane as qml
from pennylane import numpy as np

HAMILTONIAN = qml.Z(0) @ qml.Z(1) + 0.5 * qml.X(0) + 0.5 * qml.X(1)


def energy(angles):
    qml.RY(angles[0], 0)
    qml.RY(angles[1], 1)
    qml.CNOT([0, 1])
    return qml.expval(HAMILTONIAN)


def train(device, steps):
    cost = qml.QNode(energy, device)
    optimizer = qml.GradientDescentOptimizer(stepsize=0.8)
    angles = np.array([-0.3, -0.5], requires_grad=True)
    for _ in range(steps):
        angles = optimizer.step(cost, angles)
    return angles


def main(steps=15):
    exact = qml.QNode(energy, qml.device("default.qubit"))
    options = {"code": "steane", "traps": 8, "shots": 20_000, "seed": 7, "runtime": "inline"}
    with qml.device("blindleaf.network", wires=2, **options) as device, qml.Tracker(device) as tracker:
        angles = train(device, steps)
        measured = qml.QNode(energy, device)(angles)
    reference = exact(train(exact.device, 100))
    print(f"minimum on default.qubit:      {reference:.4f}")
    print(f"measured on the network:       {measured:.4f}")
    print(f"exact, at the angles it found: {exact(angles):.4f}")
    totals = tracker.totals
    print(f"{totals['executions']} runs, {totals['bell_pairs']:,.0f} Bell pairs, {totals['rejected']} shots rejected")
    return reference, measured, exact(angles)


if __name__ == "__main__":
    main()
