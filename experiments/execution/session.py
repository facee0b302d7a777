"""What the client's process holds: the fleet of leaves, the client's device, and the jobs under way."""

from collections import Counter
from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import count, islice
from typing import Any

from ...agents.round.failures import MAX_RECOVERIES, Restart, Unrecoverable, out_of_tries
from ...runtime.hosting.deployment import Observer
from ...runtime.hosting.garbage import paced_for
from ...runtime.hosting.leaf_pool import Hosting, LeafPool
from ...runtime.hosting.lock_step import LockStep
from ...runtime.hosting.processes import Process, Runtime
from .batch_run import BatchRun
from .setup import Crash, Setup
from .workload import Account, Batch, Finished, Task, Workload


class Session:
    def __init__(self, runtime: Runtime, coordinator: Process, hosting: Hosting, dead: Mapping[int, str]) -> None:
        self._fleet = LeafPool(runtime, coordinator, hosting, dead)
        self._steps = LockStep(self._fleet)
        self._observer = Observer(runtime, coordinator, hosting.deadline)
        self._numbers = count(1)
        self._kept: dict[int, BatchRun] = {}  # stored states
        self._ruined: dict[int, Unrecoverable] = {}

    def launch(self, setup: Setup) -> int:
        """Start the leaves that the setup needs, and return the number of their processes."""
        fleet = self._fleet
        fleet.isolate([crash.leaves for crash in setup.crashes], move=not self._kept)
        leaves = setup.topology.routes(frozenset(fleet.dead)).line_up(setup.plan.leaves)
        fleet.launch(leaves)
        fleet.runtime.warm_up()  # while the leaves do so too
        import_module("pennylane")
        fleet.await_launch()
        return fleet.processes(leaves)

    def link(self, leaves: Sequence[int]) -> None:
        self._steps.link(leaves)

    def crash(self, leaves: Sequence[int] | None) -> None:
        self._fleet.kill(leaves)

    def run(self, setup: Setup, workload: Workload, task: Task, skip: int) -> None:
        """Do the task in each batch. Each is reported as it ends, so that it outlives this process."""
        report = self._fleet.runtime.report
        try:
            for index, batch in islice(enumerate(workload.batches()), skip, None):
                if not batch.chunk:
                    report({"event": "round", "round": batch.round})
                report(
                    {"event": "batch", "batch": self._finish(setup, batch, task, [] if index else list(setup.crashes))}
                )
        except Unrecoverable:
            self._tend()
            raise
        self._tend()

    def keep(self, setup: Setup, batch: Batch, task: Task) -> int:
        """Begin a job that stays open, and return its number."""
        self._fleet.runtime.report({"event": "round", "round": 0})
        job, _ = self._through_restarts(setup, batch, task, list(setup.crashes))
        self._kept[job.number] = job
        self.resume(job.number, lambda job: None)
        return job.number

    def resume(self, number: int, task: Task, last: bool = False) -> Finished:
        if number in self._ruined:
            raise self._ruined[number]
        job = self._kept[number]
        job.live = tuple(self._kept)
        try:
            value = task(job)
            job.client.catch_up()
        except Unrecoverable as error:
            self._ruin(number, error)
            self._tend()
            raise
        if last:
            self._kept.pop(number).close()
        self._tend()
        return Finished(job.batch, value, job.account)

    def _finish(self, setup: Setup, batch: Batch, task: Task, crashes: list[Crash]) -> Finished:
        job, value = self._through_restarts(setup, batch, task, crashes)
        job.close()
        job.account.fired = []
        return Finished(batch, value, job.account)

    def _through_restarts(self, setup: Setup, batch: Batch, task: Task, crashes: list[Crash]) -> tuple[BatchRun, Any]:
        account = Account()
        for attempt in range(MAX_RECOVERIES):
            job = BatchRun(
                (self._steps, self._observer),
                [*self._kept, next(self._numbers)],
                setup,
                batch,
                attempt,
                account,
                crashes,
            )
            try:
                with paced_for(setup.plan.leaves):
                    return job, task(job)
            except Restart:
                job.close()
                account.ledger.write_off(Counter())
            except Unrecoverable:
                job.close()
                raise
        raise out_of_tries("restart the round")

    def _tend(self) -> None:
        """Repair stored states as soon as one job has found out about a loss."""
        deaths = -1
        while deaths != len(self._fleet.dead):
            deaths = len(self._fleet.dead)
            for number, job in list(self._kept.items()):
                job.live = tuple(self._kept)
                try:
                    job.client.heal()
                    job.client.catch_up()
                except Unrecoverable as error:
                    self._ruin(number, error)

    def _ruin(self, number: int, error: Unrecoverable) -> None:
        self._ruined[number] = error
        self._kept.pop(number).close()
