"""The Ray runtime: every process is a Ray actor. Import this only once Ray is connected."""

import gc
import os
import queue
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ...codes.errors import RunError
from ..trace import Event
from .processes import Call, Listener, Lost, Process, Runtime, load

_START_SECONDS = 600.0
_BEAT_SECONDS = 0.25
# A trusted process is never a suspect, so a short deadline for leaves does not apply to it.
_LEAST_PATIENCE_SECONDS = 10.0

# What the supervised call in this process has to tell: ("event" | "result" | "error", value).
_news: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()


class NodeProcess:
    """The actor. It holds the client, the coordinator, or a host of leaves."""

    def __init__(self, factory: str, arguments: tuple[Any, ...], leaves: bool) -> None:
        if leaves:
            _import_pennylane()
        self._content = load(factory)(*arguments)
        self._worker = ThreadPoolExecutor(1)

    def identify(self) -> Event:
        return {"pid": os.getpid(), "machine": ray.get_runtime_context().get_node_id()[:8]}

    def call(self, method: str, arguments: tuple[Any, ...]) -> Any:
        return getattr(self._content, method)(*arguments)

    def begin(self, method: str, arguments: tuple[Any, ...]) -> list[tuple[str, Any]]:
        """Work in a thread, so that the actor can show that it lives however long the work takes."""
        self._worker.submit(self._work, method, arguments)
        return self.poll()

    def poll(self) -> list[tuple[str, Any]]:
        news = []
        with suppress(queue.Empty):
            news.append(_news.get(timeout=_BEAT_SECONDS))
            while True:
                news.append(_news.get_nowait())
        return news

    def _work(self, method: str, arguments: tuple[Any, ...]) -> None:
        try:
            _news.put(("result", self.call(method, arguments)))
        except Exception as error:
            _news.put(("error", error))


# No CPU is reserved, or a laptop would never schedule a dozen of them. One byte is, because Ray places an actor that
# reserves nothing at random, whatever node it asks for.
_Actor: Any = ray.remote(num_cpus=0, memory=1)(NodeProcess)


class RayRuntime(Runtime):
    has_processes = True

    def __init__(self) -> None:
        self._spread = 0

    def machines(self) -> int:
        return len(_machines())

    def spawn(self, factory: str, arguments: tuple[Any, ...], *, leaves: bool = False) -> Process:
        machine = ray.get_runtime_context().get_node_id()
        if leaves:
            # Ray's own spreading goes by load, which it cannot see in actors that reserve no CPU.
            machines = sorted(_machines(), key=lambda other: (other == machine, other))
            machine = machines[self._spread % len(machines)]
            self._spread += 1
        placement = NodeAffinitySchedulingStrategy(machine, soft=True)
        return _Actor.options(scheduling_strategy=placement).remote(factory, arguments, leaves)

    def warm_up(self) -> None:
        _import_pennylane()

    def identify(self, processes: Sequence[Process]) -> list[Event | Lost]:
        return _gather([process.identify.remote() for process in processes], _START_SECONDS)

    def call(self, calls: Sequence[Call], deadline: float) -> list[Any]:
        answers = [process.call.remote(method, arguments) for process, method, arguments in calls]
        return _gather(answers, deadline)

    def supervise(self, call: Call, deadline: float, listener: Listener | None = None) -> Any:
        process, method, arguments = call
        answer = process.begin.remote(method, arguments)
        while True:
            [news] = _gather([answer], max(deadline, _LEAST_PATIENCE_SECONDS))
            if isinstance(news, Lost):
                return news
            for kind, value in news:
                if kind == "result":
                    return value
                if kind == "error":
                    raise value
                if listener:
                    listener(value)
            answer = process.poll.remote()

    def report(self, event: Event) -> None:
        _news.put(("event", event))

    def kill(self, processes: Sequence[Process]) -> None:
        for process in processes:
            ray.kill(process)
        # Ray kills in the background, and until then the actor would still answer.
        for process in processes:
            with suppress(RayError):
                while True:
                    ray.get(process.identify.remote(), timeout=_LEAST_PATIENCE_SECONDS)
                    threading.Event().wait(0.005)


def _import_pennylane() -> None:
    """Without its drawings, for which Matplotlib would take time and write to the user's home."""
    if "pennylane" in sys.modules or "matplotlib" in sys.modules:
        return
    sys.modules["matplotlib"] = None  # type: ignore[assignment]
    gc.disable()
    try:
        import_module("pennylane")
    finally:
        del sys.modules["matplotlib"]
        gc.freeze()  # later collections need not walk through all of that
        gc.enable()


def _gather(answers: list[Any], deadline: float) -> list[Any]:
    # Count short waits instead of reading the clock: time in which this process itself did not run, on a
    # laptop that is swamped or asleep, is then not held against the others.
    pending, waited = answers, 0.0
    while pending and waited < deadline:
        beat = min(_BEAT_SECONDS, deadline)
        _, pending = ray.wait(pending, num_returns=len(pending), timeout=beat)
        waited += beat
    late = set(pending)
    missed = Lost(f"it missed the deadline of {deadline:g} s")
    return [missed if answer in late else _fetch(answer) for answer in answers]


def _fetch(answer: Any) -> Any:
    try:
        return ray.get(answer)
    except RayTaskError as error:
        raise RunError(f"a Ray actor could not do its work: {error.cause!r}") from None
    except RayError as error:
        if getattr(error, "actor_init_failed", False):
            reason = str(error).strip().splitlines()[-1]
            raise RunError(f"a Ray actor could not start; is blindleaf installed on every machine? {reason}") from None
        return Lost("its process died")


def _machines() -> list[str]:
    return [node["NodeID"] for node in ray.nodes() if node["Alive"]]
