"""All that the client can reach during one job: the coordinator, the bus, and the map of the network."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

from ...codes.bits import ones
from ..bus import Refused
from ..coordinator.network_state import Conditions
from ..ledger import Ledger
from ..nodes import CLIENT
from ..topology import Routes
from ..trace import Event
from .lock_step import LockStep

_CUT_OFF = "the network is cut in two, and no path leads there"


class ClientTransport:
    def __init__(
        self,
        steps: LockStep,
        conditions: Conditions,
        ledger: Ledger,
        dead: dict[int, str],
        open_job: Callable[[list[int]], None],
    ) -> None:
        """`dead` is shared by the client's jobs. A leaf gets there only when the client has asked it in vain."""
        self.socket = steps.pool.client_socket
        self.shots = conditions.shots
        self.ledger = ledger
        self.dead = dead
        self.enrolled: set[int] = set()
        self.enter = steps.enter
        self._steps = steps
        self._pool = steps.pool
        self._topology = conditions.topology
        self._noise = conditions.noise
        self._open_job = open_job
        self._everywhere = ones(self.shots)
        self._deaths = -1
        self.survey()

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
        if new := sorted(set(leaves).difference(self.enrolled, [CLIENT])):
            self.enrolled.update(new)
            self._open_job(new)
            self._give_up(leaf for leaf in new if leaf in self._pool.dead)

    def ask_coordinator(self, request: bytes) -> bytes:
        """Carry the request of the client's device, and bring back the answer."""
        return self._steps.tick([request], self.ledger)[0]

    def exchange(self, messages: Mapping[int, Any], awaited: Mapping[int, int]) -> dict[int, Any]:
        """Send all messages at once, and return the genuine replies. A leaf without one is lost.

        `awaited` has, by leaf, the shots that need its answer. Each waits for its own farthest leaf.
        """
        bus, steps = self._pool.client_bus, self._steps
        packets = [(CLIENT, leaf, bus.seal(leaf, message)) for leaf, message in messages.items()]
        one_way = self._one_way(awaited)
        for seconds, when in one_way:
            steps.wait(seconds, when)
        arrived = steps.step(packets, self.ledger)
        for seconds, when in one_way:
            steps.wait(seconds, when)
        self.ledger.count_messages([frame for _, _, frame in packets + arrived])
        replies = {}
        for leaf, _, frame in arrived:
            try:
                sender, reply = bus.open(frame)
                replies[sender] = reply
            except Refused as refusal:
                self.expel([leaf], f"its message was refused: {refusal}")
        if replies.keys() != messages.keys():
            self.expel([leaf for leaf in messages if leaf not in replies], "it sent no reply")
        return replies

    def expel(self, leaves: Iterable[int], cause: str) -> None:
        """Never speak to these leaves again. One that had died keeps its own cause."""
        gone = list(leaves)
        self._pool.write_off(gone, cause)
        self._give_up(gone)

    def report(self, event: Event) -> None:
        self._pool.report(event)

    def _give_up(self, leaves: Iterable[int]) -> None:
        by_cause: dict[str, list[int]] = {}
        for leaf in sorted(leaves):
            if leaf not in self.dead:
                self.dead[leaf] = self._pool.dead[leaf]
                by_cause.setdefault(self.dead[leaf], []).append(leaf)
        for cause, gone in by_cause.items():
            self.report({"event": "lost", "leaves": gone, "cause": cause})

    def _one_way(self, awaited: Mapping[int, int]) -> list[tuple[float, int | None]]:
        """Each time of travel, with the shots for which it is the longest."""
        legs: dict[float, int] = {}
        left = self._everywhere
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
