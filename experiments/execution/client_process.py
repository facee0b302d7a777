"""The user's process's hold on a network. It starts all anew if the client or the coordinator dies."""

import copy
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from ...agents.round.failures import Unrecoverable
from ...codes.errors import RunError
from ...runtime.hosting.deployment import Deployment
from ...runtime.hosting.inline import InlineRuntime
from ...runtime.hosting.leaf_pool import Hosting
from ...runtime.hosting.processes import ProcessLost, Runtime
from ...runtime.hosting.proxy import proxy
from ...runtime.topology import Topology
from ...runtime.trace import Trace
from ..scenario.options import Scenario
from . import workers
from .batch_run import Task
from .journal import Journal
from .session import SESSION, Launched, Session
from .setup import Setup
from .workload import Finished, Loss, Workload

if TYPE_CHECKING:
    from ...runtime.hosting.local_ray import RaySession

MAX_REBUILDS = 3  # in a row, with no batch finished between them

_LEAF = "agents.leaf:Leaf"
_JUDGED_AFTER_SECONDS = 2
_LONG_SECONDS = 20

# Takes a finished batch, and says whether that was enough.
Take = Callable[[Finished], bool | None]


class ClientProcess:
    def __init__(self, scenario: Scenario, topology: Topology) -> None:
        self.journal = Journal(topology)
        self.session: Session = proxy(self._call)
        self.generation = 0  # grows when the actors are replaced, which loses all that they stored
        self.launched = Launched(0, [])
        self.processes = 1
        self.startup_seconds = 0.0
        self._scenario = scenario
        self._hosting = Hosting("", _LEAF, scenario.processes, scenario.deadline, bool(scenario.trace))
        self._resources = ExitStack()
        self._ray: RaySession | None = None
        self._warm_workers = 0
        self._deployment: Deployment | None = None

    def launch(self, setup: Setup) -> None:
        """Have all actors up that the setup needs."""
        started = time.perf_counter()
        self.journal.watch({"event": "launch"})
        if self._deployment is None:
            self._deploy()
        self.launched = self.session.launch(setup)
        self.processes = self.launched.processes + 2 if self._scenario.runtime == "ray" else 1
        self.startup_seconds += time.perf_counter() - started

    def run(
        self, setup: Setup, workload: Workload, task: Task, take: Take, *, spread: int | str = 1, may_stop: bool = False
    ) -> list[Loss]:
        """Give `take` each batch once and in order, and return the deaths that made a round run again.

        `spread` is the option `workers`. Only with `may_stop` does it count what `take` says.
        """
        progress = _Progress(workload, take, self.journal, advise=spread == 1)
        self.journal.on_batch = progress.take
        self.journal.begin()
        if spread != 1 and workload.batches > 1:
            with self._renewing(setup):
                self._run_on_workers(setup, workload, task, progress, spread)
            return []
        losses: list[Loss] = []
        rebuilds = 0
        while not progress.ended:
            done = progress.batches
            try:
                with self._renewing(setup):
                    self.launch(setup)
                    progress.begin()
                    while not progress.ended:
                        end = progress.batches + 1 if may_stop else workload.batches
                        self.session.run(setup, workload, task, range(progress.batches, end))
            except ProcessLost as loss:
                self._dismiss()
                losses.append(Loss([], "restart", loss.node))
                self.journal.listen({"event": "failure", **losses[-1].to_dict()})
                rebuilds = 1 if progress.batches > done else rebuilds + 1
                if self._scenario.recover == "none" or rebuilds > MAX_REBUILDS:
                    why = "recover is none" if rebuilds <= MAX_REBUILDS else f"{MAX_REBUILDS} restarts did not help"
                    raise RunError(f"the {loss.node} was lost ({loss.cause}), and {why}") from None
        return losses

    def clock(self) -> tuple[float, float]:
        return time.perf_counter(), self.startup_seconds

    def seconds_since(self, began: tuple[float, float]) -> dict[str, float]:
        """Wall time, as a result reports it."""
        elapsed, startup = (now - then for now, then in zip(self.clock(), began, strict=True))
        return {"startup": round(startup, 4), "run": round(elapsed - startup, 4)}

    def check_ray(self) -> None:
        """A call to a Ray that its owner has shut down would start a default one, which is neither private nor ours."""
        if self._ray is not None and not self._ray.alive:
            self._dismiss()

    def close(self) -> None:
        with self._resources:
            self._dismiss()

    @contextmanager
    def _renewing(self, setup: Setup) -> Iterator[None]:
        """Where each round starts with a whole network, so does the one after a round that broke off."""
        dead_before = set(self.journal.losses.dead)
        try:
            yield
        finally:
            if setup.renews:
                self.journal.forget_round(dead_before)

    def _run_on_workers(
        self, setup: Setup, workload: Workload, task: Task, progress: "_Progress", spread: int | str
    ) -> None:
        from ...runtime.hosting import ray_tasks

        started = time.perf_counter()
        self.journal.watch({"event": "launch"})
        self._open_trace()
        ray = self._connected()
        cores = ray_tasks.cores(ray)
        self.processes = min(cores if isinstance(spread, str) else spread, cores, workload.batches)
        self.launched = Launched(self.processes, [])
        if self.processes > self._warm_workers:
            ray_tasks.warm_up(ray, self.processes, workers.warm_up)
            self._warm_workers = self.processes
        self.startup_seconds += time.perf_counter() - started
        progress.begin()
        losses_before = copy.deepcopy(self.journal.losses)
        work = partial(workers.run_batches, self._hosting, setup, workload, task)
        try:
            workers.spread(ray, work, workload.batches, self.processes, self.journal, lambda: progress.ended)
        finally:
            if losses_before != self.journal.losses:  # this network's own actors must learn of it
                self._dismiss()

    def _call(self, method: str, *arguments: Any) -> Any:
        assert self._deployment is not None
        try:
            return self._deployment.call(method, *arguments)
        except Unrecoverable:
            raise
        except BaseException:  # the actors may be in the middle of a step
            self._dismiss()
            raise

    def _deploy(self) -> None:
        self._open_trace()
        journal = self.journal
        self._deployment = Deployment(self._runtime(), SESSION, self._hosting, journal.losses, journal.listen)
        try:
            self._deployment.await_start()
        except BaseException:
            self._dismiss()
            raise

    def _open_trace(self) -> None:
        if self._scenario.trace and self.journal.trace is None:
            self.journal.trace = Trace(self._scenario.trace)
            self._resources.callback(self.journal.trace.close)

    def _runtime(self) -> Runtime:
        if self._scenario.runtime == "inline":
            return InlineRuntime()
        self._connected()
        from ...runtime.hosting.actors import RayRuntime

        return RayRuntime()

    def _connected(self) -> "RaySession":
        from ...runtime.hosting.local_ray import connect

        if self._ray is None or not self._ray.alive:
            self._ray = self._resources.enter_context(connect(self._scenario.address))
            self._warm_workers = 0
        return self._ray

    def _dismiss(self) -> None:
        deployment, self._deployment = self._deployment, None
        if deployment is not None:
            self.generation += 1
            if self._ray is None or self._ray.alive:
                deployment.close()


class _Progress:
    """How far a run has come."""

    def __init__(self, workload: Workload, take: Take, journal: Journal, advise: bool) -> None:
        self.batches = 0
        self.ended = False
        self._workload = workload
        self._take = take
        self._watch = journal.watch
        self._advise = advise and workload.batches >= 4
        self._shots = 0
        self._began = time.monotonic()

    def begin(self) -> None:
        self._began = time.monotonic()
        self._watch({"event": "begin", "shots": self._workload.shots - self._shots})

    def take(self, finished: Finished) -> None:
        self.batches += 1
        self._shots += finished.batch.shots
        self.ended = bool(self._take(finished)) or self.batches == self._workload.batches
        self._watch({"event": "done", "shots": finished.batch.shots})
        elapsed = time.monotonic() - self._began
        if self._advise and elapsed > _JUDGED_AFTER_SECONDS:
            self._advise = False
            if (left := elapsed * (self._workload.batches / self.batches - 1)) > _LONG_SECONDS:
                text = f"About {left:,.0f} s are left on one core. `--workers auto` uses all, for the same result."
                self._watch({"event": "advice", "text": text})
