"""Experiments that need the Python API. Each function is also written out as a script, so it stands alone."""

from typing import Any

import numpy as np
import pennylane as qml

from ...agents.adversaries.attack import Attack
from ..network import Network, run


def false_reply(seed: int) -> dict[str, Any]:
    """The leaf at position 0 flips one bit: its third reply, which belongs to the measurement of logical Z."""

    class FalseReply(Attack):
        def reply(self, leaf: Any, instruction: Any, bits: Any) -> Any:
            first = leaf.transcript[0]
            at_position_0 = first.name == "prepare" and first.arguments[1] == 0
            return bits ^ 1 if at_position_0 and len(leaf.replies) == 2 else bits

    zero = "OPENQASM 2.0; qreg q[1];"
    options = {"traps": 40, "shots": 20, "rounds": 20, "on_syndrome": "reject", "runtime": "inline"}
    result = run(zero, attack=FalseReply("all"), seed=seed, **options)
    return {"rounds": result.rounds, "counts": result.counts, "rejected": result.rejected}


def store_and_retrieve(seed: int) -> float:
    """The fidelity of a random state of two qubits that is stored, worked on and taken back."""
    state = np.random.default_rng(seed).normal(size=(4, 2)) @ [1, 1j]
    state /= np.linalg.norm(state)
    gates = [qml.H(0), qml.T(0), qml.CNOT([0, 1])]
    with Network(runtime="inline", seed=seed) as network:
        stored = network.store(state)
        network.apply(gates, stored)
        rho = network.retrieve(stored)
    ideal = qml.matrix(qml.tape.QuantumScript(gates), wire_order=[0, 1]) @ state
    return round(float((ideal.conj() @ rho @ ideal).real), 12)
