"""The Ray runtime: every process is a Ray actor. Import this only once Ray is connected."""

import os
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ray
from ray.cloudpickle import dumps, loads
from ray.exceptions import GetTimeoutError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ...codes.errors import RunError
from ..trace import Event
from .interrupts import uninterrupted
from .machines import Lookout, own_machine
from .processes import DIED, Call, Listener, Lost, Process, Runtime, load
from .quick_import import import_pennylane

_START_SECONDS = 600.0
_BEAT_SECONDS = 0.25
_NEWS_SECONDS = 0.05  # how often a listener hears from a call
# A trusted process is never a suspect, so a short deadline for leaves does not apply to it.
_LEAST_PATIENCE_SECONDS = 10.0
_INQUEST_SECONDS = 2.0  # for the machine of a lost process to answer

# The events of the supervised call in this process that its caller has not yet fetched.
_news: list[Event] = []
_news_lock = threading.Lock()


class NodeProcess:
    """The actor. It holds the client, the coordinator, or some leaves. Ray passes bytes faster than objects."""

    def __init__(self, factory: str, arguments: tuple[Any, ...], leaves: bool) -> None:
        if leaves:
            import_pennylane()
        self._content = load(factory)(*arguments)

    def identify(self) -> Event:
        return {"pid": os.getpid(), "machine": own_machine()[:8]}

    def call(self, request: bytes) -> bytes:
        method, arguments = loads(request)
        return dumps(getattr(self._content, method)(*arguments))

    def call_and_tell(self, request: bytes) -> bytes:
        """The last events, the result and the exception."""
        method, arguments = loads(request)
        try:
            result = getattr(self._content, method)(*arguments)
        except Exception as error:
            return dumps((_take_news(), None, error))
        return dumps((_take_news(), result, None))

    def news(self) -> bytes:
        return dumps(_take_news())


# No CPU is reserved, or a laptop would never schedule a dozen of them. One byte is, because Ray places an actor that
# reserves nothing at random, whatever node it asks for. The second thread gives signs of life while the first works.
_OPTIONS: dict[str, Any] = {"num_cpus": 0, "memory": 1, "max_concurrency": 2, "enable_task_events": False}
_ActorClass: Any = ray.remote(**_OPTIONS)(NodeProcess)


@dataclass(frozen=True, eq=False)
class _Actor:
    handle: Any
    machine: str


class RayRuntime(Runtime):
    has_processes = True

    def __init__(self) -> None:
        self._lookout = Lookout()

    def machines(self) -> list[str]:
        return [machine.name for machine in self._lookout.usable()]

    def spawn(
        self, factory: str, arguments: tuple[Any, ...], *, leaves: bool = False, machine: str | None = None
    ) -> Process:
        machine = machine or self.machines()[0]
        placed = _ActorClass.options(scheduling_strategy=NodeAffinitySchedulingStrategy(machine, soft=False))
        with uninterrupted():
            return _Actor(placed.remote(factory, arguments, leaves), machine)

    def warm_up(self) -> None:
        import_pennylane()

    def identify(self, processes: Sequence[Process]) -> list[Event | Lost]:
        answers = [process.handle.identify.remote() for process in processes]
        starting = dict(zip(answers, processes, strict=True))
        for _ in range(int(_START_SECONDS / _LEAST_PATIENCE_SECONDS)):
            late = _late(list(starting), _LEAST_PATIENCE_SECONDS)
            self._lookout.investigate({starting[answer].machine for answer in late}, _INQUEST_SECONDS)
            starting = {answer: starting[answer] for answer in late if self._in_reach(starting[answer])}
            if not starting:
                break
        return self._gather(processes, answers, _BEAT_SECONDS, "it did not start")

    def call(self, calls: Sequence[Call], deadline: float) -> list[Any]:
        answers = [process.handle.call.remote(dumps((method, arguments))) for process, method, arguments in calls]
        results = self._gather([process for process, _, _ in calls], answers, deadline)
        return [result if isinstance(result, Lost) else loads(result) for result in results]

    def supervise(self, call: Call, deadline: float, listener: Listener | None = None) -> Any:
        process, method, arguments = call
        answer = process.handle.call_and_tell.remote(dumps((method, arguments)))
        patience = max(deadline, _LEAST_PATIENCE_SECONDS)
        while (outcome := _fetch(answer, _NEWS_SECONDS if listener else _BEAT_SECONDS)) is None:
            [news] = self._gather([process], [process.handle.news.remote()], patience)
            if isinstance(news, Lost):
                return news
            _tell(listener, loads(news))
        if isinstance(outcome, Lost):
            return outcome
        events, result, error = loads(outcome)
        _tell(listener, events)
        if error is not None:
            raise error
        return result

    def report(self, event: Event) -> None:
        with _news_lock:
            _news.append(event)

    def kill(self, processes: Sequence[Process]) -> None:
        for process in processes:
            ray.kill(process.handle)
        # Ray kills in the background, and until then the actor would still answer.
        for process in filter(self._in_reach, processes):
            with suppress(RayError):
                while True:
                    ray.get(process.handle.identify.remote(), timeout=_LEAST_PATIENCE_SECONDS)
                    time.sleep(0.005)

    def _in_reach(self, process: _Actor) -> bool:
        return not self._lookout.has_gone_silent(process.machine)

    def _gather(
        self, processes: Sequence[_Actor], answers: list[Any], deadline: float, lateness: str | None = None
    ) -> list[Any]:
        """The answers, with `Lost` for those that do not come. It says so if a whole machine has gone."""
        with suppress(RayError), uninterrupted():  # one wait for all serves nearly always
            return ray.get(answers, timeout=min(_BEAT_SECONDS, deadline))
        late = set(_late(answers, deadline - _BEAT_SECONDS))
        missed = Lost(lateness or f"it missed the deadline of {deadline:g} s")
        results = [missed if answer in late else _fetch(answer) for answer in answers]
        lost = {index: processes[index] for index, result in enumerate(results) if isinstance(result, Lost)}
        self._lookout.investigate({process.machine for process in lost.values()}, _INQUEST_SECONDS)
        for index, process in lost.items():
            if not self._in_reach(process):
                results[index] = Lost(f"{results[index].cause}, and its machine does not answer", process.machine)
        return results


def _take_news() -> list[Event]:
    with _news_lock:
        events = _news.copy()
        _news.clear()
    return events


def _tell(listener: Listener | None, events: list[Event]) -> None:
    if listener:
        for event in events:
            listener(event)


def _late(answers: list[Any], seconds: float) -> list[Any]:
    """The answers that do not come in that time."""
    # Count short waits instead of reading the clock: time in which this process itself did not run, on a
    # laptop that is swamped or asleep, is then not held against the others.
    while answers:
        beat = min(_BEAT_SECONDS, max(seconds, 0))
        with uninterrupted():
            _, answers = ray.wait(answers, num_returns=len(answers), timeout=beat)
        seconds -= beat
        if seconds <= 0:
            break
    return answers


@uninterrupted()
def _fetch(answer: Any, seconds: float | None = None) -> Any:
    """The answer or `Lost`; None if neither comes in that time."""
    try:
        return ray.get(answer, timeout=seconds)
    except GetTimeoutError:
        return None
    except RayTaskError as error:
        raise RunError(f"a Ray actor could not do its work: {error.cause!r}") from None
    except RayError as error:
        if getattr(error, "actor_init_failed", False):
            reason = str(error).strip().splitlines()[-1]
            raise RunError(f"a Ray actor could not start; is blindleaf installed on every machine? {reason}") from None
        return Lost(DIED)
