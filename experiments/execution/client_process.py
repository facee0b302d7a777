"""The user's process's hold on a network. It writes the trace, and starts all anew if the client or nature dies."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ...agents.round.failures import Unrecoverable
from ...codes.errors import RunError
from ...runtime.hosting.deployment import Deployment
from ...runtime.hosting.inline import InlineRuntime
from ...runtime.hosting.leaf_pool import Hosting
from ...runtime.hosting.processes import ProcessLost, Runtime
from ...runtime.trace import Event, Trace
from ..scenario.options import Scenario
from .setup import Setup
from .workload import Finished, Task, Workload

if TYPE_CHECKING:
    from ...runtime.hosting.local_ray import RaySession

MAX_REBUILDS = 3  # in a row, with no batch finished between them


class ClientProcess:
    def __init__(self, scenario: Scenario) -> None:
        self.dead: dict[int, str] = {}
        self.generation = 0  # grows when the actors are replaced, which loses all that they stored
        self.processes = 1
        self.startup_seconds = 0.0
        self.watch: Callable[[Event], None] = lambda event: None
        self._scenario = scenario
        self._resources = ExitStack()
        self._trace: Trace | None = None
        self._session: RaySession | None = None
        self._deployment: Deployment | None = None
        self._on_batch: Callable[[Finished], None] = lambda finished: None
        self._failures: list[Event] = []  # of leaves, since the last batch

    def launch(self, setup: Setup) -> None:
        """Have all actors up that the setup needs."""
        started = time.perf_counter()
        self.watch({"event": "launch"})
        if self._deployment is None:
            self._deploy()
        hosts = self.call("launch", setup)
        self.processes = hosts + 2 if self._scenario.runtime == "ray" else 1
        self.startup_seconds += time.perf_counter() - started

    def call(self, method: str, *arguments: Any) -> Any:
        assert self._deployment is not None
        try:
            return self._deployment.call(method, *arguments)
        except Unrecoverable:
            raise
        except BaseException:  # the actors may be in the middle of a step
            self._dismiss()
            raise

    def run(
        self,
        setup: Setup,
        workload: Workload,
        task: Task,
        take: Callable[[Finished], None],
        prelude: tuple[Any, ...] = (),
    ) -> list[str]:
        """Give `take` each batch once, and return the nodes whose death made a round run again.

        `prelude` is a call to make whenever the actors are new.
        """
        done = shots = rebuilds = 0
        losses: list[str] = []
        self._failures = []

        def on_batch(finished: Finished) -> None:
            nonlocal done, shots, rebuilds
            done, shots, rebuilds = done + 1, shots + finished.batch.shots, 0
            # A client that died took its own list with it.
            finished.account.failures, self._failures = self._failures, []
            take(finished)
            self.watch({"event": "done", "shots": finished.batch.shots})

        self._on_batch = on_batch
        while True:
            try:
                self.launch(setup)
                if prelude:
                    self.call(*prelude)
                self.watch({"event": "begin", "shots": workload.shots - shots})
                self.call("run", setup, workload, task, done)
                return losses
            except ProcessLost as loss:
                self._dismiss()
                losses.append(loss.node)
                self._listen({"event": "failure", "leaves": [], "node": loss.node, "strategy": "restart"})
                rebuilds += 1
                if self._scenario.recover == "none" or rebuilds > MAX_REBUILDS:
                    why = "recover is none" if rebuilds <= MAX_REBUILDS else f"{MAX_REBUILDS} restarts did not help"
                    raise RunError(f"the {loss.node} was lost ({loss.cause}), and {why}") from None

    def close(self) -> None:
        with self._resources:
            self._dismiss()

    def _deploy(self) -> None:
        scenario = self._scenario
        if scenario.trace and self._trace is None:
            self._trace = Trace(scenario.trace)
            self._resources.callback(self._trace.close)
        hosting = Hosting("", "agents.leaf:Leaf", scenario.processes, scenario.deadline, bool(scenario.trace))
        conductor = "experiments.execution.session:Session"
        self._deployment = Deployment(self._runtime(), conductor, hosting, self.dead, self._listen)
        try:
            self._deployment.await_start()
        except BaseException:
            self._dismiss()
            raise

    def _runtime(self) -> Runtime:
        if self._scenario.runtime == "inline":
            return InlineRuntime()
        from ...runtime.hosting.local_ray import connect

        if self._session is None or not self._session.alive:
            self._session = self._resources.enter_context(connect(self._scenario.address))
        from ...runtime.hosting.actors import RayRuntime

        return RayRuntime()

    def _dismiss(self) -> None:
        deployment, self._deployment = self._deployment, None
        if deployment is not None:
            self.generation += 1
            if self._session is None or self._session.alive:
                deployment.close()

    def check_ray(self) -> None:
        """A call to a Ray that its owner has shut down would start a default one, which is neither private nor ours."""
        if self._session is not None and not self._session.alive:
            self._dismiss()

    def _listen(self, event: Event) -> None:
        kind = event["event"]
        if kind == "batch":
            self._on_batch(event["batch"])
            return
        if kind in ("crash", "lost"):
            self.dead.update(dict.fromkeys(event["leaves"], event.get("cause", "its process died")))
        if kind == "failure" and event["leaves"]:
            self._failures.append({key: value for key, value in event.items() if key != "event"})
        if self._trace and kind != "progress":
            self._trace.write(event)
        self.watch(event)
