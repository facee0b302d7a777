"""The user's side of a network: it starts the client and the coordinator, and outlives both."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..routines import Key
from .leaf_pool import Hosting
from .processes import Listener, Lost, Process, ProcessLost, Runtime


class Deployment:
    """The client's process starts the leaves, so they end with it."""

    def __init__(
        self,
        runtime: Runtime,
        client_factory: str,
        hosting: Hosting,
        dead: Mapping[int, str],
        listener: Listener,
    ) -> None:
        hosting = replace(hosting, run=uuid.uuid4().hex)
        self._runtime = runtime
        self._deadline = hosting.deadline
        self._listener = listener
        coordinator = runtime.spawn("runtime.coordinator.coordinator:Coordinator", (hosting.run,))
        client = runtime.spawn(client_factory, (runtime, coordinator, hosting, dead))
        self._processes = {"client": client, "coordinator": coordinator}

    def await_start(self) -> None:
        identities = self._runtime.identify(list(self._processes.values()))
        for node, identity in zip(self._processes, identities, strict=True):
            if isinstance(identity, Lost):
                raise ProcessLost(node, identity.cause)
            self._listener({"event": "spawn", "node": node, **identity})

    def call(self, method: str, *arguments: Any) -> Any:
        """Have the client's process do something, and pass its events on as they happen."""
        call = (self._processes["client"], method, arguments)
        return self._runtime.rely_on("client", call, self._deadline, self._listener)

    def close(self) -> None:
        self._runtime.kill(list(self._processes.values()))


class Observer:
    """A read-only view of the true state, for experiments. No agent gets one."""

    def __init__(self, runtime: Runtime, coordinator: Process, deadline: float) -> None:
        self._runtime = runtime
        self._coordinator = coordinator
        self._deadline = deadline

    def density_matrix(self, job: int, node: int, wires: Sequence[Key], when: int) -> NDArray[np.complex128]:
        """The state of some of a node's qubits, averaged over the shots in `when`."""
        return self._read("density_matrix", job, node, wires, when)

    def stabilizers(self, job: int, nodes: Sequence[int]) -> list[tuple[str, int]]:
        """Generators of the Paulis on the nodes' qubits that have a definite value, with that value in each shot."""
        return self._read("stabilizers", job, nodes)

    def _read(self, method: str, *arguments: Any) -> Any:
        return self._runtime.rely_on("coordinator", (self._coordinator, method, arguments), self._deadline)
