"""The coordinator plays nature: it holds the joint state, and acts on it for whoever owns the qubits."""

from collections.abc import Iterable, Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from ..bus import Endpoint, Refused
from ..ledger import PairsMade
from ..nodes import COORDINATOR
from ..routines import Key
from .network_state import Conditions, NetworkState


class Coordinator:
    """A *job* is one batch of shots with a world of its own: a round of a run, or a stored state."""

    def __init__(self, run: str) -> None:
        self._endpoint = Endpoint(run, COORDINATOR)
        self._worlds: dict[int, NetworkState] = {}
        self._dead: set[int] = set()
        self._accomplices: set[tuple[int, int]] = set()

    def admit(self, keys: dict[int, bytes]) -> None:
        for node, key in keys.items():
            self._endpoint.connect(node, key)

    def link(self, leaves: Sequence[int]) -> None:
        """Let the members of a coalition pass qubits to each other."""
        self._accomplices.update(permutations(leaves, 2))

    def open(self, job: int, conditions: Conditions) -> None:
        self._worlds[job] = NetworkState(conditions, self._dead, self._accomplices)

    def close(self, job: int, waits: Iterable[tuple[float, int | None]]) -> float:
        """End the job, and return its simulated seconds, summed over shots."""
        _, _, seconds = self.tick(job, waits, ())
        return seconds * self._worlds.pop(job).shots

    def tick(
        self, job: int, waits: Iterable[tuple[float, int | None]], requests: Iterable[bytes]
    ) -> tuple[list[bytes], list[PairsMade], float]:
        """Let time pass, then carry out the nodes' sealed requests in order. Gives the answers, pairs and time."""
        world = self._worlds[job]
        for seconds, when in waits:
            world.clock.advance(seconds, when)
        opened = [self._endpoint.open(request) for request in requests]
        world.begin_tick(opened)
        answers = []
        for node, request in opened:
            answer: bytes | str
            try:
                answer = world.apply(node, request)
            except Refused as refusal:
                answer = str(refusal)
            answers.append(self._endpoint.seal(node, answer))
        return answers, world.finish_tick(), world.clock.mean()

    def idle(self, job: int, cycles: int = 1) -> None:
        self._worlds[job].idle(cycles)

    def destroy(self, leaves: Sequence[int]) -> None:
        self._dead.update(leaves)
        for world in self._worlds.values():
            for leaf in leaves:
                world.destroy(leaf)

    def revive(self, leaves: Sequence[int]) -> None:
        self._dead.difference_update(leaves)

    def density_matrix(self, job: int, node: int, wires: Sequence[Key], when: int) -> NDArray[np.complex128]:
        world = self._worlds[job]
        return world.register.joint.density_matrix(world.handles(node, wires), when)

    def stabilizers(self, job: int, nodes: Sequence[int]) -> list[tuple[str, int]]:
        world = self._worlds[job]
        return world.register.joint.stabilizers([handle for node in nodes for handle in world.handles(node)])
