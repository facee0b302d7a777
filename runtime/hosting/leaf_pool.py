"""The leaves' processes: where each leaf lives, and starting, calling and killing them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..bus import Endpoint, new_key
from ..nodes import COORDINATOR, node_name
from ..topology import CLIENT
from ..trace import Event
from .leaf_process import Packet
from .placement import MAX_LEAVES_UNPACKED, PACKED_PROCESSES, Group, deal, isolation, pack
from .processes import DIED, Lost, Process, Runtime

_LEAF_PROCESS = "runtime.hosting.leaf_process:LeafProcess"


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
        self.dead = dict(dead)  # the leaves that have been written off, with the cause. The client may not know.
        self.stamp: Callable[[], Event] = lambda: {"time": 0.0, "phase": "setup"}  # of the job whose turn it is
        self.client_bus = Endpoint(hosting.run, CLIENT)
        key = new_key()
        self.client_socket = Endpoint(hosting.run, CLIENT, {COORDINATOR: key})
        self._coordinator = coordinator
        self._home: dict[int, Process] = {}
        self._tenants: dict[Process, set[int]] = {}
        self._machine: dict[int, str] = {}  # kept for a leaf that leaves its process, so that it returns there
        self._starting: list[Process] = []
        self._isolation = isolation(())
        self._killed: set[int] = set()  # known to the client or not
        self._dropped: set[int] = set()  # those of them whose process lives on
        self._unadmitted = {CLIENT: key}

    def nature(self, method: str, *arguments: Any) -> Any:
        return self.runtime.rely_on("coordinator", (self._coordinator, method, arguments), self.hosting.deadline)

    def report(self, event: Event) -> None:
        self.runtime.report(event | self.stamp())

    def isolate(self, doomed: Sequence[Collection[int]], move: bool) -> None:
        """From now on, place leaves so that killing one of these sets takes no other leaf with it.

        With `move`, for when no leaf holds anything, leaves that sit wrongly leave their processes, to be launched
        anew; they lose their coalition's keys. It may be called before every round.
        """
        self._isolation = isolation(doomed)
        if not move or not self._may_pack:
            return
        isolated = self._isolation.cells.keys() - self._killed
        for leaf in sorted(isolated & self._home.keys()):
            if len(self._tenants[self._home[leaf]]) > 1:
                self._vacate([leaf])
        # Leaves that were isolated or revived in earlier rounds would end up with a process each.
        fixed = isolated | self._killed | self.dead.keys()
        ordinary = [leaves for leaves in self._tenants.values() if leaves.isdisjoint(fixed)]
        machines = len(set(self._machine.values()))
        if len(ordinary) > MAX_LEAVES_UNPACKED + self._packed_processes(machines):
            self._vacate([leaf for leaves in ordinary for leaf in leaves])

    def revive(self, leaves: Iterable[int]) -> None:
        """Those of these leaves that were killed or written off count as never launched. It reports no event."""
        gone = [leaf for leaf in leaves if leaf in self.dead or leaf in self._killed]
        self._vacate(gone)
        self._killed.difference_update(gone)
        self._dropped.difference_update(gone)
        for leaf in gone:
            self.dead.pop(leaf, None)

    def launch(self, leaves: Iterable[int]) -> None:
        """Start the leaves that are not yet running."""
        new = [leaf for leaf in leaves if leaf not in self._home and leaf not in self.dead]
        for machine, group in self._place(new) if new else ():
            keys = {leaf: (new_key(), new_key()) for leaf in group}
            arguments = (self.hosting.leaf_factory, self.hosting.run, keys)
            process = self.runtime.spawn(_LEAF_PROCESS, arguments, leaves=True, machine=machine)
            self._starting.append(process)
            self._tenants[process] = set(group)
            for leaf, (bus_key, device_key) in keys.items():
                self._home[leaf] = process
                self._machine[leaf] = machine
                self.client_bus.connect(leaf, bus_key)
                self._unadmitted[leaf] = device_key

    def await_launch(self) -> None:
        starting = [process for process in self._starting if process in self._tenants]
        self._starting = []
        if self._unadmitted:
            self.nature("admit", self._unadmitted)
            self._unadmitted = {}
        for process, identity in zip(starting, self.runtime.identify(starting), strict=True):
            if isinstance(identity, Lost):
                self._lose(process, identity)
            elif self.hosting.tracing:
                for leaf in sorted(self._tenants[process]):
                    self.report({"event": "spawn", "node": node_name(leaf), **identity})

    def processes(self, leaves: Iterable[int]) -> int:
        return len({self._home[leaf] for leaf in leaves})

    def machines(self, leaves: Iterable[int]) -> dict[int, str]:
        """The machine of each of these launched leaves. The client's own is `runtime.machines()[0]`."""
        return {leaf: self._machine[leaf] for leaf in leaves}

    def running(self, leaves: Iterable[int]) -> list[int]:
        """Those of the leaves that really live, or have yet to be launched."""
        return [leaf for leaf in leaves if leaf not in self.dead and leaf not in self._killed]

    @property
    def gone(self) -> set[int]:
        return self._killed | self.dead.keys()

    def homes(self, leaves: Iterable[int]) -> tuple[Process | None, ...]:
        return tuple(self._home.get(leaf) for leaf in leaves)

    def kill(self, leaves: Collection[int] | None, alone: bool = False) -> None:
        """Kill the leaves' processes, or all. Nobody tells the client, which has to find out.

        With `alone`, a leaf that shares its process is dropped from it, and the others live on.
        """
        leaves = [leaf for leaf in (self._home if leaves is None else leaves) if leaf not in self.dead]
        running = [leaf for leaf in leaves if leaf in self._home]
        droppable = running if alone else self._isolation.overflow.intersection(running)
        dropped = {leaf for leaf in droppable if len(self._tenants[self._home[leaf]]) > 1}
        processes = list(dict.fromkeys(self._home[leaf] for leaf in running if leaf not in dropped))
        victims = sorted({*leaves, *(leaf for process in processes for leaf in self._tenants[process])})
        self._killed.update(victims)
        self._dropped.update(dropped)
        self.runtime.kill(processes)
        self.nature("destroy", victims)
        self.report({"event": "crash", "leaves": victims})
        self.write_off([leaf for leaf in leaves if leaf not in self._home], "it was down before it was needed")

    def write_off(self, leaves: Iterable[int], cause: str) -> None:
        """These leaves are never spoken to again. Their qubits leave the joint state, and emptied processes end."""
        if gone := sorted(leaf for leaf in leaves if leaf not in self.dead):
            self.dead.update(dict.fromkeys(gone, cause))
            self.nature("destroy", gone)
            self._end_emptied({self._home[leaf] for leaf in gone if leaf in self._home})

    def advance(self, job: int, packets: list[Packet]) -> list[Packet]:
        """Deliver packets to the leaves' processes, all at once, and return what the leaves send."""
        if self._dropped:
            self.write_off(self._dropped.intersection(receiver for _, receiver, _ in packets), DIED)
        inboxes: dict[Process, list[Packet]] = defaultdict(list)
        dead, homes = self.dead, self._home
        for packet in packets:
            if packet[1] not in dead:
                inboxes[homes[packet[1]]].append(packet)
        calls = [(process, "advance", (job, inbox)) for process, inbox in inboxes.items()]
        sent = []
        for process, result in zip(inboxes, self.runtime.call(calls, self.hosting.deadline), strict=True):
            if isinstance(result, Lost):
                self._lose(process, result)
            else:
                sent += result
        return sent

    def _lose(self, process: Process, lost: Lost) -> None:
        """A silent machine's other leaves go at once, or each of its processes would cost a deadline of its own."""
        neighbours = [leaf for leaf in self._home if self._machine[leaf] == lost.machine] if lost.machine else []
        self.write_off({*self._tenants[process], *neighbours}, lost.cause)

    def _vacate(self, leaves: Iterable[int]) -> None:
        homes = set()
        for leaf in leaves:
            if leaf in self._home:
                home = self._home.pop(leaf)
                self._tenants[home].remove(leaf)
                homes.add(home)
        self._end_emptied(homes)
        for home in homes:
            if not self._tenants[home]:
                del self._tenants[home]

    def _end_emptied(self, processes: Iterable[Process]) -> None:
        self.runtime.kill([home for home in processes if all(leaf in self.dead for leaf in self._tenants[home])])

    @property
    def _may_pack(self) -> bool:
        return self.runtime.has_processes and self.hosting.processes != "all"

    def _packed_processes(self, machines: int) -> int:
        wanted = self.hosting.processes
        return wanted if isinstance(wanted, int) else max(PACKED_PROCESSES, machines)

    def _place(self, leaves: list[int]) -> list[Group]:
        usable = self.runtime.machines()
        processes = self._packed_processes(len(usable))
        usable = usable[:processes]
        running = Counter(self._machine[leaf] for leaf in self._home if leaf not in self.dead)
        returning = {leaf: self._machine[leaf] for leaf in leaves if self._machine.get(leaf) in usable}
        loads = running + Counter(returning.values())
        newcomers = [leaf for leaf in leaves if leaf not in returning]
        machines = returning | deal(newcomers, {machine: loads[machine] for machine in usable})
        small = self.hosting.processes is None and running.total() + len(leaves) <= MAX_LEAVES_UNPACKED
        if small or not self._may_pack:
            return [Group(machines[leaf], [leaf]) for leaf in leaves]
        return pack(machines, processes, self._isolation.cells)
