"""Bell pairs: they are made when either end asks, and their time passes for a whole wave at once."""

from collections import deque
from collections.abc import Callable

from ..bus import Refused
from ..engine.register import Qubit, Register
from ..ledger import PairsMade
from ..nodes import Link, link_between, node_name
from ..noise import NoiseModel
from ..topology import Topology
from .clock import Clock, Seconds, later
from .faults import Faults
from .hardware import Hardware
from .heralding import Heralding, Order
from .holdings import Holdings


class _Link:
    """One link, and the pairs on it whose time has not yet passed."""

    __slots__ = ("attempt", "ends", "halves", "infidelity", "orders")

    def __init__(self, ends: Link, noise: NoiseModel, topology: Topology) -> None:
        self.ends = ends
        self.attempt = noise.attempt(topology, *ends)
        self.infidelity = 1 - noise.between(*ends).bell
        self.orders: list[int | None] = []  # the shots that need each, or None for all
        self.halves: list[list[tuple[Holdings, Qubit]]] = []  # kept only where qubits decay


class Pairs:
    def __init__(
        self,
        register: Register,
        faults: Faults,
        shots: int,
        seed: int,
        topology: Topology,
        noise: NoiseModel,
        holdings: Callable[[int], Holdings | None],
    ) -> None:
        """`holdings` gives None for a node that is dead."""
        self._register = register
        self._faults = faults
        self._shots = shots
        self._seed = seed
        self._topology = topology
        self._noise = noise
        self._holdings = holdings
        self._decays = noise.decays
        self._heralding = Heralding(shots, topology, noise)
        self._links: dict[tuple[int, int], _Link] = {}  # under both orders of its ends
        self._busy: list[_Link] = []
        self._waves = 0

    def half(self, own: Holdings, peer: int, when: int | None) -> Qubit:
        """The node's half of the next pair on its link to the peer."""
        waiting = own.waiting.get(peer)
        return waiting.popleft() if waiting else self.make(own, peer, when)

    def make(self, own: Holdings, peer: int, when: int | None) -> Qubit:
        """The node's half of a new pair. The other half waits for its owner."""
        node = own.node
        link = self._links.get((node, peer)) or self._new_link(node, peer)
        near, far = self._register.bell_pair()
        other = self._holdings(peer)
        if other is None:
            self._register.discard(far)
            return near
        if node in other.waiting:
            other.waiting[node].append(far)
        else:
            other.waiting[node] = deque([far])
        if not link.orders:
            self._busy.append(link)
        link.orders.append(when)
        if self._decays:
            link.halves.append([(own, near), (other, far)])
        if link.infidelity:
            [(far.x, far.z)] = self._faults.depolarizing(link.infidelity, 1)
        return near

    def arrive(self, clock: Clock) -> list[PairsMade]:
        """Time passes until the last of the new pairs is there. The others wait for it in their nodes' memories."""
        if not self._busy:
            return []
        busy, self._busy = self._busy, []
        self._waves += 1
        made: list[PairsMade] = []
        last: Seconds = 0.0
        uncertain: list[_Link] = []
        for link in busy:
            seconds, success = link.attempt
            count = len(link.orders)
            if success == 1 and not self._decays and link.orders.count(None) == count:
                made.append((link.ends, count, self._shots, self._shots))
                last = max(last, seconds * count)
                link.orders = []
            else:
                uncertain.append(link)
        if uncertain:
            self._herald(uncertain, last, clock, made)
        else:
            clock.advance(last)
        return made

    def _herald(self, links: list[_Link], last: Seconds, clock: Clock, made: list[PairsMade]) -> None:
        """For pairs whose times differ from shot to shot, or matter one by one."""
        orders = [Order(link.ends, when) for link in links for when in link.orders]
        halves = [pair for link in links for pair in link.halves]
        for link in links:
            link.orders, link.halves = [], []
        seed = (self._seed, 2, self._waves)
        for _, (ends, shots, attempts), seconds in self._heralding.arrivals(orders, seed):
            made.append((ends, 1, shots, attempts))
            last = later(last, seconds)
        clock.advance(last)
        for index, _, seconds in self._heralding.arrivals(orders, seed) if self._decays else ():
            for holder, half in halves[index]:
                if isinstance(holder.hardware, Hardware):
                    holder.hardware.take(half, clock.now, waited=last - seconds)

    def _new_link(self, node: int, peer: int) -> _Link:
        if not (isinstance(peer, int) and self._topology.linked(node, peer)):
            raise Refused(f"there is no link between {node_name(node)} and {node_name(peer)}")
        link = _Link(link_between(node, peer), self._noise, self._topology)
        self._links[node, peer] = self._links[peer, node] = link
        return link
