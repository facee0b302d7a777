"""Runs a function over items as Ray tasks, one core each, on a session from `local_ray.connect`."""

import logging
import pickle
import time
import traceback
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any, TypeVar

import cloudpickle

from ...codes.errors import RunError
from .interrupts import uninterrupted
from .local_ray import RaySession
from .machines import Lookout, with_cpus
from .processes import Lost
from .quick_import import import_pennylane

Item = TypeVar("Item")
Value = TypeVar("Value")

RETRIES = 2  # of an item whose worker died
MOST_IN_FLIGHT = 1000
_BEAT_SECONDS = 0.5
_CHECK_SECONDS = 3.0
_STALE_SECONDS = 2.0  # for so long, Ray may count a CPU as taken that is free again


def cores(session: RaySession) -> int:
    """How many tasks the cluster can run at once. A cluster with no CPU gives a RunError."""
    _require(session)
    return sum(machine.cores for machine in with_cpus())


def warm_up(session: RaySession, workers: int, prepare: Callable[[], object] = lambda: None) -> None:
    """Start that many workers, as far as there are cores. Each imports PennyLane and calls `prepare`."""

    def get_ready(_: int) -> None:
        prepare()

    for _ in as_completed(session, get_ready, range(min(workers, cores(session)))):
        pass


def as_completed(
    session: RaySession,
    function: Callable[..., Value],
    items: Iterable[Item],
    *,
    in_flight: int = MOST_IN_FLIGHT,
    shared: Callable[[Item], Mapping[str, Hashable]] = lambda item: {},
) -> Generator[tuple[Item, Value | Lost], None, None]:
    """Each item with `function(item, **shared(item))`, in the order in which they finish.

    Items are drawn only while fewer than `in_flight` are under way. The function, with all that a `partial` binds to
    it, travels once, and so does each distinct value of `shared`. An item whose worker dies on every try gives `Lost`,
    and what the function raises is raised here. It may be called more than once for an item, even at the same time.
    Closing the generator cancels the tasks that are left.
    """
    _await_free_cpu(session)
    tasks = _Tasks(function, shared)
    waiting = iter(items)
    try:
        while True:
            _require(session)
            tasks.check_machines()
            for item in islice(waiting, in_flight - len(tasks.under_way)):
                tasks.add(item)
            if not tasks.under_way:
                return
            if finished := tasks.next_finished():
                yield finished
    finally:
        if session.alive:  # a Ray that is not ours would go on with them
            tasks.cancel()


@dataclass(eq=False)
class _Task:
    item: Any
    tries: list[Any] = field(default_factory=list)  # Ray's references to the answers; any one of them will do


class _Tasks:
    def __init__(self, function: Callable[..., Any], shared: Callable[[Any], Mapping[str, Hashable]]) -> None:
        import ray

        self.under_way: list[_Task] = []
        self._remote: Any = ray.remote(num_cpus=1, max_retries=RETRIES)(_work)
        self._function = ray.put(cloudpickle.dumps(function))
        self._shared = shared
        self._shipped: dict[Hashable, Any] = {}
        self._lookout = Lookout()
        self._cores: dict[str, int] = {}  # of each machine that answered at the last check
        self._placed = self._remote
        self._next_check = 0.0

    def add(self, item: Any) -> None:
        self.under_way.append(_Task(item))
        self._submit(self.under_way[-1])

    def next_finished(self) -> tuple[Any, Any] | None:
        """An item with its value, if there is one soon."""
        import ray

        tasks = {answer: task for task in self.under_way for answer in task.tries}
        with uninterrupted():
            answers, _ = ray.wait(list(tasks), timeout=_BEAT_SECONDS)
        if not answers:
            return None
        task = tasks[answers[0]]
        task.tries.remove(answers[0])
        value = _fetch(answers[0])
        self.under_way.remove(task)
        _cancel(task)
        return task.item, value

    def check_machines(self) -> None:
        """Submit all again if a machine has gone: Ray waits many minutes for the tasks of one that was cut off."""
        if time.monotonic() < self._next_check:
            return
        before, self._cores = self._cores, {machine.name: machine.cores for machine in self._lookout.usable()}
        self._placed = self._remote
        if len(self._cores) < len(with_cpus()):  # Ray would still choose the silent ones, and `!in` hangs on them
            self._placed = self._remote.options(label_selector={"ray.io/node-id": f"in({','.join(self._cores)})"})
        self._next_check = time.monotonic() + _CHECK_SECONDS
        if before.keys() - self._cores.keys():
            # Ray does not say where a task runs. The oldest may be far along on a sound machine, so they go on too.
            started = sum(before.values())
            for task in self.under_way[started:]:
                _cancel(task)
            for task in self.under_way[started:] + self.under_way[:started]:
                self._submit(task)

    def cancel(self) -> None:
        for task in self.under_way:
            _cancel(task)

    def _submit(self, task: _Task) -> None:
        import ray

        keywords = self._shared(task.item)
        for value in keywords.values():
            if value not in self._shipped:
                self._shipped[value] = ray.put(cloudpickle.dumps(value))
        values = [self._shipped[value] for value in keywords.values()]
        task.tries.append(self._placed.remote(self._function, cloudpickle.dumps(task.item), tuple(keywords), *values))


def _cancel(task: _Task) -> None:
    import ray

    while task.tries:
        ray.cancel(task.tries.pop())


def _require(session: RaySession) -> None:
    if not session.alive:
        raise RunError("Ray was shut down while it was in use; run this again")


def _await_free_cpu(session: RaySession) -> None:
    """Say so if the tasks will have to queue behind other work."""
    total = cores(session)
    import ray

    patience = time.monotonic() + _STALE_SECONDS
    while ray.available_resources().get("CPU", 0) < 1:
        if time.monotonic() > patience:
            logging.getLogger("blindleaf").warning(
                "The Ray cluster's CPUs (%d) are all in use; waiting for one.", total
            )
            return
        time.sleep(0.02)


def _work(function: bytes, item: bytes, names: tuple[str, ...], *values: bytes) -> bytes:
    """All comes and goes as bytes: Ray would unpack it before PennyLane is imported, and would wrap exceptions."""
    import_pennylane()
    call, argument = _unpack_function(function), pickle.loads(item)
    keywords = {name: pickle.loads(value) for name, value in zip(names, values, strict=True)}
    try:
        return cloudpickle.dumps((call(argument, **keywords), None))
    except Exception as error:
        error.add_note(f"In a Ray worker:\n{traceback.format_exc()}")
        return cloudpickle.dumps((None, error))


@lru_cache(maxsize=1)
def _unpack_function(function: bytes) -> Callable[..., Any]:
    return pickle.loads(function)


@uninterrupted()
def _fetch(answer: Any) -> Any:
    import ray
    from ray.exceptions import NodeDiedError, OutOfMemoryError, RayError, WorkerCrashedError

    try:
        value, error = pickle.loads(ray.get(answer))
    except (WorkerCrashedError, OutOfMemoryError, NodeDiedError):
        return Lost("its worker died on every try, perhaps for lack of memory")
    except RayError as failure:
        reason = str(failure).strip().splitlines()[-1]
        raise RunError(
            f"Ray could not run a task: {reason}; check that every machine is up and has this version of blindleaf"
        ) from None
    if error is not None:
        raise error
    return value
