"""A controlled-U between two leaves, on qubits that are entangled with each other and with a third."""

from collections import Counter

import pennylane as qml
import pytest
from blindleaf.agents.leaf import LeafConfig
from blindleaf.agents.protocols.links import Links, Request
from blindleaf.agents.protocols.scst import RemoteGate, apply_remote
from blindleaf.agents.protocols.traps import receive
from blindleaf.agents.round.channel import Channel
from blindleaf.agents.round.seating import Place
from blindleaf.runtime.coordinator.network_state import Conditions
from blindleaf.runtime.device import NodeDevice
from blindleaf.runtime.hosting.inline import InlineRuntime
from blindleaf.runtime.hosting.leaf_pool import Hosting, LeafPool
from blindleaf.runtime.hosting.lock_step import LockStep
from blindleaf.runtime.hosting.transport import ClientTransport
from blindleaf.runtime.ledger import Ledger
from blindleaf.runtime.noise import NoiseModel
from blindleaf.runtime.topology import CLIENT, Line, Star
from sampling import fidelity, random_state
from scipy.stats import unitary_group

SHOTS = 64


def open_channel(topology, seed):
    runtime = InlineRuntime()
    coordinator = runtime.spawn("runtime.coordinator.coordinator:Coordinator", ("run",))
    fleet = LeafPool(runtime, coordinator, Hosting("run", "agents.leaf:Leaf", None, 30, False), {})
    conditions = Conditions(SHOTS, seed, topology, NoiseModel())
    fleet.nature("open", 1, conditions)
    port = ClientTransport(
        LockStep(fleet),
        NodeDevice(fleet.client_socket),
        1,
        conditions,
        Ledger(),
        lambda leaf: (LeafConfig(SHOTS, (1,)),),
    )
    return Channel(port), coordinator.content._worlds[1]


def teleport(channel, links, name, leaf):
    [[(_, pair)]] = links.waves([Request(CLIENT, leaf, "setup")])
    channel.own.copy(name, pair.first)
    x, z = channel.own.measure_half(pair.first, "Z"), channel.own.measure(name, "X")
    channel.wait()
    channel.post(leaf, receive, 0, pair.second, bits=[x.bit ^ pair.x, z.bit ^ pair.z])
    channel.flush()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("topology, pairs, bits", [(Star(5), 2, 4), (Line(5), 3, 4 + 2 * 2)], ids=["star", "line"])
def test_random_unitary_on_entangled_inputs(topology, pairs, bits, seed):
    state, unitary = random_state(3, seed), unitary_group.rvs(2, random_state=seed)
    channel, world = open_channel(topology, seed)
    links = Links(channel, 0)
    channel.own.load(["a", "b", "c"], state)
    teleport(channel, links, "a", 4)
    teleport(channel, links, "b", 1)
    before = channel.port.ledger.tally.copy()
    assert not apply_remote(channel, links, [RemoteGate(Place(4, 0), unitary.tobytes(), Place(1, 0))])
    channel.flush()
    rho = world.state.density_matrix([*world.handles(4), *world.handles(1), *world.handles(CLIENT)])
    expected = qml.matrix(qml.ControlledQubitUnitary(unitary, [0, 1]), wire_order=range(3)) @ state
    assert fidelity(expected, rho) == pytest.approx(1, abs=1e-9)
    spent = channel.port.ledger.tally - before
    assert spent == Counter({("bell_pairs", "setup"): pairs * SHOTS, ("classical_bits", "setup"): bits * SHOTS})
