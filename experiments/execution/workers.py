"""Batches spread over Ray tasks, each of which hosts a whole network inline."""

import copy
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from ...codes.errors import InputError, RunError
from ...runtime.hosting.deployment import Deployment, Losses
from ...runtime.hosting.inline import InlineRuntime
from ...runtime.hosting.leaf_pool import Hosting
from ...runtime.hosting.processes import Lost
from ...runtime.hosting.proxy import proxy
from ...runtime.trace import Event
from .batch_run import Task
from .journal import Journal
from .session import SESSION, Session
from .setup import Setup
from .workload import Workload

if TYPE_CHECKING:
    from ...runtime.hosting.local_ray import RaySession

_SLICES_PER_WORKER = 12
_MOST_IN_SLICE = 250


class Slice(NamedTuple):
    batches: range
    losses: Losses  # that the network has when it begins


class Outcome(NamedTuple):
    events: list[Event]
    error: InputError | RunError | None


def warm_up() -> None:
    import_module("...runtime.device", __package__)


def run_batches(hosting: Hosting, setup: Setup, workload: Workload, task: Task, part: Slice) -> Outcome:
    """In a worker. Its events are heard later, in their turn, and so is a failure."""
    events: list[Event] = []
    deployment = Deployment(InlineRuntime(), SESSION, replace(hosting, processes=None), part.losses, events.append)
    session: Session = proxy(deployment.call)
    try:
        session.launch(setup)
        session.run(setup, workload, task, part.batches)
    except (InputError, RunError) as error:
        return Outcome(events, error)
    return Outcome([event for event in events if event["event"] != "progress"], None)


def spread(
    ray: "RaySession",
    work: Callable[[Slice], Outcome],
    batches: int,
    workers: int,
    journal: Journal,
    ended: Callable[[], bool],
) -> None:
    """Have the journal hear all events as if the batches had run one after another.

    A leaf that is lost for good changes all later batches. So those that were started without it are run again.
    """
    from ...runtime.hosting.ray_tasks import as_completed

    size = max(1, min(_MOST_IN_SLICE, batches // (_SLICES_PER_WORKER * workers)))
    heard = 0
    while not ended():
        losses = copy.deepcopy(journal.losses)
        parts = (Slice(range(first, min(first + size, batches)), losses) for first in range(heard, batches, size))
        early: dict[int, tuple[range, Outcome]] = {}
        with closing(as_completed(ray, work, parts, in_flight=workers)) as results:
            for part, outcome in results:
                if isinstance(outcome, Lost):
                    raise RunError(f"rounds could not be run: {outcome.cause}")
                early[part.batches.start] = part.batches, outcome
                while heard in early and journal.losses == losses and not ended():
                    done, outcome = early.pop(heard)
                    _replay(outcome, journal, ended)
                    heard = done.stop
                if ended() or journal.losses != losses:
                    break


def _replay(outcome: Outcome, journal: Journal, ended: Callable[[], bool]) -> None:
    for event in outcome.events:
        journal.listen(event)
        if ended():
            return
    if outcome.error:
        raise outcome.error
