"""Each leak that `paper` keeps: one leaf exploits it, and the run's `security.revealed` names it."""

import math
from itertools import pairwise

import blindleaf
import pytest
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.stabilizer import load_code
from security.spies import Witness, predicts

SHOTS = 8000
# The secret is c[0], which is measured from q[0] and stays in it.
SECRET = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1]; creg d[1]; h q[0]; measure q[0] -> c[0]; '
READ = " h q[0]; measure q[0] -> d[0];"


def run(body, attack=None, **options):
    return blindleaf.run(SECRET + body, runtime="inline", seed=2, shots=SHOTS, attack=attack, **options)


def names(result, leak):
    return any(leak in line for line in result.security["revealed"])


def accuracy(guess, secret):
    right = (guess == secret).mean()
    return max(right, 1 - right)


class OnHalf(Witness):
    """Acts on its half in a steered rotation about Z. A leaf knows the circuit, so a rehearsal shows it when."""

    def __init__(self, body, act, code="steane", step=-1, **options):
        position, _ = load_code(code).representative(Pauli.single(0, "Z")).letters()[0]
        super().__init__(position)
        rehearsal = Witness(position)
        run(body, rehearsal, code=code, **options)
        kinds = [instruction.name for instruction in rehearsal.views[position].transcript]
        self.moment = [i for i, pair in enumerate(pairwise(kinds)) if pair == ("scst_target", "gate_if")][step]
        self.act = act
        self.result = run(body, self, code=code, **options)
        self.view = self.views[position]
        coupling, byproduct = self.view.transcript[self.moment : self.moment + 2]
        self.guess = coupling.bits[0] ^ byproduct.bits[0]

    def before(self, leaf, instruction):
        super().before(leaf, instruction)
        if len(leaf.transcript) == self.moment + 1:
            self.act(leaf, instruction.arguments[1])


def quarter_turn(leaf, half):
    """Turns the client's ancilla, so that the rotation becomes a weak measurement whose outcome the leaf is sent."""
    leaf.apply("S", half=half)


def test_one_leaf_reads_data_from_the_correction_of_a_t_gate(client_bits):
    thief = OnHalf("t q[0];" + READ, quarter_turn)
    [correction] = [each for each in thief.view.transcript if each.name == "gate_if" and "S" in each.arguments[1][0]]
    expected = (1 + math.sin(math.pi / 4)) / 2
    assert accuracy(thief.guess ^ correction.bits[0], client_bits[0]) == pytest.approx(expected, abs=0.015)
    assert names(thief.result, "at each T gate")


def test_one_leaf_reads_the_angle_and_the_data_of_a_steered_rotation(client_bits):
    body, options = "rz(0.9) q[0];" + READ, {"rotations": "steer"}
    thief = OnHalf(body, quarter_turn, **options)
    assert accuracy(thief.guess, client_bits[0]) == pytest.approx((1 + math.sin(0.9)) / 2, abs=0.015)
    thief = OnHalf(body, lambda leaf, half: leaf.measure("Z", half=half), **options)
    assert (thief.guess ^ thief.view.outcomes[0]).mean() == pytest.approx(math.sin(0.45) ** 2, abs=0.015)
    assert names(thief.result, "each steered angle")


def test_one_leaf_reads_data_at_a_gate_that_is_steered_for_want_of_a_transversal_one(client_bits):
    thief = OnHalf("s q[0];" + READ, quarter_turn, code="surface:3", step=-2, idle="0@2")
    assert accuracy(thief.guess, client_bits[0]) == 1
    assert names(thief.result, "not transversal")


def test_one_leaf_reads_the_control_of_a_cnot_that_is_not_transversal(client_bits):
    class AroundTheLayer(Witness):
        """X on its share of the target picks up the whole logical Z of the control."""

        measured = 0

        def before(self, leaf, instruction):
            super().before(leaf, instruction)
            if (self.measured, instruction.name) in ((0, "pair_gate"), (1, "gate_if")):
                self.measured += 1
                leaf.measure("X", 1)

    thief = AroundTheLayer(0)
    result = run("cx q[0],q[1];" + READ, thief, code="five")
    first, second = thief.views[0].outcomes
    assert accuracy(first ^ second, client_bits[0]) == 1
    assert names(result, "not transversal")


@pytest.mark.parametrize(
    ("body", "options", "leaf", "leak"),
    [
        ("if(c==1) x q[1]; measure q[1] -> d[0];", {}, 0, "on which a later operation depends"),
        ("reset q[0]; measure q[0] -> d[0];", {}, 0, "reset"),
        ("x q[0]; measure q[0] -> d[0];", {"crash": "0", "recover": "reencode"}, 7, "re-encoding"),
    ],
)
def test_a_leaf_is_told_the_bits_that_steer_its_gates(client_bits, body, options, leaf, leak):
    witness = Witness(leaf)
    result = run(body, witness, **options)
    assert predicts(*witness.seen(), client_bits[0])
    assert names(result, leak)


def test_a_run_names_only_the_leaks_that_it_has():
    result = run("s q[0]; cx q[0],q[1];" + READ)
    assert not any(names(result, leak) for leak in ("T gate", "angle", "transversal", "relay", "repair", "re-encoding"))
    assert names(run(READ, topology="line"), "relay")
    assert names(run(READ, crash="3"), "repair")
