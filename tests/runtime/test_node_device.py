"""A node's device against a real coordinator."""

import numpy as np
import pennylane as qml
import pytest
from blindleaf.runtime.bus import Endpoint, Refused, new_key
from blindleaf.runtime.coordinator.coordinator import Coordinator
from blindleaf.runtime.coordinator.network_state import Conditions
from blindleaf.runtime.device import NodeDevice
from blindleaf.runtime.nodes import COORDINATOR
from blindleaf.runtime.noise import NoiseModel
from blindleaf.runtime.operations import Allocate, Discard, Entangle, Measure, Move
from blindleaf.runtime.topology import CLIENT, Star

SHOTS = 4000


class Bench:
    def __init__(self):
        self.keys = {node: new_key() for node in (CLIENT, 0, 1)}
        self.coordinator = Coordinator("run")
        self.coordinator.admit(self.keys)
        self.coordinator.open(1, Conditions(SHOTS, 5, Star(2), NoiseModel()))
        self.devices = {node: NodeDevice(Endpoint("run", node, {COORDINATOR: key})) for node, key in self.keys.items()}

    def run(self, node, *operations, measurements=()):
        device = self.devices[node]
        outcomes = device.execute(qml.tape.QuantumScript(operations, measurements))
        [answer], _ = self.coordinator.tick(1, [], [device.request()])
        device.resolve(answer)
        return [outcome.bit for outcome in outcomes]


def test_it_is_a_pennylane_device_that_runs_pennylane_operations():
    bench = Bench()
    assert isinstance(bench.devices[0], qml.devices.Device)
    [bit] = bench.run(0, Allocate("q", False), qml.H("q"), qml.T("q"), qml.H("q"), Measure("q", "Z"))
    assert bit.bit_count() / SHOTS == pytest.approx(np.sin(np.pi / 8) ** 2, abs=0.02)


@pytest.mark.parametrize("basis", "XZ")
def test_a_bell_pair_gives_both_ends_the_same_coin(basis):
    bench = Bench()
    [near] = bench.run(CLIENT, Entangle("e", 0), Measure("e", basis))
    [far] = bench.run(0, Entangle("e", CLIENT), Measure("e", basis))
    assert near == far
    assert near.bit_count() / SHOTS == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    "operation",
    [qml.X("theirs"), qml.RX(0.3, "theirs"), qml.CNOT(["own", "theirs"]), Measure("theirs", "Z"), Discard("theirs")],
    ids=lambda operation: operation.name,
)
def test_a_node_cannot_touch_a_qubit_that_it_does_not_own(operation):
    bench = Bench()
    bench.run(0, Allocate("theirs", False))
    with pytest.raises(Refused, match="leaf-1 does not own"):
        bench.run(1, Allocate("own", False), qml.X("own"), operation)
    assert bench.run(0, Measure("theirs", "Z")) == [0]


def test_a_node_cannot_pose_as_the_owner():
    bench = Bench()
    impostor = NodeDevice(Endpoint("run", 0, {COORDINATOR: bench.keys[1]}))
    impostor.apply(qml.X("theirs"))
    with pytest.raises(Refused, match="forged"):
        bench.coordinator.tick(1, [], [impostor.request()])


def test_leaves_share_no_pairs_without_a_link_and_pass_no_qubits_outside_a_coalition():
    bench = Bench()
    with pytest.raises(Refused, match="no link"):
        bench.run(0, Entangle("e", 1))
    with pytest.raises(Refused, match="not linked"):
        bench.run(0, Allocate("q", False), qml.X("q"), Move("q", 1, "gift"))
    bench.coordinator.link([0, 1])
    bench.run(0, Move("q", 1, "gift"))
    assert bench.run(1, Measure("gift", "Z")) == [2**SHOTS - 1]


def test_the_device_shows_no_amplitudes():
    with pytest.raises(Refused, match="cannot read"):
        Bench().run(0, Allocate("q", False), measurements=[qml.state()])
