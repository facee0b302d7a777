"""The workload on SimulaQron: a virtual node and an application process for each node. Usage: on_simulaqron.py SHOTS

In SimulaQron's favour, this uses its native interface and stabilizer back end, and turns Nagle's algorithm off.
SimulaQron writes settings to the home and working directories, so run this through run.py, which lends it both.
"""

import socket
import subprocess
import sys
import time
from collections.abc import Generator
from contextlib import ExitStack
from functools import partial
from typing import Any

from simulaqron.reactor import reactor
from simulaqron.settings import network_config, simulaqron_settings
from simulaqron.settings.network_config import NetworkConfig
from simulaqron.settings.simulaqron_config import SimBackend
from twisted.internet import defer, task
from twisted.internet.error import ConnectError
from twisted.spread import pb
from workload import LEAVES, report, timed_shots

LOOPBACK = "127.0.0.1"
START_SECONDS = 300
NODES = [*(f"leaf{leaf}" for leaf in LEAVES), "client"]
APPLICATION, VIRTUAL = 0, 2  # among a node's three ports

Ports = dict[str, list[int]]


def configure(numbers: list[int]) -> Ports:
    ports = {node: numbers[3 * place : 3 * place + 3] for place, node in enumerate(NODES)}
    star = NetworkConfig("star", topology={node: ["client"] for node in NODES} | {"client": NODES[:-1]})
    for node in NODES:
        star.add_node(node, LOOPBACK, LOOPBACK, LOOPBACK, *ports[node])
    network_config.add_network_config(star)
    simulaqron_settings.sim_backend = SimBackend.STABILIZER
    simulaqron_settings.conn_max_retries = 10 * START_SECONDS
    reactor.listenTCP = partial(reactor.listenTCP, interface=LOOPBACK)  # or it would listen on every interface
    connected = pb.Broker.connectionMade

    def connected_without_delay(broker: pb.Broker) -> None:
        broker.transport.setTcpNoDelay(True)
        connected(broker)

    pb.Broker.connectionMade = connected_without_delay
    return ports


async def reach(port: int) -> Any:
    give_up = time.monotonic() + START_SECONDS
    while True:
        factory = pb.PBClientFactory()
        reactor.connectTCP(LOOPBACK, port, factory)
        try:
            return await factory.getRootObject()
        except ConnectError:
            if time.monotonic() > give_up:
                raise
            await task.deferLater(reactor, 0.2)


class Leaf(pb.Root):
    def __init__(self, virtual_port: int) -> None:
        self._port = virtual_port
        self._share = None

    @defer.inlineCallbacks
    def remote_attach(self) -> Generator:
        self._node = yield defer.ensureDeferred(reach(self._port))

    @defer.inlineCallbacks
    def remote_gate(self, number: int, letter: str, bit: int) -> Generator:
        self._share = self._share or (yield self._node.callRemote("new_qubit"))
        half = yield self._node.callRemote("get_virtual_ref", number)
        if bit:
            yield half.callRemote("apply_X")
        yield half.callRemote({"X": "cnot_onto", "Z": "cphase_onto"}[letter], self._share)
        return (yield measured(half, "H"))

    def remote_readout(self, gates: str) -> defer.Deferred:
        share, self._share = self._share, None
        return measured(share, gates)


@defer.inlineCallbacks
def measured(qubit: Any, gates: str) -> Generator:
    for gate in gates:
        yield qubit.callRemote(f"apply_{gate}")
    return (yield qubit.callRemote("measure"))


class Client:
    def __init__(self, node: Any, leaves: list[Any]) -> None:
        self._node, self._leaves = node, leaves

    @defer.inlineCallbacks
    def prepare_plus(self) -> Generator:
        qubit = yield self._node.callRemote("new_qubit")
        yield qubit.callRemote("apply_H")
        return qubit

    @defer.inlineCallbacks
    def share(self, ancilla: Any, leaf: int) -> Generator:
        near, far = (yield self.prepare_plus()), (yield self._node.callRemote("new_qubit"))
        yield near.callRemote("cnot_onto", far)
        number = yield self._node.callRemote("send_qubit", far, NODES[leaf])
        yield ancilla.callRemote("cnot_onto", near)
        return number, (yield measured(near, ""))

    def apply_z(self, ancilla: Any) -> defer.Deferred:
        return ancilla.callRemote("apply_Z")

    def measure_x(self, ancilla: Any) -> defer.Deferred:
        return measured(ancilla, "H")

    def ask_gate(self, leaf: int, half: int, letter: str, bit: int) -> defer.Deferred:
        return self._leaves[leaf].callRemote("gate", half, letter, bit)

    def ask_readout(self, leaf: int, gates: str) -> defer.Deferred:
        return self._leaves[leaf].callRemote("readout", gates)


async def measure(_: Any, ports: Ports) -> None:
    nodes = [await reach(ports[node][VIRTUAL]) for node in NODES]
    for node in nodes:
        while not await node.callRemote("check_connections"):
            await task.deferLater(reactor, 0.2)
    leaves = [await reach(ports[node][APPLICATION]) for node in NODES[:-1]]
    for leaf in leaves:
        await leaf.callRemote("attach")
    report(await defer.inlineCallbacks(timed_shots)(Client(nodes[-1], leaves)))


def serve(role: str, node: str, *numbers: str) -> None:
    ports = configure(list(map(int, numbers)))
    if role == "virtual":
        from simulaqron.virtual_node.virtual import Backend  # it reads the settings on import

        Backend(node, NODES, "star").start()
    else:
        reactor.listenTCP(ports[node][APPLICATION], pb.PBServerFactory(Leaf(ports[node][VIRTUAL])))
        reactor.run()


def main() -> None:
    with ExitStack() as held:
        numbers = [held.enter_context(socket.create_server((LOOPBACK, 0))).getsockname()[1] for _ in 3 * NODES]
    with ExitStack() as servers:
        for role, nodes in (("virtual", NODES), ("application", NODES[:-1])):
            for node in nodes:
                command = [sys.executable, __file__, role, node, *map(str, numbers)]
                server = servers.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
                servers.callback(server.kill)
        task.react(measure, [configure(numbers)])


if __name__ == "__main__":
    main() if sys.argv[1].isdigit() else serve(*sys.argv[1:])
