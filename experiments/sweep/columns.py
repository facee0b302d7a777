"""The columns of a sweep's CSV file, for each kind of point."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from ...runtime.ledger import KINDS, PHASES
from .keys import is_key

Cells = dict[str, Any]  # of one row, by column


class Kind(NamedTuple):
    name: str
    mark: str  # a column that only this kind has
    results: tuple[str, ...]


def rate_columns(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_low", "_high")]


def rate_cells(name: str, rate: float | None, bounds: Sequence[float] | None) -> Cells:
    return dict(zip(rate_columns(name), [rate, *(bounds or [])], strict=False))


MAJORITY = ("answer", "votes", "bound")
_COSTS = tuple(name for kind in KINDS for name in (kind, *(f"{kind}_{phase}" for phase in PHASES)))

RUN = Kind(
    "runs",
    "accept_rate",
    (
        *("leaves", "shots", "rounds", "accepted", "rejected_trap", "rejected_code"),
        *rate_columns("accept_rate", "trap_reject_rate", "code_reject_rate", "error_rate"),
        *("outcome", *rate_columns("probability"), "ideal_probability", "distance", *_COSTS),
        *("latency", "trap_rate", "purify_factor", "t_count", "failures", "pass_bound", "harm_bound"),
        *(f"majority_{key}" for key in MAJORITY),
        *("rejected_loop", "errors", "errors_seen", *rate_columns("error_or_reject_rate"), "counts", "notes"),
    ),
)
GAME = Kind(
    "games",
    "win_rate",
    (
        *("leaves", "coalition_size", "trials", "rounds", *rate_columns("win_rate"), "trace_distance", "fidelity"),
        *("rejected_trap", "rejected_code", "failures", "notes"),
    ),
)
STORE = Kind(
    "stored states",
    "survival",
    (
        *("leaves", "shots", "rounds", "survived", *rate_columns("survival", "fidelity"), "idle_seconds", *_COSTS),
        *("latency", "rejected_trap", "rejected_code", "failures", "notes"),
    ),
)
KINDS_OF_POINT = (RUN, GAME, STORE)

_LAST = ("seconds", "error", "run_seed", "fixed", "files", "version", "format")
_RESULTS = frozenset(name for kind in KINDS_OF_POINT for name in kind.results)
TEXT_COLUMNS = ("point", "status", "outcome", "errors_seen", "majority_answer", "notes", "error", "version")
JSON_COLUMNS = ("counts", "fixed", "files")

# For each rate, the result that it is a share of.
DENOMINATORS = {
    **dict.fromkeys(("accept_rate", "trap_reject_rate", "code_reject_rate", "trap_rate"), "shots"),
    **dict.fromkeys(("error_or_reject_rate", "survival"), "shots"),
    **dict.fromkeys(("error_rate", "probability"), "accepted"),
    "win_rate": "trials",
    "fidelity": "survived",
}


def header(kind: Kind, axes: Sequence[str]) -> list[str]:
    return ["point", *axes, "status", *(result_column(name, axes) for name in kind.results), *_LAST]


def result_column(name: str, axes: Collection[str]) -> str:
    """A result gives way to a swept option of its name."""
    return f"{name}_used" if name in axes else name


def axes_among(columns: Sequence[str]) -> list[str]:
    """The swept options, told by their names, since users move columns."""
    return [name for name in columns if is_key(name) and (name not in _RESULTS or f"{name}_used" in columns)]


def is_ours(column: str) -> bool:
    """False for a column that a user or a later release added."""
    return is_key(column) or column in ("point", "status", *_LAST) or column.removesuffix("_used") in _RESULTS
