"""Runs a function over items as Ray tasks, one core each, on a session from `local_ray.connect`."""

import logging
import pickle
import time
import traceback
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping
from functools import lru_cache
from itertools import islice
from typing import Any, TypeVar

import cloudpickle

from ...codes.errors import RunError
from .interrupts import uninterrupted
from .local_ray import RaySession
from .machines import with_cpus
from .processes import Lost
from .quick_import import import_pennylane

Item = TypeVar("Item")
Value = TypeVar("Value")

RETRIES = 2  # of an item whose worker died
MOST_IN_FLIGHT = 1000
_BEAT_SECONDS = 0.5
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
    and what the function raises is raised here. Closing the generator cancels the tasks that are left.
    """
    _await_free_cpu(session)
    import ray

    task: Any = ray.remote(num_cpus=1, max_retries=RETRIES)(_work)
    packed_function = ray.put(cloudpickle.dumps(function))
    shipped: dict[Hashable, Any] = {}

    def submit(item: Item) -> Any:
        keywords = shared(item)
        for value in keywords.values():
            if value not in shipped:
                shipped[value] = ray.put(cloudpickle.dumps(value))
        references = {name: shipped[value] for name, value in keywords.items()}
        return task.remote(packed_function, cloudpickle.dumps(item), tuple(references), *references.values())

    waiting = iter(items)
    running: dict[Any, Item] = {}
    try:
        while True:
            _require(session)
            for item in islice(waiting, in_flight - len(running)):
                running[submit(item)] = item
            if not running:
                return
            with uninterrupted():
                finished, _ = ray.wait(list(running), timeout=_BEAT_SECONDS)
            if finished:
                yield running.pop(finished[0]), _fetch(finished[0])
            else:
                with_cpus()  # the last machine that had any may have gone
    finally:
        for answer in running if session.alive else ():  # a Ray that is not ours would go on with them
            ray.cancel(answer)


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
