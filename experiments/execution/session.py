"""What the client's process holds: the pool of leaves, what the client knows of them, and the jobs under way."""

from collections import Counter
from collections.abc import Sequence
from importlib import import_module
from itertools import count
from typing import Any, NamedTuple

from ...agents.leaf import Leaf
from ...agents.round.failures import MAX_RECOVERIES, Restart, Unrecoverable, out_of_tries
from ...runtime.deaths import Deaths
from ...runtime.hosting.deployment import Losses
from ...runtime.hosting.garbage import paced_for
from ...runtime.hosting.leaf_pool import Hosting, LeafPool
from ...runtime.hosting.lock_step import LockStep
from ...runtime.hosting.processes import Process, Runtime
from .batch_run import BatchRun, Fate, Task
from .setup import Setup
from .workload import Account, Batch, Finished, Workload, derive

SESSION = "experiments.execution.session:Session"  # for a runtime to start

_ALONE_AT_FIRST = 4  # of the leaves that will die first, while it is not known how long a round lasts


class Launched(NamedTuple):
    processes: int  # of the leaves
    machines: list[list[int]]  # the leaves on each machine other than the client's


class Session:
    def __init__(self, runtime: Runtime, coordinator: Process, hosting: Hosting, losses: Losses) -> None:
        self._pool = LeafPool(runtime, coordinator, hosting, losses.dead)
        self._known_dead = dict(losses.known)
        self._numbers = count(1)
        self._kept: dict[int, BatchRun] = {}  # stored states
        self._ruined: dict[int, Unrecoverable] = {}
        self._linked: dict[tuple[int, ...], tuple[Process, ...]] = {}  # each coalition, with its members' processes
        self._longest: float | None = None  # the simulated seconds of any batch so far

    def launch(self, setup: Setup) -> Launched:
        """Start the leaves that the setup needs."""
        pool = self._pool
        pool.isolate([crash.leaves for crash in setup.crashes], move=not self._kept)
        leaves = setup.topology.routes(frozenset(self._known_dead)).line_up(setup.plan.leaves)
        pool.launch(leaves)
        pool.runtime.warm_up()  # while the leaves do so too
        import_module("pennylane")
        pool.await_launch()
        leaves = pool.running(leaves)
        by_machine: dict[str, list[int]] = {}
        for leaf, machine in pool.machines(leaves).items():
            by_machine.setdefault(machine, []).append(leaf)
        home = pool.runtime.machines()[0] if len(by_machine) > 1 else next(iter(by_machine), None)  # asking is slow
        return Launched(pool.processes(leaves), [own for machine, own in by_machine.items() if machine != home])

    def crash(self, leaves: Sequence[int] | None) -> None:
        self._pool.kill(leaves)

    def run(self, setup: Setup, workload: Workload, task: Task, batches: range) -> None:
        """Do the task in these batches. Each is reported as it ends, so that it outlives this process."""
        pool = self._pool
        gone_before = pool.gone if setup.renews else set()
        try:
            for index in batches:
                batch = workload.batch(index)
                job, value = self._through_restarts(setup, batch, task, crashes=setup.repeated or not index)
                job.close()
                job.account.fired = []
                self._longest = max(self._longest or 0, job.account.latency / batch.shots)
                if setup.renews:
                    self._revive(pool.gone - gone_before)
                pool.report({"event": "batch", "batch": Finished(batch, value, job.account)})
        except Unrecoverable:
            if setup.renews:
                self._revive(pool.gone - gone_before)
            self._tend()
            raise
        self._tend()

    def keep(self, setup: Setup, batch: Batch, task: Task) -> int:
        """Begin a job that stays open, and return its number."""
        job, _ = self._through_restarts(setup, batch, task, crashes=True)
        self._kept[job.number] = job
        self.resume(job.number, lambda job: None)
        return job.number

    def resume(self, number: int, task: Task, last: bool = False) -> Finished:
        if number in self._ruined:
            raise self._ruined[number]
        job = self._kept[number]
        job.take_turn(self._kept)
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

    def _through_restarts(self, setup: Setup, batch: Batch, task: Task, crashes: bool) -> tuple[BatchRun, Any]:
        fate, account = self._fate(setup, batch, crashes), Account()
        self._link(setup)
        for attempt in range(MAX_RECOVERIES):
            numbers = [*self._kept, next(self._numbers)]
            with paced_for(setup.plan.leaves):
                job = BatchRun(self._pool, self._known_dead, numbers, setup, batch, attempt, account, fate)
                try:
                    return job, task(job)
                except Restart:
                    job.close()
                    account.ledger.write_off(Counter())
                except Unrecoverable:
                    job.close()
                    raise
        raise out_of_tries("restart the round")

    def _fate(self, setup: Setup, batch: Batch, crashes: bool) -> Fate:
        """Leaves that are due to die get processes of their own, so that those can be killed."""
        scheduled = list(setup.crashes) if crashes else []
        if not setup.noise.mortal:
            return Fate(scheduled, None)
        deaths = Deaths(setup.topology, setup.noise, derive(batch.seed, batch.round, "deaths"))
        if self._pool.runtime.has_processes:
            idle_seconds = sum(setup.idles.values()) * setup.noise.default.cycle
            doomed = deaths.within(1.5 * max(self._longest or 0, idle_seconds))
            if self._longest is None and not idle_seconds:
                doomed = deaths.within(float("inf"))[:_ALONE_AT_FIRST]
            groups = [*(crash.leaves for crash in scheduled), *([leaf] for leaf in doomed)]
            self._pool.isolate(groups, move=not self._kept)
        return Fate(scheduled, deaths)

    def _link(self, setup: Setup) -> None:
        """A member in a new process has lost its keys, so its coalition is linked again."""
        pool = self._pool
        for group in setup.groups:
            members = pool.running(group)
            pool.launch(members)
            pool.await_launch()
            if self._linked.get(group) != pool.homes(group):
                self._linked[group] = pool.homes(group)
                steps = LockStep(pool, 0)
                pool.stamp = steps.stamp  # before the round's clock starts
                steps.link(members, Leaf.connect)
                pool.report({"event": "link", "leaves": members})

    def _revive(self, leaves: set[int]) -> None:
        if leaves:
            self._pool.revive(leaves)
            LockStep(self._pool, 0).coordinator.revive(sorted(leaves))
            for leaf in leaves:
                self._known_dead.pop(leaf, None)
            self._pool.report({"event": "revive", "leaves": sorted(leaves)})

    def _tend(self) -> None:
        """Repair stored states as soon as one job has found out about a loss."""
        deaths = -1
        while deaths != len(self._known_dead):
            deaths = len(self._known_dead)
            for number, job in list(self._kept.items()):
                job.take_turn(self._kept)
                try:
                    job.client.heal()
                    job.client.catch_up()
                except Unrecoverable as error:
                    self._ruin(number, error)

    def _ruin(self, number: int, error: Unrecoverable) -> None:
        self._ruined[number] = error
        self._kept.pop(number).close()
