"""The leaves' processes: where each leaf lives, and starting, calling and killing them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..bus import Endpoint, new_key
from ..nodes import COORDINATOR, node_name
from ..topology import CLIENT
from .leaf_process import Packet
from .processes import Lost, Process, Runtime

# Each process spends seconds on importing PennyLane, so larger networks share a few.
MAX_LEAVES_UNPACKED = 12
PACKED_PROCESSES = 4


@dataclass(frozen=True)
class Hosting:
    run: str
    leaf_factory: str
    processes: int | str | None  # a number, "all", or None to decide by size
    deadline: float
    tracing: bool


class LeafPool:
    def __init__(self, runtime: Runtime, coordinator: Process, hosting: Hosting, dead: Mapping[int, str]) -> None:
        self.runtime = runtime
        self.hosting = hosting
        self.dead = dict(dead)  # the leaves that are known to be gone, with the cause
        self.client_bus = Endpoint(hosting.run, CLIENT)
        key = new_key()
        self.client_socket = Endpoint(hosting.run, CLIENT, {COORDINATOR: key})
        self._coordinator = coordinator
        self._home: dict[int, Process] = {}
        self._tenants: dict[Process, list[int]] = {}
        self._starting: list[Process] = []
        self._doomed: Sequence[Collection[int]] = ()
        self._killed: set[int] = set()  # known to the client or not
        self._unadmitted = {CLIENT: key}

    def nature(self, method: str, *arguments: Any) -> Any:
        return self.runtime.rely_on("coordinator", (self._coordinator, method, arguments), self.hosting.deadline)

    def isolate(self, doomed: Sequence[Collection[int]], move: bool) -> None:
        """From now on, place leaves so that killing one of these sets takes no other leaf with it.

        With `move`, for when they hold nothing, those that share a process leave it, to be launched anew.
        """
        self._doomed = doomed
        for leaf in {leaf for leaves in doomed for leaf in leaves} - self._killed if move else ():
            if leaf in self._home and len(self._tenants[self._home[leaf]]) > 1:
                self._tenants[self._home.pop(leaf)].remove(leaf)

    def launch(self, leaves: Iterable[int]) -> None:
        """Start the leaves that are not yet running."""
        new = [leaf for leaf in leaves if leaf not in self._home and leaf not in self.dead]
        for group in self._pack(new) if new else ():
            keys = {leaf: (new_key(), new_key()) for leaf in group}
            arguments = (self.hosting.leaf_factory, self.hosting.run, keys)
            process = self.runtime.spawn("runtime.hosting.leaf_process:LeafProcess", arguments, leaves=True)
            self._starting.append(process)
            self._tenants[process] = group
            for leaf, (bus_key, device_key) in keys.items():
                self._home[leaf] = process
                self.client_bus.connect(leaf, bus_key)
                self._unadmitted[leaf] = device_key

    def await_launch(self) -> None:
        starting, self._starting = self._starting, []
        if self._unadmitted:
            self.nature("admit", self._unadmitted)
            self._unadmitted = {}
        for process, identity in zip(starting, self.runtime.identify(starting), strict=True):
            if isinstance(identity, Lost):
                self.write_off(self._tenants[process], identity.cause)
            elif self.hosting.tracing:
                for leaf in self._tenants[process]:
                    self.runtime.report({"event": "spawn", "node": node_name(leaf), **identity})

    def processes(self, leaves: Iterable[int]) -> int:
        return len({self._home[leaf] for leaf in leaves})

    def kill(self, leaves: Collection[int] | None) -> None:
        """Kill the leaves' processes, or all. Nobody tells the client, which has to find out."""
        leaves = [leaf for leaf in (self._home if leaves is None else leaves) if leaf not in self.dead]
        processes = list(dict.fromkeys(self._home[leaf] for leaf in leaves if leaf in self._home))
        victims = sorted({*leaves, *(leaf for process in processes for leaf in self._tenants[process])})
        self._killed.update(victims)
        self.runtime.kill(processes)
        self.nature("destroy", victims)
        self.runtime.report({"event": "crash", "leaves": victims})
        self.write_off([leaf for leaf in leaves if leaf not in self._home], "it was down before it was needed")

    def write_off(self, leaves: Iterable[int], cause: str) -> None:
        """These leaves are never spoken to again. Their qubits leave the joint state, and emptied processes end."""
        if gone := sorted(leaf for leaf in leaves if leaf not in self.dead):
            self.dead.update(dict.fromkeys(gone, cause))
            self.nature("destroy", gone)
            self.runtime.report({"event": "lost", "leaves": gone, "cause": cause})
            homes = dict.fromkeys(self._home[leaf] for leaf in gone if leaf in self._home)
            self.runtime.kill([home for home in homes if all(leaf in self.dead for leaf in self._tenants[home])])

    def advance(self, job: int, packets: list[Packet]) -> list[Packet]:
        """Deliver packets to the leaves' processes, all at once, and return what the leaves send."""
        inboxes: dict[Process, list[Packet]] = {}
        for packet in packets:
            if packet.receiver not in self.dead:
                inboxes.setdefault(self._home[packet.receiver], []).append(packet)
        calls = [(process, "advance", (job, inbox)) for process, inbox in inboxes.items()]
        sent = []
        for process, result in zip(inboxes, self.runtime.call(calls, self.hosting.deadline), strict=True):
            if isinstance(result, Lost):
                self.write_off(self._tenants[process], result.cause)
            else:
                sent += result
        return sent

    def _pack(self, leaves: list[int]) -> list[list[int]]:
        wanted = self.hosting.processes
        small = wanted is None and len(self._home) + len(leaves) - len(self.dead) <= MAX_LEAVES_UNPACKED
        if not self.runtime.has_processes or wanted == "all" or small:
            return [[leaf] for leaf in leaves]
        fates: dict[tuple[int, ...], list[int]] = {}
        for leaf in leaves:
            fates.setdefault(tuple(i for i, victims in enumerate(self._doomed) if leaf in victims), []).append(leaf)
        leaves = fates.pop((), [])
        groups: list[list[int]] = []
        for together in fates.values():
            groups += [[leaf] for leaf in together] if len(together) <= MAX_LEAVES_UNPACKED else [together]
        count = wanted if isinstance(wanted, int) else max(PACKED_PROCESSES, self.runtime.machines())
        return groups + [leaves[first::count] for first in range(min(count, len(leaves)))]
