"""Gets points measured: one after another in this process, or side by side as Ray tasks."""

from collections.abc import Generator
from contextlib import closing
from typing import Any, NamedTuple

from ...runtime.hosting.processes import Lost
from .columns import Cells
from .grid import Grid
from .measure import measure
from .points import Point
from .sources import Source

Measured = Generator[tuple[Point, Cells], None, None]


class _Job(NamedTuple):
    """A point without its sources, each of which travels only once."""

    number: int
    options: dict[str, Any]


def measured(grid: Grid, points: list[Point]) -> Measured:
    """In the order in which they finish."""
    # Points that differ in where their nodes run start those themselves, and are timed one at a time.
    if grid.runtime == "inline" or grid.sweeps_hosting:
        for point in points:
            yield point, measure(_options(point), **_sources(point))
    else:
        yield from _as_ray_tasks(grid, points)


def _as_ray_tasks(grid: Grid, points: list[Point]) -> Measured:
    from ...runtime.hosting import local_ray, ray_tasks

    def work(job: _Job, **sources: Source) -> Cells:
        return measure(job.options, **sources)

    jobs = (_Job(number, _options(point)) for number, point in enumerate(points))
    at_once = grid.workers if isinstance(grid.workers, int) else ray_tasks.MOST_IN_FLIGHT
    with local_ray.connect(grid.address) as session:
        finished = ray_tasks.as_completed(
            session, work, jobs, in_flight=at_once, shared=lambda job: _sources(points[job.number])
        )
        with closing(finished):
            for job, cells in finished:
                yield points[job.number], {"error": cells.cause} if isinstance(cells, Lost) else cells


def _sources(point: Point) -> dict[str, Source]:
    return {key: value for key, value in point.options.items() if isinstance(value, Source)}


def _options(point: Point) -> dict[str, Any]:
    return {key: value for key, value in point.options.items() if not isinstance(value, Source)} | {"seed": point.seed}
