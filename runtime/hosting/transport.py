"""All that the client can reach during one job: the coordinator, the bus, and the map of the network."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

from ...codes.bits import ones
from ..bus import Refused
from ..coordinator.network_state import Conditions
from ..ledger import Ledger
from ..topology import CLIENT, Routes
from ..trace import Event
from .leaf_process import Packet
from .lock_step import LockStep

_CUT_OFF = "the network is cut in two, and no path leads there"


class ClientTransport:
    def __init__(
        self,
        steps: LockStep,
        job: int,
        conditions: Conditions,
        ledger: Ledger,
        brief: Callable[[int], tuple[Any, ...]],
    ) -> None:
        self.socket = steps.pool.client_socket
        self.shots = conditions.shots
        self.ledger = ledger
        self.enrolled: set[int] = set()
        self._steps = steps
        self._fleet = steps.pool
        self._job = job
        self._topology = conditions.topology
        self._noise = conditions.noise
        self._brief = brief
        self._deaths = -1
        self.survey()

    @property
    def dead(self) -> Mapping[int, str]:
        """The leaves that have failed to answer so far, with the cause."""
        return self._fleet.dead

    @property
    def is_cut(self) -> bool:
        """Whether dead relays have put live leaves out of reach."""
        beyond = set(self._topology.routes().reachable).difference(self.routes.reachable)
        return any(self.dead.get(leaf, _CUT_OFF) == _CUT_OFF for leaf in beyond)

    def survey(self) -> None:
        """If more leaves have died, plan all paths anew, and give up the leaves to which none is left."""
        if self._deaths != len(self.dead):
            self.routes: Routes = self._topology.routes(frozenset(self.dead))
            self._paths: dict[tuple[int, int], list[int] | None] = {}
            self._travel: dict[int, float] = {}
            if self.dead:
                self.expel(self.enrolled.difference(self.routes.reachable), _CUT_OFF)
            self._deaths = len(self.dead)

    def path(self, a: int, b: int) -> list[int] | None:
        """As `routes.path`. Single links are remembered, since they are asked for again and again."""
        if (path := self._paths.get((a, b))) is None and (path := self.routes.path(a, b)) and len(path) == 2:
            self._paths[a, b] = path
        return path

    def enrol(self, leaves: Iterable[int]) -> None:
        """Bring leaves into this job, starting those that are not running."""
        if new := sorted(set(leaves) - self.enrolled - {CLIENT}):
            self.enrolled.update(new)
            self._fleet.launch(new)
            self._fleet.await_launch()
            self._steps.cue(self._job, "open", {leaf: self._brief(leaf) for leaf in new})

    def ask_coordinator(self, request: bytes) -> bytes:
        """Carry the request of the client's device, and bring back the answer."""
        return self._steps.tick(self._job, [request], self.ledger)[0]

    def exchange(self, messages: Mapping[int, Any], awaited: Mapping[int, int]) -> dict[int, Any]:
        """Send all messages at once, and return the genuine replies.

        `awaited` has, by leaf, the shots that need its answer. Each waits for its own farthest leaf.
        """
        bus = self._fleet.client_bus
        packets = [Packet(CLIENT, leaf, bus.seal(leaf, message)) for leaf, message in messages.items()]
        one_way = self._one_way(awaited)
        for seconds, when in one_way:
            self._steps.wait(self._job, seconds, when)
        arrived = self._steps.step(self._job, packets, self.ledger)
        for seconds, when in one_way:
            self._steps.wait(self._job, seconds, when)
        for packet in packets + arrived:
            self.ledger.count_message(packet.data)
        replies = {}
        for packet in arrived:
            try:
                sender, reply = bus.open(packet.data)
                replies[sender] = reply
            except Refused as refusal:
                self.expel([packet.sender], f"its message was refused: {refusal}")
        self.expel([leaf for leaf in messages if leaf not in replies], "it sent no reply")
        return replies

    def expel(self, leaves: Iterable[int], cause: str) -> None:
        self._fleet.write_off(leaves, cause)

    def report(self, event: Event) -> None:
        self._fleet.runtime.report(event)

    def _one_way(self, awaited: Mapping[int, int]) -> list[tuple[float, int | None]]:
        """Each time of travel, with the shots for which it is the longest."""
        legs: dict[float, int] = {}
        left = ones(self.shots)
        for leaf in sorted(awaited, key=self._travel_seconds, reverse=True):
            seconds, when = self._travel_seconds(leaf), awaited[leaf]
            if when == left and not legs:
                return [(seconds, None)]
            if shots := left & when:
                legs[seconds] = legs.get(seconds, 0) | shots
                left ^= shots
        return list(legs.items())

    def _travel_seconds(self, leaf: int) -> float:
        if leaf not in self._travel:
            hops = pairwise(self.path(CLIENT, leaf) or ())
            self._travel[leaf] = sum(self._noise.travel_seconds(self._topology, a, b) for a, b in hops)
        return self._travel[leaf]
