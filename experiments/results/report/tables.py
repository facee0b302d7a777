"""The rows of counts and of costs, for any medium."""

from typing import NamedTuple

from ....runtime.ledger import KINDS, PHASES
from ..story import Story
from .words import Printed, amount, rate

COST_COLUMNS = (*PHASES, "total")
KIND_NAMES = dict(zip(KINDS, ("Bell pairs", "classical bits"), strict=True))


class Outcome(NamedTuple):
    key: str
    shots: int
    share: float
    ideal: float | None
    bounds: list[float] | None = None

    @property
    def cells(self) -> list[str]:
        return [f"{self.shots:,}", rate(self.share), *([] if self.ideal is None else [rate(self.ideal)])]


def outcomes(result: Printed, story: Story | None, most: int) -> list[Outcome]:
    """Those that are commonest in the run or in the ideal, in order, and then all others as one."""
    counts, accepted = result.get("counts"), result.get("accepted", 0)
    if not counts:
        return []
    ideal = story.ideal(counts) if story else None
    expected = ideal or {}

    def weight(key: str) -> tuple[float, int, str]:
        return -round(max(counts.get(key, 0) / accepted, expected.get(key, 0)), 12), -counts.get(key, 0), key

    def row(key: str, shots: int, probability: float) -> Outcome:
        rounded = None if ideal is None else min(max(round(probability, 12), 0), 1)
        return Outcome(key, shots, shots / accepted, rounded, result["intervals"]["counts"].get(key))

    keys = sorted({*counts, *expected}, key=weight)
    rows = [row(key, counts.get(key, 0), expected.get(key, 0)) for key in sorted(keys[:most])]
    shots_left = accepted - sum(each.shots for each in rows)
    if len(keys) > most:
        rows.append(row("all others", shots_left, 1 - sum(expected.get(key, 0) for key in keys[:most])))
    return rows


def outcome_headers(rows: list[Outcome]) -> list[str]:
    return ["outcome", "count", "share", *([] if rows[0].ideal is None else ["ideal"])]


def cost_cells(cost: Printed, kind: str) -> list[str]:
    return [amount(cost[kind][column]) for column in COST_COLUMNS]
