"""Carries sealed frames between client, leaves and coordinator, in lock step."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from ..bus import new_key
from ..ledger import Ledger
from ..nodes import COORDINATOR, node_name
from ..topology import CLIENT
from .leaf_pool import LeafPool
from .leaf_process import EXPERIMENT, FAULT, Packet


class LockStep:
    def __init__(self, pool: LeafPool) -> None:
        self.pool = pool
        self._waits: dict[int, list[tuple[float, int | None]]] = {}

    def link(self, leaves: Sequence[int]) -> None:
        """Make a coalition: each two members get a channel, and may pass qubits."""
        keys: dict[int, dict[int, bytes]] = {leaf: {} for leaf in leaves}
        for a, b in combinations(leaves, 2):
            keys[a][b] = keys[b][a] = new_key()
        self.pool.nature("link", list(leaves))
        self.cue(0, "link", {leaf: (keys[leaf],) for leaf in leaves})
        self.pool.runtime.report({"event": "link", "leaves": list(leaves)})

    def cue(self, job: int, name: str, arguments: Mapping[int, tuple[Any, ...]]) -> dict[int, Any]:
        """Tell leaves something from outside the protocol, and return what they tell the experiment."""
        packets = [Packet(EXPERIMENT, leaf, (name, own)) for leaf, own in arguments.items()]
        return {packet.sender: packet.data for packet in self.step(job, packets) if packet.receiver == EXPERIMENT}

    def wait(self, job: int, seconds: float, when: int | None) -> None:
        """Simulated time passes before the job's next tick."""
        self._waits.setdefault(job, []).append((seconds, when))

    def tick(self, job: int, requests: list[bytes], ledger: Ledger | None = None) -> list[bytes]:
        answers, pairs = self.pool.nature("tick", job, self._waits.pop(job, []), requests)
        if ledger:
            ledger.count_pairs(pairs)
        return answers

    def close(self, job: int) -> float:
        """End the job, and return its simulated seconds, summed over shots."""
        return self.pool.nature("close", job, self._waits.pop(job, []))

    def step(self, job: int, packets: list[Packet], ledger: Ledger | None = None) -> list[Packet]:
        """Deliver the packets and all that they set off. Returns those for the client and the experiment.

        Requests reach the coordinator in node order, so one seed gives one result however leaves are packed.
        """
        arrived = []
        while packets:
            if self.pool.hosting.tracing:
                self._trace(packet for packet in packets if packet.sender == CLIENT)
            sent = sorted(self.pool.advance(job, packets), key=lambda packet: packet.sender)
            for sender, receiver, data in sent:
                if receiver == FAULT:
                    self.pool.write_off([sender], data)
            sent = [packet for packet in sent if packet.sender not in self.pool.dead]
            arrived += [packet for packet in sent if packet.receiver in (CLIENT, EXPERIMENT)]
            packets = [packet for packet in sent if packet.receiver >= 0]
            if requests := [packet for packet in sent if packet.receiver == COORDINATOR]:
                answers = self.tick(job, [packet.data for packet in requests], ledger)
                packets += [Packet(COORDINATOR, p.sender, answer) for p, answer in zip(requests, answers, strict=True)]
            if self.pool.hosting.tracing:
                self._trace(packet for packet in sent if packet.receiver >= CLIENT)
        return arrived

    def _trace(self, packets: Iterable[Packet]) -> None:
        for sender, receiver, frame in packets:
            self.pool.runtime.report(
                {"event": "message", "from": node_name(sender), "to": node_name(receiver), "bytes": len(frame)}
            )
