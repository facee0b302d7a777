"""Carries one job's sealed frames between client, leaves and coordinator, in lock step, and keeps its time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from operator import itemgetter
from typing import Any

from ..bus import new_key
from ..coordinator.coordinator import Coordinator
from ..deaths import Deaths
from ..ledger import Ledger
from ..nodes import CLIENT, COORDINATOR, node_name
from ..trace import Event
from .leaf_pool import LeafPool
from .leaf_process import EXPERIMENT, FAULT, Packet, Work
from .proxy import proxy

# Something that happens to a leaf from outside the protocol. It is called with the leaf and the job's number.
Cue = Callable[..., Work | None]

_MOST_PHASES = 2000


class LockStep:
    def __init__(
        self, pool: LeafPool, job: int, shots: int = 1, deaths: Deaths | None = None, began: float = 0
    ) -> None:
        """`began` is the simulated time that earlier tries of this round have taken."""
        self.pool = pool
        self.job = job
        self.coordinator: Coordinator = proxy(pool.nature)
        self.deaths = deaths
        self.now = began  # simulated seconds, as a mean over the shots
        self.phase = "setup"
        self.phases = [(began, self.phase)]  # when each began
        self._began = began
        self._shots = shots
        self._owed: dict[int, Packet] = {}
        self._waits: list[tuple[float, int | None]] = []

    def stamp(self) -> Event:
        return {"time": self.now, "phase": self.phase}

    def enter(self, phase: str) -> None:
        if phase != self.phase:
            self.phase = phase
            if len(self.phases) < _MOST_PHASES:
                self.phases.append((self.now, phase))

    def link(self, leaves: Sequence[int], connect: Cue) -> None:
        """Make a coalition: each two members get a channel, and may pass qubits."""
        keys: dict[int, dict[int, bytes]] = {leaf: {} for leaf in leaves}
        for a, b in combinations(leaves, 2):
            keys[a][b] = keys[b][a] = new_key()
        self.coordinator.link(list(leaves))
        self.cue(connect, {leaf: (keys[leaf],) for leaf in leaves})

    def cue(self, cue: Cue, arguments: Mapping[int, tuple[Any, ...]]) -> dict[int, Any]:
        """Tell leaves something from outside the protocol, and return what they tell the experiment."""
        packets = [(EXPERIMENT, leaf, (cue, own)) for leaf, own in arguments.items()]
        return {sender: data for sender, receiver, data in self.step(packets) if receiver == EXPERIMENT}

    def cue_with_next(self, cue: Cue, arguments: Mapping[int, tuple[Any, ...]]) -> None:
        """A cue with no answer that travels with each leaf's next packet, which saves a call."""
        self._owed.update((leaf, (EXPERIMENT, leaf, (cue, own))) for leaf, own in arguments.items())

    def wait(self, seconds: float, when: int | None) -> None:
        """Simulated time passes before the next tick."""
        self._waits.append((seconds, when))
        self.now += seconds if when is None else seconds * when.bit_count() / self._shots

    def idle(self, cycles: int, seconds: float) -> None:
        self.coordinator.idle(self.job, cycles)
        self.now += seconds
        self._strike()

    def tick(self, requests: list[bytes], ledger: Ledger | None = None) -> list[bytes]:
        waits, self._waits = self._waits, []
        answers, pairs, seconds = self.coordinator.tick(self.job, waits, requests)
        self.now = self._began + seconds
        if ledger and pairs:
            ledger.count_pairs(pairs)
        return answers

    def close(self) -> float:
        """End the job, and return its simulated seconds, summed over shots."""
        return self.coordinator.close(self.job, self._waits)

    def step(self, packets: list[Packet], ledger: Ledger | None = None) -> list[Packet]:
        """Deliver the packets and all that they set off. Returns those for the client and the experiment.

        Requests reach the coordinator in node order, so one seed gives one result however leaves are packed.
        """
        pool = self.pool
        arrived: list[Packet] = []
        if pool.hosting.tracing:
            self._trace(packet for packet in packets if packet[0] == CLIENT)
        if self._owed:
            packets = [self._owed.pop(leaf) for _, leaf, _ in packets if leaf in self._owed] + packets
        while packets:
            self._strike()
            sent = self._without_faults(sorted(pool.advance(self.job, packets), key=itemgetter(0)))
            packets, askers, requests = [], [], []
            for packet in sent:
                sender, receiver, data = packet
                if receiver == COORDINATOR:
                    askers.append(sender)
                    requests.append(data)
                else:
                    (arrived if receiver < 0 else packets).append(packet)
            if requests:
                answers = self.tick(requests, ledger)
                packets += [(COORDINATOR, leaf, answer) for leaf, answer in zip(askers, answers, strict=True)]
            if pool.hosting.tracing:
                self._trace(packet for packet in sent if packet[1] >= CLIENT)
        return arrived

    def _without_faults(self, sent: list[Packet]) -> list[Packet]:
        for sender, receiver, cause in sent:
            if receiver == FAULT:
                self.pool.write_off([sender], cause)
        dead = self.pool.dead
        return [packet for packet in sent if packet[0] not in dead] if dead else sent

    def _strike(self) -> None:
        """Kill the leaves whose time has come."""
        for moment, leaf in self.deaths.due(self.now) if self.deaths else ():
            now, self.now = self.now, moment
            if leaf not in self.pool.dead:
                self.pool.kill([leaf], alone=True)
            self.now = now

    def _trace(self, packets: Iterable[Packet]) -> None:
        for sender, receiver, frame in packets:
            self.pool.report(
                {"event": "message", "from": node_name(sender), "to": node_name(receiver), "bytes": len(frame)}
            )
