"""A host holds the leaves of one process, and advances them in lock step."""

from collections import deque
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..bus import Endpoint
from ..nodes import COORDINATOR
from ..topology import CLIENT
from .processes import load

if TYPE_CHECKING:
    from ..device import NodeDevice

# Receivers that are not nodes: the experiment, which sees what a cue returns, and the record of broken leaves.
EXPERIMENT = -3
FAULT = -4


class Packet(NamedTuple):
    sender: int
    receiver: int
    data: Any  # a sealed frame between nodes; (name, arguments) for a cue from the experiment


# A leaf does no I/O. It yields (receiver, data) to send, or None to wait until its device has caught up.
Work = Generator[tuple[int, Any] | None, None, None]


class Node(Protocol):
    device: "NodeDevice"

    def receive(self, job: int, frame: bytes) -> Work: ...

    def cue(self, job: int, name: str, arguments: tuple[Any, ...]) -> Work: ...


class LeafProcess:
    def __init__(self, factory: str, run: str, keys: dict[int, tuple[bytes, bytes]]) -> None:
        build = load(factory)
        self._leaves: dict[int, Node] = {
            leaf: build(Endpoint(run, leaf, {CLIENT: bus_key}), Endpoint(run, leaf, {COORDINATOR: device_key}))
            for leaf, (bus_key, device_key) in keys.items()
        }
        self._work: dict[int, deque[Work]] = {}

    def advance(self, job: int, packets: Iterable[Packet]) -> list[Packet]:
        """Deliver the packets, and run each leaf until it is done or needs the coordinator."""
        inboxes: dict[int, list[Packet]] = {}
        for packet in packets:
            inboxes.setdefault(packet.receiver, []).append(packet)
        sent: list[Packet] = []
        for leaf, inbox in inboxes.items():
            try:
                self._run(job, leaf, inbox, sent)
            except Exception as error:  # a leaf runs users' attacks, and must not take its neighbours down
                self._work.pop(leaf, None)
                sent.append(Packet(leaf, FAULT, f"it raised {type(error).__name__}: {error}"))
        return sent

    def _run(self, job: int, leaf: int, inbox: list[Packet], sent: list[Packet]) -> None:
        node = self._leaves[leaf]
        work = self._work.setdefault(leaf, deque())
        for sender, _, data in inbox:
            if sender == COORDINATOR:
                node.device.resolve(data)
            else:
                work.append(node.cue(job, *data) if sender == EXPERIMENT else node.receive(job, data))
        while work:
            for output in work[0]:
                if output is not None:
                    sent.append(Packet(leaf, *output))
                elif node.device.busy:
                    sent.append(Packet(leaf, COORDINATOR, node.device.request()))
                    return
            work.popleft()
        del self._work[leaf]
