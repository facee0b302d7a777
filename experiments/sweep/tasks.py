"""Gets points measured: one after another in this process, or side by side as Ray tasks."""

from collections.abc import Generator, Sequence
from itertools import islice
from typing import Any

from ...codes.errors import RunError
from .grid import Point
from .measure import Cells, measure
from .sources import Source

RETRIES = 2  # of a point whose worker died
_MOST_SUBMITTED = 1000

Measured = Generator[tuple[Point, Cells], None, None]


def in_this_process(points: Sequence[Point]) -> Measured:
    for point in points:
        options, sources = _split(point)
        yield point, measure(options, **sources)


def as_ray_tasks(points: Sequence[Point], address: str | None) -> Measured:
    """In the order in which they finish."""
    from ...runtime.hosting.local_ray import connect

    with connect(address) as session:
        import ray

        task: Any = ray.remote(num_cpus=1, max_retries=RETRIES)(measure)
        shipped: dict[Source, Any] = {}
        waiting, running = iter(points), dict[Any, Point]()
        try:
            while True:
                if not session.alive:
                    raise RunError("Ray was shut down; run the sweep again to resume it")
                for point in islice(waiting, _MOST_SUBMITTED - len(running)):
                    options, sources = _split(point)
                    shipped |= {source: ray.put(source) for source in sources.values() if source not in shipped}
                    running[task.remote(options, **{key: shipped[source] for key, source in sources.items()})] = point
                if not running:
                    return
                for answer in ray.wait(list(running), timeout=1)[0]:
                    yield running.pop(answer), _fetch(answer)
        finally:
            for answer in running if session.alive else ():  # a Ray that is not ours would go on with them
                ray.cancel(answer)


def _split(point: Point) -> tuple[dict[str, Any], dict[str, Source]]:
    sources = {key: value for key, value in point.options.items() if isinstance(value, Source)}
    return {key: value for key, value in point.options.items() if key not in sources} | {"seed": point.seed}, sources


def _fetch(answer: Any) -> Cells:
    import ray
    from ray.exceptions import OutOfMemoryError, RayError, WorkerCrashedError

    try:
        return ray.get(answer)
    except (WorkerCrashedError, OutOfMemoryError):
        return {"error": "its worker died on every try, perhaps for lack of memory"}
    except RayError as error:  # no fault of the point's, so it gets no row and runs on resuming
        reason = str(error).strip().splitlines()[-1]
        raise RunError(
            f"Ray could not run a point: {reason}; check that every machine is up and has this version of blindleaf, "
            "and run the sweep again to resume it"
        ) from None
