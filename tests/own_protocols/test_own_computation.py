"""Users' protocols against default.qubit and closed forms."""

import math

import blindleaf
import numpy as np
import pennylane as qml
import pytest
from own_protocols.variants import Flipped, Guarded, Padded, Plain, Scattered, Steered, apply, measure_all
from sampling import assert_distribution, fidelity, random_state

HEAD = 'OPENQASM 2.0; include "qelib1.inc"; '
ONE = HEAD + "qreg q[1]; x q;"
BELL = HEAD + "qreg q[2]; h q[0]; cx q[0], q[1];"
DYNAMIC = HEAD + (
    "qreg q[2]; creg a[1]; creg b[1]; creg c[2]; ry(1.1) q[0]; measure q[0] -> a[0]; if (a == 1) x q[1]; "
    "if (a == 1) ry(0.7) q[1]; if (a == 0) h q[0]; if (a == 1) measure q[1] -> b[0]; measure q -> c;"
)
SHOTS = 3000


def run(circuit, protocol, **options):
    return blindleaf.run(circuit, protocol=protocol, **{"shots": SHOTS, "seed": 3, "runtime": "inline"} | options)


def ideal(gates, qubits):
    tape = qml.tape.QuantumScript(gates, [qml.probs(wires=range(qubits))])
    return {f"{key:0{qubits}b}": p for key, p in enumerate(qml.device("default.qubit").execute(tape))}


def random_gates(seed, rotations):
    rng = np.random.default_rng(seed)
    gates = [qml.H(wire) for wire in range(3)]
    for _ in range(5):
        a, b = rng.permutation(3)[:2].tolist()
        gates += [[qml.T, qml.S, qml.Y, qml.adjoint(qml.T)][rng.integers(4)](a), qml.H(a), qml.CNOT([a, b])]
    return gates + [qml.RY(0.4, 0), qml.IsingXX(1.3, [1, 2])] * rotations


def one_off(body, instructions=(), leaves=1, **needs):
    """A protocol whose whole work is `body`, which gives the bits to report."""

    class OneOff(blindleaf.Protocol):
        requirements = blindleaf.Requirements(leaves=leaves, **needs)

        def read(self, qubits):
            return body(self, *self.leaves)

    OneOff.instructions = list(instructions)
    return OneOff


def idle(qubits):
    return HEAD + f"qreg q[{qubits}];"


@pytest.mark.parametrize(
    "protocol, options",
    [
        (Plain, {"rotations": "steer"}),
        (Scattered, {"topology": "line"}),
        (Guarded, {"traps": 3, "topology": "ring"}),
        (Steered, {"code": "five"}),
        (Steered, {"code": "four22", "layout": "spread"}),
    ],
)
def test_random_circuits_match_default_qubit(protocol, options):
    gates = random_gates(len(protocol.name), rotations=protocol in (Plain, Steered))
    assert_distribution(run(qml.tape.QuantumScript(gates), protocol, **options).counts, ideal(gates, 3), SHOTS)


@pytest.mark.parametrize("protocol", [Plain, Steered])
def test_conditions_and_measurement_in_mid_circuit(protocol):
    one, stays = math.sin(0.55) ** 2, math.cos(0.35) ** 2
    expected = {"0000": (1 - one) / 2, "0010": (1 - one) / 2, "1111": one * stays, "1010": one * (1 - stays)}
    assert_distribution(run(DYNAMIC, protocol, rotations="steer").counts, expected, SHOTS)


def test_a_list_of_one_result_is_still_a_list():
    assert run(ONE, Plain).counts == {"1": SHOTS}


def test_a_remote_gate_takes_any_unitary_for_one_pair_and_two_bits():
    unitary = qml.matrix(qml.Rot(0.3, 1.2, -0.8, 0)) * np.exp(0.9j)

    def body(self, leaf):
        self.prepare((self.client, "a"), (leaf, 0))
        self.tell(self.client, qml.H, "a")
        self.remote_gate((self.client, "a"), unitary, (leaf, 0))
        self.tell(self.client, lambda: qml.H("a"))
        return [self.tell(self.client, qml.measure, "a"), self.tell(leaf, qml.measure, 0)]

    result = run(idle(2), one_off(body, [qml.measure]))
    assert_distribution(result.counts, ideal([qml.H(0), qml.ControlledQubitUnitary(unitary, [0, 1]), qml.H(0)], 2))
    assert (result.cost["bell_pairs"]["total"], result.cost["classical_bits"]["total"]) == (1, 2 + 1)


def test_continuous_angles_by_shot_cancel_and_cost_their_bits():
    def hide(wire, angle):
        qml.H(wire)
        qml.RZ(angle, wire)

    def unhide(wire, first, second):
        qml.RZ(0.8 - first - 2 * second, wire)
        qml.H(wire)
        return qml.measure(wire)

    def body(self, leaf):
        first, second = self.shot_rng.uniform(-20, 20, size=(2, self.shots))
        self.prepare((self.client, "a"))
        self.tell(self.client, hide, "a", first + 2 * second)
        self.teleport((self.client, "a"), (leaf, 0))
        return [self.tell(leaf, unhide, 0, first, second)]

    result = run(idle(1), one_off(body, [unhide]))
    assert_distribution(result.counts, {"0": math.cos(0.4) ** 2, "1": math.sin(0.4) ** 2})
    assert result.cost["classical_bits"]["total"] == 2 + 2 * 32 + 1


def test_a_controlled_rotation_is_exact_within_one_turn_and_refused_beyond():
    def kick(angle):
        qml.H(0)
        qml.CRZ(angle, [0, 1])
        qml.H(0)
        return qml.measure(0)

    def turning(angle):
        def body(self, leaf):
            self.prepare((leaf, 0), (leaf, 1))
            return [self.tell(leaf, kick, np.full(self.shots, angle))]

        return one_off(body, [kick])

    assert_distribution(run(idle(1), turning(5.0)).counts, {"0": math.cos(1.25) ** 2, "1": math.sin(1.25) ** 2})
    with pytest.raises(blindleaf.InputError, match="modulo 2π"):
        run(idle(1), turning(-1.0))


def test_feed_forward_within_a_leafs_function():
    def hop():
        qml.RY(0.9, 0)
        qml.H(1)
        qml.CNOT([1, 2])
        qml.CNOT([0, 1])
        qml.H(0)
        z, x = qml.measure(0), qml.measure(1, reset=True)
        qml.cond(x, qml.X)(2)
        qml.cond(z, qml.Z)(2)
        qml.H(2)
        return qml.measure(2), qml.measure(1), x & z

    def body(self, leaf):
        self.prepare(*[(leaf, name) for name in np.arange(3)])
        return self.tell(leaf, hop)

    moved = ideal([qml.RY(0.9, 0), qml.H(0)], 1)
    expected = {f"{bit}0{both}": moved[bit] * share for bit in "01" for both, share in (("0", 0.75), ("1", 0.25))}
    assert_distribution(run(idle(3), one_off(body, [hop])).counts, expected)


def test_bits_have_a_sign_and_a_closure_on_the_client_is_read_anew():
    def body(self, leaf):
        def set_up():
            qml.RX(angle, "a")
            return qml.measure("a", reset=True)

        self.prepare((self.client, "a"))
        angle = 0.0
        first = self.tell(self.client, set_up)
        angle = math.pi
        second = self.tell(self.client, set_up)
        return [first, 1 - 2 * second == -1]

    assert run(idle(2), one_off(body)).counts == {"01": SHOTS}


@pytest.mark.parametrize("local_code", ["six", "five"])
def test_a_local_code_carries_clifford_functions(local_code):
    def work():
        qml.H(0)
        qml.CY([0, 1])
        qml.SWAP([1, 2])
        qml.adjoint(qml.S)(0)
        qml.CNOT([0, 2])
        qml.H(0)

    def body(self, leaf):
        self.prepare((leaf, 0), (leaf, 1), (leaf, 2))
        self.tell(leaf, work)
        return self.tell(leaf, measure_all, range(3))

    result = run(idle(3), one_off(body, [work, measure_all]), local_code=local_code)
    assert_distribution(result.counts, ideal(qml.tape.make_qscript(work)().operations, 3))


def test_noise_and_a_local_code_act_as_closed_forms_say():
    for local_code, wrong in (("none", 0.1), ("repetition", 3 * 0.1**2 - 2 * 0.1**3)):
        counts = run(ONE, Scattered, noise="x=0.1", idle=1, local_code=local_code).counts
        assert_distribution(counts, {"0": wrong, "1": 1 - wrong})


def test_costs_follow_the_topology_and_traps_are_booked_apart():
    cost = run(BELL, Guarded, traps=3).cost
    assert cost["bell_pairs"] == {"setup": 0, "compute": 2, "verify": 3, "recover": 0, "total": 5}
    assert cost["classical_bits"]["verify"] == 3 * (2 + 1)
    assert run(BELL, Scattered, topology="line").cost["bell_pairs"]["total"] == 1


def test_own_traps_catch_an_x_as_often_as_they_should():
    result = run(ONE, Guarded, traps=1, attack="x:all", rounds=200, shots=400)
    assert result.rejected["trap"] / 400 == pytest.approx(0.5, abs=0.11)
    assert set(result.counts) == {"0"}
    low, high = result.intervals["trap"]
    assert high - low > 0.13  # 200 rounds are the samples, and not 400 shots


def test_storage_and_the_game_of_states():
    state = random_state(2, 5)
    with blindleaf.Network(protocol=Padded, runtime="inline", seed=1) as net:
        assert fidelity(state, net.retrieve(net.store(state))) == pytest.approx(1)
    games = [blindleaf.collude("all", "state", protocol=kind, runtime="inline", seed=2) for kind in (Scattered, Padded)]
    assert [game["trace_distance"] for game in games] == [1, None]
    assert [game["win_rate"] for game in games] == [1, pytest.approx(0.5, abs=0.05)]


def test_a_leaf_that_is_told_the_gates_wins_the_game_of_circuits():
    assert blindleaf.collude(0, "circuit", 100, protocol=Plain, runtime="inline", seed=1)["win_rate"] == 1


def test_a_crash_restarts_the_round(tmp_path):
    result = run(BELL, Scattered, crash="1@1", trace=tmp_path / "trace.jsonl")
    assert [failure["strategy"] for failure in result.failures] == ["restart"]
    assert_distribution(result.counts, {"00": 0.5, "11": 0.5}, SHOTS)
    assert '"strategy": "restart"' in (tmp_path / "trace.jsonl").read_text().replace('":"', '": "')


@pytest.mark.parametrize("crash, strategy", [("0@1", "repair"), ("0,1,2@1", "restart")])
def test_a_subclass_that_pads_is_never_reencoded_from_the_circuit(crash, strategy):
    result = run(HEAD + "qreg q[2]; x q[0]; cx q[0], q[1];", Flipped, crash=crash)
    assert result.counts == {"11": SHOTS}
    assert [failure["strategy"] for failure in result.failures] == [strategy]


def test_what_a_subclass_leaves_on_a_leaf_is_not_taken_for_repaired():
    class Keeper(blindleaf.Paper):
        instructions = [apply, qml.measure]

        def start(self):
            super().start()
            self.keeper = self.leaves[0]
            self.prepare((self.keeper, "extra"))
            self.tell(self.keeper, apply, "X", "extra")

        def read(self, qubits):
            return [bits & self.tell(self.keeper, qml.measure, "extra") for bits in super().read(qubits)]

    result = run(ONE, Keeper, crash="0@1")
    assert result.counts == {"1": SHOTS}
    assert result.failures[-1] == {"leaves": [0], "strategy": "restart"}


@pytest.mark.parametrize("base", [blindleaf.Paper, blindleaf.Oblivious, blindleaf.FaultTolerant])
def test_a_subclass_changes_one_thing_and_inherits_no_guarantee(base):
    class Picky(base):
        def measure(self, qubit, when=None):
            outcome = super().measure(qubit, when)
            self.reject(outcome)
            return outcome

    circuit = HEAD + "qreg q[1]; creg c[2]; h q; measure q[0] -> c[0]; x q; measure q[0] -> c[1];"
    result = run(circuit, Picky, code="five", traps=1)
    assert_distribution({**result.counts, "out": result.rejected["code"]}, {"01": 0.5, "out": 0.5}, SHOTS)
    security = result.security
    assert (security["pass_bound"], security["harm_bound"], security["undetected"], security["tests"]) == (1, 1, [], [])
    with pytest.raises(blindleaf.InputError, match="soundness needs"):
        run(circuit, Picky, traps=1, soundness=0.1)


def test_a_stated_guarantee_is_reported_as_unproved_and_sets_the_rounds():
    class Sure(Guarded):
        guarantee = blindleaf.Guarantee(revealed=["the circuit"], statement="Half.", pass_bound=0.5)

    result = run(ONE, Sure, traps=1, soundness=0.125)
    assert (result.rounds, result.security["revealed"]) == (2 * 3 - 1, ["the circuit"])
    assert "unproved" in result.security["guarantee"]
