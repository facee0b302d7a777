"""Readers of single values. Each takes what a flag, a keyword or a file may give, and returns one plain form."""

import difflib
import math
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from numbers import Integral, Real
from typing import Any

from ...codes.errors import InputError
from ...codes.stabilizer import CodeTable, portable_code
from ...runtime.topology import is_networkx

MAX_LEAVES = 100_000

Reader = Callable[[Any], Any]
Leaves = tuple[int | str, ...] | None  # numbers, then text that only a topology can resolve; None stands for `all`


def suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word, known, n=1)
    return f"did you mean {close[0]}?" if close else f"choose among {', '.join(known)}"


def whole(least: int, most: int) -> Callable[[Any], int]:
    def read(value: Any) -> int:
        try:
            number = Decimal(int(value) if isinstance(value, Integral) else str(value))
        except InvalidOperation:
            number = Decimal("nan")
        if isinstance(value, bool) or not number.is_finite() or number != number.to_integral_value():
            raise InputError(f"{value!r} is not a whole number")
        if not least <= number <= most:
            raise InputError(f"{value} is outside the limits; give a number from {least:,} to {most:,}")
        return int(number)

    return read


def between(low: float, high: float = math.inf) -> Reader:
    def read(value: Any) -> float:
        try:
            number = float(value) if isinstance(value, str | Real) and not isinstance(value, bool) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not low < number < high:
            raise InputError(f"{value!r} is not a number above {low:g}" + f" and below {high:g}" * (high < math.inf))
        return number

    return read


def one_of(*choices: str) -> Reader:
    def read(value: Any) -> str:
        if (word := str(value).strip().lower()) not in choices:
            raise InputError(f"{value!r} is not known; choose among {', '.join(choices)}")
        return word

    return read


def switch(value: Any) -> bool:
    return one_of("true", "false", "yes", "no", "on", "off", "1", "0")(value) in ("true", "yes", "on", "1")


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | os.PathLike | int) or not str(value).strip():
        raise InputError(f"{value!r} is not a name or a path")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value).strip()


def topology(value: Any) -> Any:
    return value if is_networkx(value) else text(value)


def code(value: Any) -> str | CodeTable:
    return text(value) if isinstance(value, str | os.PathLike | int) else portable_code(value)


def whole_or(word: str, least: int, most: int) -> Reader:
    return lambda value: word if str(value).strip().lower() == word else whole(least, most)(value)


def processes(value: Any) -> int | str:
    return whole_or("all", 1, MAX_LEAVES)(value)


def noise(value: Any) -> str:
    """A `KEY=VALUE,…` string, from one, several or a table. `Noise` checks the settings themselves."""
    if isinstance(value, Mapping):
        return ",".join(f"{key}={number}" for key, number in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ",".join(map(noise, value)) or "none"
    if not isinstance(value, str):
        raise InputError(f"{value!r} is not KEY=VALUE,…; write, for example, z=0.01,bell=0.98")
    return value.strip() or "none"


def leaves(value: Any) -> Leaves:
    """Leaves from `0,3`, `0-6`, `Delft,Den Haag` or a list. Text that holds a name is kept whole."""
    if isinstance(value, str) and value.strip().lower() == "all":
        return None
    numbers: set[int] = set()
    names: set[str] = set()
    for item in value if isinstance(value, Iterable) and not isinstance(value, str) else [value]:
        if not isinstance(item, str):
            numbers.add(_leaf_number(item))
        elif (found := leaf_numbers(item)) is None:
            names.add(item.strip())
        else:
            numbers |= found
    if not numbers and not names:
        raise InputError("no leaf is named; give numbers or names, as in 3,5, or all")
    return (*sorted(numbers), *sorted(names))


_leaf_number = whole(0, 10 * MAX_LEAVES)


def leaf_numbers(text: str) -> set[int] | None:
    """The numbers in `0,3` or `0-6`, or None if the text holds anything else."""
    found: set[int] = set()
    for item in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*-\s*", "-", text.strip()))):
        span = re.fullmatch(r"(\d+)-(\d+)", item)
        try:
            ends = [_leaf_number(end) for end in (span.groups() if span else [item])]
        except InputError:
            return None
        found.update(range(min(ends), max(ends) + 1))
    return found


def at_gate(value: Any) -> tuple[str, int | None]:
    """The two sides of `WHAT@GATE`. With no gate it is None: after the last."""
    what, at, gate = str(value).rpartition("@")
    return (what, whole(0, 10**9)(gate)) if at else (gate, None)


def crash(value: Any) -> tuple[Leaves, int | None]:
    who, _, gate = str(value).rpartition("@")
    # After a name, an @ that no number follows is a part of that name.
    is_one_name = leaf_numbers(who) is None and who.strip().lower() != "all" and re.search(r"[^\d\s.+-]", gate)
    who, after = (str(value), None) if is_one_name else at_gate(value)
    return leaves(who), after


def idle(value: Any) -> tuple[int, int | None]:
    cycles, gate = at_gate(value)
    return whole(0, 10**6)(cycles), gate


def several(check: Reader) -> Reader:
    """A repeatable option. Its strings are kept as they are, once they have been checked."""

    def read(value: Any) -> tuple[str, ...]:
        words = [str(item).strip() for item in (value if isinstance(value, list | tuple) else [value])]
        words = [word for word in words if word.lower() not in ("", "none")]
        for word in words:
            check(word)
        return tuple(words)

    return read


def inputs(value: Any) -> tuple[str, ...]:
    """`NAME=VALUE` strings, from one, several or a table. The circuit's reader checks the values."""
    if isinstance(value, Mapping):
        value = [f"{name}={setting}" for name, setting in value.items()]
    settings = several(named_input)(value)
    names = [named_input(setting)[0] for setting in settings]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{twice} is set twice")
    return settings


def named_input(setting: str) -> tuple[str, str]:
    name, equals, value = setting.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"{setting!r} is not NAME=VALUE; write, for example, theta=pi/4")
    return name.strip(), value.strip()
