"""The result of a run."""

import copy
import os
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from typing import Any

from ... import __version__
from .report import short_form, write_report
from .samples import Interval, Samples
from .story import Story

RESULT_FORMAT = 1


@dataclass(frozen=True)
class Result:
    """The attributes are the keys of `to_dict`, which is what `--json` prints."""

    seed: int
    shots: int
    rounds: int = field(repr=False)
    leaves: int
    processes: int = field(repr=False)
    code: dict[str, Any] = field(repr=False)
    circuit: dict[str, Any] | None = field(repr=False)
    verdict: str
    accepted: int
    rejected: dict[str, int]
    counts: dict[str, int]
    intervals: dict[str, Any] = field(repr=False)
    trap_rate: float | None = field(repr=False)
    cost: dict[str, dict[str, float]] = field(repr=False)
    links: dict[str, float] = field(repr=False)
    latency: float = field(repr=False)
    local_codes: list[dict[str, Any]] = field(repr=False)
    failures: list[dict[str, Any]]
    security: dict[str, Any] = field(repr=False)
    majority: dict[str, Any] | None = field(repr=False)
    notes: list[str] = field(repr=False)
    seconds: dict[str, float] = field(repr=False)
    scenario: dict[str, Any] = field(repr=False)
    version: str = field(default=__version__, repr=False)
    nodes: list[str] | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"format": RESULT_FORMAT} | {key.name: copy.deepcopy(getattr(self, key.name)) for key in fields(self)}

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page about the run."""
        write_report(path, self.to_dict(), self._background[1])

    def _repr_html_(self) -> str:
        return short_form(self.to_dict(), self._background[1])

    def share(self, keys: Collection[str]) -> tuple[Any, Interval]:
        """Internal: the share of accepted shots that gave one of these outcomes, and its interval."""
        samples, _ = self._background
        assert samples is not None, "only a result that a run has just given has its samples"
        return samples.share(keys)

    def spoilt(self, wrong: Collection[str]) -> Interval:
        """Internal: the interval for the share of all shots that were rejected or gave one of these outcomes."""
        samples, _ = self._background
        if samples is None or self.intervals["accepted"] is None:  # as where a vote decides for all rounds at once
            return None
        return samples.of_shots(lambda each: each.shots - sum(n for key, n in each.counts.items() if key not in wrong))

    def with_background(self, samples: Samples, story: Story) -> "Result":
        """Internal. These are no fields, so they take no part in comparing a result or in `dataclasses.asdict`."""
        vars(self)["_from_run"] = samples, story
        return self

    @property
    def _background(self) -> tuple[Samples | None, Story | None]:
        return vars(self).get("_from_run", (None, None))


def story_of(result: Result) -> Story:
    _, story = result._background
    assert story is not None, "only a result that a run has just given has its story"
    return story
