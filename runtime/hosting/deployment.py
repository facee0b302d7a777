"""The user's side of a network: it starts the client and the coordinator, and outlives both."""

import uuid
from dataclasses import replace
from typing import Any, NamedTuple

from .leaf_pool import Hosting
from .processes import Listener, Lost, ProcessLost, Runtime


class Losses(NamedTuple):
    """What a network has lost for good."""

    dead: dict[int, str]  # the leaves, with the cause
    known: dict[int, str]  # those of them that the client has found out about


class Deployment:
    """The client's process starts the leaves, so they end with it."""

    def __init__(
        self,
        runtime: Runtime,
        client_factory: str,
        hosting: Hosting,
        losses: Losses,
        listener: Listener,
    ) -> None:
        hosting = replace(hosting, run=uuid.uuid4().hex)
        self._runtime = runtime
        self._deadline = hosting.deadline
        self._listener = listener
        coordinator = runtime.spawn("runtime.coordinator.coordinator:Coordinator", (hosting.run,))
        client = runtime.spawn(client_factory, (runtime, coordinator, hosting, losses))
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
