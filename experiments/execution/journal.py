"""Takes a network's events in the user's process: it keeps track of losses, and writes the trace."""

from collections.abc import Callable, Collection, Sequence

from ...runtime.hosting.deployment import Losses
from ...runtime.hosting.processes import DIED
from ...runtime.nodes import node_name
from ...runtime.topology import Topology
from ...runtime.trace import Event, Trace
from .workload import Finished, Loss

_TRACED = ("spawn", "round", "message", "link", "crash", "lost", "failure", "seat")


class Journal:
    def __init__(self, topology: Topology) -> None:
        self.losses = Losses({}, {})
        self.causes: dict[int, str] = {}  # of each leaf's last loss, whether or not it was revived
        self.trace: Trace | None = None
        self.watch: Callable[[Event], None] = lambda event: None
        self.on_event: Callable[[Event], None] = lambda event: None  # for those that a trace has, but for messages
        self.on_batch: Callable[[Finished], None] = lambda finished: None
        self._unbooked: list[Loss] = []  # since the last batch
        nodes = range(-1, topology.size) if topology.is_file else ()
        self._names: dict[int | str, str] = {key: topology.label(n) for n in nodes for key in (n, node_name(n))}

    def begin(self) -> None:
        self._unbooked = []

    def forget_round(self, dead_before: Collection[int]) -> None:
        """A round on a network that is renewed has broken off, so its dead were never revived."""
        self._book("revive", [leaf for leaf in self.losses.dead if leaf not in dead_before], "")
        self._unbooked = []

    def listen(self, event: Event) -> None:
        kind = event["event"]
        if kind == "batch":
            finished = event["batch"]
            finished.account.losses, self._unbooked = self._unbooked, []  # a client that died took its own list with it
            self.on_batch(finished)
            return
        if kind in ("crash", "lost", "revive"):
            self._book(kind, event["leaves"], event.get("cause", DIED))
        if kind == "failure" and event["leaves"]:
            self._unbooked.append(Loss(event["leaves"], event["strategy"]))
        if kind in _TRACED:
            event = {"event": kind, "time": 0.0, "phase": "setup"} | event | self._named(event)
            if self.trace:
                self.trace.write(event)
            if kind not in ("message", "spawn"):
                self.on_event(event)
        self.watch(event)

    def _book(self, kind: str, leaves: Sequence[int], cause: str) -> None:
        dead, known = self.losses
        for leaf in leaves:
            if kind == "revive":
                dead.pop(leaf, None)
                known.pop(leaf, None)
                continue
            dead[leaf] = self.causes[leaf] = cause
            if kind == "lost":
                known[leaf] = cause

    def _named(self, event: Event) -> Event:
        """The nodes' names from a topology file, beside their numbers."""
        names, added = self._names, Event()
        for key, name in (("node", "name"), ("from", "from_name"), ("to", "to_name")):
            if event.get(key) in names:
                added[name] = names[event[key]]
        if names and "leaves" in event:
            added["names"] = [names[leaf] for leaf in event["leaves"]]
        return added
