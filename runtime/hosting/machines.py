"""The machines of the Ray that this process is connected to: which have CPUs, and which still answer."""

import logging
import time
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from ...codes.errors import RunError
from .probe import greet

CPU_WAIT_SECONDS = 20
_PROBE_SECONDS = 1.0
_PROBES_AT_ONCE = 64
# Longer than Ray takes to declare a silent machine dead. One that it still lists after that has come back.
_SHUN_SECONDS = 120


class Machine(NamedTuple):
    name: str  # Ray's node id
    cores: int
    host: str
    port: int


def with_cpus() -> list[Machine]:
    """The machines that take work; a head is often told to take none. If there is none, wait a little for one."""
    import ray

    if found := _listed():
        return found
    logging.getLogger("blindleaf").warning(
        "The Ray cluster has no CPU; waiting up to %d s for a machine that has one.", CPU_WAIT_SECONDS
    )
    demand = ray.remote(num_cpus=1)(lambda: None).remote()  # which a cluster that can grow acts on
    ray.wait([demand], timeout=CPU_WAIT_SECONDS)
    if found := _listed():
        return found
    ray.cancel(demand)
    raise RunError(
        "the Ray cluster has no CPU to run on; add a machine with `ray start --address`, or wait until the cluster "
        "has grown, and run this again"
    )


def _listed() -> list[Machine]:
    import ray

    machines = (
        Machine(
            node["NodeID"], int(node["Resources"].get("CPU", 0)), node["NodeManagerAddress"], node["NodeManagerPort"]
        )
        for node in ray.nodes()
        if node["Alive"]
    )
    return [machine for machine in machines if machine.cores]


class Lookout:
    """Asks the machines themselves, since Ray goes on listing one that was cut off for about a minute."""

    def __init__(self) -> None:
        self._known: dict[str, Machine] = {}
        self._shunned_until: dict[str, float] = {}

    def usable(self) -> list[Machine]:
        """The machines on which to start processes: this process's own first, then the largest."""
        here = own_machine()
        machines = sorted(with_cpus(), key=lambda machine: (machine.name != here, -machine.cores, machine.name))
        self._known.update((machine.name, machine) for machine in machines)
        trusted = [machine for machine in machines if not self.has_gone_silent(machine.name)]
        silent = self._silent([machine.name for machine in trusted], _PROBE_SECONDS)
        return [machine for machine in trusted if machine.name not in silent] or machines

    def investigate(self, suspects: Collection[str], seconds: float) -> None:
        """Give up those of these machines that do not answer in that time."""
        unknown = [name for name in suspects if not self.has_gone_silent(name)]
        self._shunned_until.update(dict.fromkeys(self._silent(unknown, seconds), time.time() + _SHUN_SECONDS))

    def has_gone_silent(self, name: str) -> bool:
        return time.time() < self._shunned_until.get(name, 0)

    def _silent(self, names: Collection[str], seconds: float) -> set[str]:
        from ray.util.client import ray as ray_client

        def answers(name: str) -> bool:
            try:
                greet(self._known[name].host, self._known[name].port, seconds)
            except OSError:
                return False
            return True

        others = set(names) - {own_machine()}
        if not others or ray_client.is_connected():  # from outside, the cluster's addresses mean nothing
            return set()
        with ThreadPoolExecutor(_PROBES_AT_ONCE) as threads:
            return {name for name, alive in zip(others, threads.map(answers, others), strict=True) if not alive}


def own_machine() -> str:
    import ray

    return ray.get_runtime_context().get_node_id()
