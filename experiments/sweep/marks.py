"""One mark of a plot, from one row or from several that differ only in the seed."""

from typing import NamedTuple

from ...codes.errors import InputError
from .columns import DENOMINATORS, result_column
from .pooling import Bounds, Rate, pooled_mean, pooled_rate
from .selection import number_of, value_of
from .table import Row, Table

_SHARES = ("trace_distance", "fidelity")  # of a game, where the traps' seats can make them all or nothing


class Mark(NamedTuple):
    x: float | str
    y: float
    bounds: Bounds


def mark(table: Table, place: float | str, repeats: list[Row], y: str) -> Mark:
    if len({value_of(row, "seed") for row in repeats}) < len(repeats):
        raise InputError(
            f"{table.path}, lines {repeats[0].line} and {repeats[-1].line}: these are different points, but no column "
            "says how they differ; restore the columns that were renamed or removed"
        )
    numbers = [number_of(table, row, y) for row in repeats]
    if len(repeats) == 1:
        return Mark(place, numbers[0], _bounds(table, repeats[0], y))
    if y in _SHARES and f"{y}_low" not in table.columns:
        if len(set(numbers)) == 1:
            return Mark(place, numbers[0], None)
        rates = [Rate(min(number, 1.0), 1, None) for number in numbers]
    elif y in DENOMINATORS:
        rates = [_rate(table, row, y) for row in repeats]
    else:
        return Mark(place, *pooled_mean(numbers))
    if not all(0 <= rate.value <= 1 for rate in rates):
        raise InputError(f"{table.path}, line {repeats[0].line} or a repeat of it: {y} is not a share; restore it")
    return Mark(place, *pooled_rate(rates))


def _rate(table: Table, row: Row, y: str) -> Rate:
    whole, shots = (result_column(name, table.axes) for name in (DENOMINATORS[y], "shots"))
    if not row.cells.get(whole) or (among := number_of(table, row, whole)) <= 0:
        raise InputError(f"{table.path}, line {row.line}: pooling {y} over seeds needs {whole}; restore it")
    offered = number_of(table, row, shots) if whole in ("accepted", "survived") and row.cells.get(shots) else 0
    return Rate(number_of(table, row, y), among, _bounds(table, row, y), offered)


def _bounds(table: Table, row: Row, y: str) -> Bounds:
    if row.cells.get(f"{y}_low") and row.cells.get(f"{y}_high"):
        return number_of(table, row, f"{y}_low"), number_of(table, row, f"{y}_high")
    return None
