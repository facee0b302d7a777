"""The workload on QuNetSim, with a thread for each node. Usage: on_qunetsim.py SHOTS

In QuNetSim's favour, there are no delays or acknowledgements, and ProjectQ runs without its compiler.
"""

from __future__ import annotations

import os
import threading
import traceback

import projectq
from qunetsim.backends import ProjectQBackend
from qunetsim.components import Host, Network
from qunetsim.objects import Logger, Qubit
from workload import LEAVES, drive, report, timed_shots

WAIT_SECONDS = 120


def measured(qubit: Qubit, gates: str) -> int:
    for gate in gates:
        getattr(qubit, gate)()
    return qubit.measure()


def serve(host: Host) -> None:
    share = None
    while True:
        kind, letters, bit = host.get_next_classical("client", wait=WAIT_SECONDS).content.split(",")
        if kind == "gate":
            half = host.get_epr("client", wait=WAIT_SECONDS)
            share = share or Qubit(host)
            if int(bit):
                half.X()
            {"X": half.cnot, "Z": half.cphase}[letters](share)
            reply = measured(half, "H")
        else:
            reply, share = measured(share, letters), None
        host.send_classical("client", str(reply), no_ack=True)


class Client:
    def __init__(self, host: Host) -> None:
        self._host = host

    def prepare_plus(self) -> Qubit:
        ancilla = Qubit(self._host)
        ancilla.H()
        return ancilla

    def share(self, ancilla: Qubit, leaf: int) -> tuple[str, int]:
        pair = self._host.send_epr(str(leaf), no_ack=True)
        near = self._host.get_epr(str(leaf), pair, wait=WAIT_SECONDS)
        ancilla.cnot(near)
        return pair, near.measure()

    def apply_z(self, ancilla: Qubit) -> None:
        ancilla.Z()

    def measure_x(self, ancilla: Qubit) -> int:
        return measured(ancilla, "H")

    def ask_gate(self, leaf: int, half: str, letter: str, bit: int) -> int:
        return self._ask(str(leaf), f"gate,{letter},{bit}")

    def ask_readout(self, leaf: int, gates: str) -> int:
        return self._ask(str(leaf), f"readout,{gates},0")

    def _ask(self, leaf: str, request: str) -> int:
        self._host.send_classical(leaf, request, no_ack=True)
        return int(self._host.get_next_classical(leaf, wait=WAIT_SECONDS).content)


def main() -> None:
    Logger.DISABLED = True
    backend = ProjectQBackend()
    backend.engine = projectq.MainEngine(engine_list=[])
    leaves = list(map(str, LEAVES))
    hosts = {name: Host(name, backend) for name in ["client", *leaves]}
    network = Network.get_instance()
    network.delay = 0
    network.start(list(hosts), backend)
    for name, host in hosts.items():
        host.add_connections(leaves if name == "client" else ["client"])
        host.delay = 0
        host.start()
        network.add_host(host)
    for leaf in leaves:
        threading.Thread(target=serve, args=(hosts[leaf],), daemon=True).start()
    report(drive(timed_shots(Client(hosts["client"]))))


if __name__ == "__main__":
    try:
        main()
    except Exception:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)  # QuNetSim's threads would keep the process alive
