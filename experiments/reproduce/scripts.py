"""Experiments that need the Python API. Each function is also written out as a script, so it stands alone."""

import contextlib
import io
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


def tampered_traps(seed: int) -> dict[str, tuple[int, int]]:
    """For each thing that all leaves do to their qubit: how many traps fire, and of how many."""

    class Tamper(Attack):
        def __init__(self, deed: str) -> None:
            super().__init__("all")
            self.deed = deed

        def after_last_gate(self, leaf: Any) -> None:
            for block in leaf.blocks:
                if self.deed == "measure":
                    leaf.measure("Z", block)
                else:
                    leaf.apply(self.deed, block)

    # With one shot, each trap is a sample of its own.
    traps, fired = 600, {}
    for number, deed in enumerate(["X", "S", "measure"]):
        options = {"traps": traps, "shots": 1, "runtime": "inline", "seed": seed + number}
        result = run("OPENQASM 2.0; qreg q[1];", attack=Tamper(deed), **options)
        fired[deed] = round((result.trap_rate or 0) * traps), traps
    return fired


def read_a_data_bit(seed: int) -> dict[str, int]:
    """Leaf 0 guesses whether |0> or |1> is stored, from a T gate that is applied to it.

    The client turns the magic block by a controlled Z. The leaf reads its share in Z. Then it measures in Y before
    the gate and in X after it, which puts a known phase i on the control. That tilts the magic state towards a known
    side, so its outcome, which the S correction announces, shows the data.
    """

    class Tilt(Attack):
        def before(self, leaf: Any, instruction: Any) -> None:
            name, arguments = instruction.name, instruction.arguments
            turned = any(each.name == "gate" and each.arguments == (1, "H") for each in leaf.transcript)
            if turned and name == "scst_target":
                leaf.measure("Z", block=1)
                leaf.measure("Y", block=1)
            elif turned and name == "gate_if" and arguments == (1, ("Z",)):
                leaf.measure("X", block=1)
                self.byproduct = instruction.bits[0]
            elif name == "gate_if" and arguments == (0, ("SDG",)):
                in_z, in_y, in_x = leaf.outcomes
                print(np.sum(in_z ^ in_y ^ in_x ^ self.byproduct ^ instruction.bits[0] ^ 1))

    shots, right, accepted = 2000, 0, 0
    for bit, state in enumerate([[1, 0], [0, 1]]):
        # A leaf shares no memory with the experiment, so it prints how often it guesses 1.
        with Network(runtime="inline", seed=seed + bit) as network, contextlib.redirect_stdout(io.StringIO()) as said:
            stored = network.store(state, attack=Tilt(0), shots=shots)
            network.apply([qml.T(0)], stored)
            network.retrieve(stored)
        ones = int(said.getvalue())
        right += ones if bit else shots - ones
        accepted += stored.result.accepted if stored.result else 0
    return {"shots": 2 * shots, "right": right, "accepted": accepted}


def read_an_angle(seed: int) -> dict[str, float]:
    """Leaf 0 estimates a steered angle, which is in none of its instructions.

    Measured in X before and after a controlled Z, its share tells the control's value. The correction that follows
    differs from that value with probability sin^2(angle / 2).
    """

    class Watch(Attack):
        def before(self, leaf: Any, instruction: Any) -> None:
            turned = any(each.name == "gate" for each in leaf.transcript)
            if turned and instruction.name in ("scst_target", "gate_if"):
                leaf.measure("X")
                self.correction = instruction.bits[0]

        def reply(self, leaf: Any, instruction: Any, bits: Any) -> Any:
            if instruction.name == "measure":
                first, second = leaf.outcomes
                print(np.sum(first ^ second ^ self.correction))
            return bits

    angle, shots = 1.0, 4000
    with contextlib.redirect_stdout(io.StringIO()) as said:
        run([qml.H(0), qml.RZ(angle, 0)], rotations="steer", attack=Watch(0), shots=shots, runtime="inline", seed=seed)
    differing = int(said.getvalue()) / shots
    return {"angle": angle, "estimate": float(2 * np.arcsin(np.sqrt(differing)))}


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
