"""Holds the leaves of one process, and advances them in lock step."""

from collections.abc import Generator, Iterable
from typing import Any, Protocol

from ...codes.errors import InputError
from ..bus import Endpoint, Refused
from ..nodes import COORDINATOR
from ..topology import CLIENT
from .processes import load

# Receivers that are not nodes: the experiment, which sees what a cue returns, and the record of broken leaves.
EXPERIMENT = -3
FAULT = -4

REFUSED = "it was asked for what it cannot do: "  # begins the cause of such a fault


# The sender, the receiver, and a sealed frame between nodes or else the experiment's cue with its arguments.
Packet = tuple[int, int, Any]

# A leaf does no I/O. It yields (receiver, data) to send. After a request to the coordinator, it is sent the answer.
Work = Generator[tuple[int, Any], Any, None]


class Node(Protocol):
    def receive(self, job: int, frame: bytes) -> Work: ...

    def overhear(self, job: int, frame: bytes) -> None: ...


class LeafProcess:
    def __init__(self, factory: str, run: str, keys: dict[int, tuple[bytes, bytes]]) -> None:
        build = load(factory)
        self._leaves: dict[int, Node] = {
            leaf: build(Endpoint(run, leaf, {CLIENT: bus_key}), Endpoint(run, leaf, {COORDINATOR: device_key}))
            for leaf, (bus_key, device_key) in keys.items()
        }
        self._waiting: dict[int, Work] = {}  # for the coordinator

    def advance(self, job: int, packets: Iterable[Packet]) -> list[Packet]:
        """Deliver the packets, and run each leaf until it is done or needs the coordinator."""
        sent: list[Packet] = []
        for sender, leaf, data in packets:
            try:
                if sender == CLIENT:
                    self._resume(leaf, self._leaves[leaf].receive(job, data), None, sent)
                elif sender == COORDINATOR:
                    self._resume(leaf, self._waiting.pop(leaf), data, sent)
                elif sender == EXPERIMENT:
                    cue, arguments = data
                    if work := cue(self._leaves[leaf], job, *arguments):
                        self._resume(leaf, work, None, sent)
                else:
                    self._leaves[leaf].overhear(job, data)
            except (Refused, InputError) as error:
                sent.append((leaf, FAULT, f"{REFUSED}{error}"))
            except Exception as error:  # a leaf runs users' attacks, and must not take its neighbours down
                sent.append((leaf, FAULT, f"it raised {type(error).__name__}: {error}"))
        return sent

    def _resume(self, leaf: int, work: Work, answer: bytes | None, sent: list[Packet]) -> None:
        try:
            receiver, data = work.send(answer)
            while receiver != COORDINATOR:
                sent.append((leaf, receiver, data))
                receiver, data = next(work)
        except StopIteration:
            return
        sent.append((leaf, COORDINATOR, data))
        self._waiting[leaf] = work
