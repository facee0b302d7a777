import blindleaf
import numpy as np
import pennylane as qml
import pytest
from qiskit.quantum_info import Statevector
from sampling import fidelity, random_state


def network(**options):
    return blindleaf.Network(**{"runtime": "inline", "seed": 2, "shots": 64} | options)


@pytest.mark.parametrize("protocol", ["paper", "oblivious"])
@pytest.mark.parametrize("code, qubits", [("steane", 1), ("steane", 3), ("five", 2), ("four22", 3)])
def test_a_random_state_comes_back_as_the_circuit_left_it(code, qubits, protocol):
    state = random_state(qubits, qubits)
    first = [qml.T(0), qml.H(qubits - 1), *[qml.CNOT([qubit, 0]) for qubit in range(1, qubits)]]
    second = [qml.RY(0.4, 0), qml.S(qubits - 1)]
    with network(code=code, protocol=protocol, traps=3, rotations="steer") as net:
        stored = net.store(state)
        net.apply(first, stored)
        net.apply(second, stored)
        rho = net.retrieve(stored)
    expected = qml.matrix(qml.tape.QuantumScript(first + second), wire_order=range(qubits)) @ state
    assert fidelity(expected, rho) == pytest.approx(1, abs=1e-9)
    assert stored.result.verdict == "accepted"


def test_states_are_kept_apart_from_each_other_and_from_runs():
    with network() as net:
        first, second = net.store([0.6, 0.8j]), net.store(Statevector.from_label("01"))
        assert net.run([qml.X(0)]).counts == {"1": 64}
        net.apply([qml.X(1)], second)
        assert fidelity([0, 0, 0, 1], net.retrieve(second)) == pytest.approx(1)
        assert fidelity([0.6, 0.8j], net.retrieve(first)) == pytest.approx(1)


def test_the_client_keeps_no_qubit_and_a_state_is_retrieved_once():
    with network() as net:
        stored = net.store([0.6, 0.8j])
        [world] = net._process._deployment._processes["coordinator"].content._worlds.values()
        assert world.handles(-1) == [] and len(world.handles(6)) == 1
        net.retrieve(stored)
        for again in (lambda: net.retrieve(stored), lambda: net.apply([qml.X(0)], stored)):
            with pytest.raises(blindleaf.InputError, match="has been retrieved"):
                again()


@pytest.mark.parametrize(
    "state, cause",
    [
        ([1, 1], "norm 1.41"),
        ([1, 0, 0], "2, 4, 8"),
        (np.eye(2) / 2, "purification"),
        ("up", "not a state"),
        ([np.nan, 0], "norm"),
    ],
)
def test_what_is_no_state_is_refused(state, cause):
    with network() as net, pytest.raises(blindleaf.InputError, match=cause):
        net.store(state)


@pytest.mark.parametrize("circuit", [[qml.X(1)], "OPENQASM 2.0; qreg q[2];", "OPENQASM 2.0; qreg q[1]; reset q;"])
def test_a_refused_circuit_leaves_the_state_as_it_was(circuit):
    with network() as net:
        stored = net.store([0.6, 0.8j])
        with pytest.raises(blindleaf.InputError):
            net.apply(circuit, stored)
        assert fidelity([0.6, 0.8j], net.retrieve(stored)) == pytest.approx(1)


def test_rejected_shots_are_not_passed_over_in_silence():
    with network(attack="y:all", traps=2) as net, pytest.raises(blindleaf.RunError, match="traps rejected 64"):
        net.retrieve(net.store([1, 0]))
    with network(noise="x=0.05", idle=1, on_syndrome="reject") as net, pytest.warns(match="the code [1-9]"):
        assert fidelity([1, 0], net.retrieve(net.store([1, 0]))) > 0.95
