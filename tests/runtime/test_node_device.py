"""A node's device against a real coordinator."""

import blindleaf
import numpy as np
import pennylane as qml
import pytest
from blindleaf.codes.bits import from_matrix
from blindleaf.runtime.bus import Endpoint, Refused, new_key
from blindleaf.runtime.coordinator.coordinator import Coordinator
from blindleaf.runtime.coordinator.network_state import Conditions
from blindleaf.runtime.device import NodeDevice
from blindleaf.runtime.nodes import CLIENT, COORDINATOR
from blindleaf.runtime.noise import NoiseModel
from blindleaf.runtime.operations import allocate, discard, entangle, hand_over
from blindleaf.runtime.topology import SHAPES

SHOTS = 4000


class Bench:
    def __init__(self):
        self.keys = {node: new_key() for node in (CLIENT, 0, 1)}
        self.coordinator = Coordinator("run")
        self.coordinator.admit(self.keys)
        self.coordinator.open(1, Conditions(SHOTS, 5, SHAPES["star"].sized(2), NoiseModel()))
        self.devices = {node: NodeDevice(Endpoint("run", node, {COORDINATOR: key})) for node, key in self.keys.items()}

    def run(self, node, function):
        device = self.devices[node]
        device.execute(qml.tape.make_qscript(function)())
        [answer], _, _ = self.coordinator.tick(1, [], [device.request()])
        return from_matrix(device.resolve(answer), SHOTS)


def test_it_is_a_pennylane_device_that_runs_pennylane_operations():
    bench = Bench()
    assert isinstance(bench.devices[0], qml.devices.Device)
    [bit] = bench.run(0, lambda: (allocate("q"), qml.H("q"), qml.T("q"), qml.H("q"), qml.measure("q")))
    assert bit.bit_count() / SHOTS == pytest.approx(np.sin(np.pi / 8) ** 2, abs=0.02)


def test_its_wires_are_the_nodes_qubits_and_it_follows_conditions():
    def feed_forward():
        qml.H("a")
        qml.cond(~qml.measure("a"), qml.X)("b")

    bench = Bench()
    bench.run(0, lambda: (allocate("a"), allocate("b")))
    assert bench.devices[0].wires.labels == ("a", "b")
    [coin] = bench.run(0, feed_forward)
    assert bench.devices[0].wires.labels == ("b",)
    assert bench.run(0, lambda: qml.measure("b")) == [coin ^ 2**SHOTS - 1]


def test_all_that_a_node_does_in_a_run_goes_through_execute(monkeypatch):
    seen, execute = set(), NodeDevice.execute

    def watched(device, *arguments, **keywords):
        execute(device, *arguments, **keywords)
        seen.update(device.wires)

    monkeypatch.setattr(NodeDevice, "execute", watched)
    assert blindleaf.run([qml.X(0), qml.X(1)], runtime="inline", shots=4).counts == {"11": 4}
    assert {"0.0", "1.0"} <= seen
    monkeypatch.setattr(NodeDevice, "execute", lambda *_, **__: None)
    with pytest.raises(AttributeError, match="bit"):
        blindleaf.run([qml.X(0)], runtime="inline", shots=4)


@pytest.mark.parametrize("basis", "XZ")
def test_a_bell_pair_gives_both_ends_the_same_coin(basis):
    bench = Bench()
    [near] = bench.run(CLIENT, lambda: (entangle("e", 0), qml.pauli_measure(basis, "e")))
    [far] = bench.run(0, lambda: (entangle("e", CLIENT), qml.pauli_measure(basis, "e")))
    assert near == far
    assert near.bit_count() / SHOTS == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    "act", [qml.X, lambda wire: qml.RX(0.3, wire), lambda wire: qml.CNOT(["own", wire]), qml.measure]
)
def test_a_node_cannot_touch_a_qubit_that_it_does_not_own(act):
    bench = Bench()
    bench.run(0, lambda: allocate("theirs"))
    with pytest.raises(Refused, match="leaf-1 does not own a qubit 'theirs'"):
        bench.run(1, lambda: (allocate("own"), qml.X("own"), act("theirs")))
    bench.run(1, lambda: discard("theirs"))
    assert bench.run(0, lambda: qml.measure("theirs")) == [0]


def test_a_node_cannot_pose_as_the_owner():
    bench = Bench()
    impostor = NodeDevice(Endpoint("run", 0, {COORDINATOR: bench.keys[1]}))
    impostor.execute(qml.tape.QuantumScript([qml.X("theirs")]))
    with pytest.raises(Refused, match="forged"):
        bench.coordinator.tick(1, [], [impostor.request()])


def test_leaves_share_no_pairs_without_a_link_and_pass_no_qubits_outside_a_coalition():
    bench = Bench()
    with pytest.raises(Refused, match="no link"):
        bench.run(0, lambda: entangle("e", 1))
    with pytest.raises(Refused, match="not linked"):
        bench.run(0, lambda: (allocate("q"), qml.X("q"), hand_over("q", "gift", 1)))
    bench.coordinator.link([0, 1])
    bench.run(0, lambda: hand_over("q", "gift", 1))
    assert bench.run(1, lambda: qml.measure("gift")) == [2**SHOTS - 1]


def test_the_device_shows_no_amplitudes():
    with pytest.raises(Refused, match="cannot read"):
        Bench().run(0, lambda: (allocate("q"), qml.state()))
