"""Where rows stand along the x axis: at numbers, where all their values are or hold one, and else at names."""

import math
import re
from typing import NamedTuple

from ...codes.errors import InputError
from ..scenario import values
from .keys import NAMING_KEYS
from .selection import number_of, value_of
from .table import Row, Table

IDLE_AFTER = "idle_after"  # stands for the gates of `idle`, once its cycles are on the axis

_MULTIPLE_OF_PI = re.compile(r"(-?)(?:(\d+\.?\d*)\*)?(?:pi|π)(?:/([1-9]\d*))?")


class Positions(NamedTuple):
    rows: list[Row]
    places: list[float | str]


def positions(table: Table, rows: list[Row], x: str, is_option: bool) -> Positions:
    texts = [value_of(row, x) for row in rows]
    named = Positions(rows, list(texts))
    if x == "outcome" or (is_option and x in NAMING_KEYS):
        return named
    if not is_option:
        is_numeric = any(text[0].isdigit() for text in texts)
        return Positions(rows, [number_of(table, row, x) for row in rows]) if is_numeric else named
    if x == "idle":
        return _by_cycles(rows, texts) or named
    numbers = [_angle(text) if (number := table.number(text)) is None else number for text in texts]
    found: list[float | str] = [number for number in numbers if number is not None]
    return Positions(rows, found) if len(found) == len(rows) else named


def _angle(text: str) -> float | None:
    found = _MULTIPLE_OF_PI.fullmatch(text.replace(" ", ""))
    if found is None:
        return None
    sign, times, parts = found.groups()
    return float(sign + (times or "1")) * math.pi / float(parts or 1)


def _by_cycles(rows: list[Row], texts: list[str]) -> Positions | None:
    """By the cycles in all, with a series for each choice of gates. None if that leaves two values in one spot."""
    try:
        stretches = {text: [values.idle(word) for word in _words(text)] for text in texts}
    except InputError:
        return None
    cycles = {text: float(sum(count for count, _ in each)) for text, each in stretches.items()}
    gates = {
        text: " ".join("end" if gate is None else str(gate) for _, gate in each) for text, each in stretches.items()
    }
    if len(choices := set(gates.values()) - {""}) == 1:  # no idling at all is then the start of that one series
        gates = dict.fromkeys(gates, choices.pop())
    if len({(cycles[text], gates[text]) for text in stretches}) < len(stretches):
        return None
    placed = [
        Row(row.line, row.cells | {IDLE_AFTER: gates[text] or "none"}) for row, text in zip(rows, texts, strict=True)
    ]
    return Positions(placed, [cycles[text] for text in texts])


def _words(text: str) -> list[str]:
    return [] if text in ("none", "default") else re.sub(r"\s*@\s*", "@", text).split()
