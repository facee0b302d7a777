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

MAX_LEAVES = 100_000

Reader = Callable[[Any], Any]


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


def code(value: Any) -> str:
    return ",".join(map(text, value)) if isinstance(value, list | tuple) and len(value) == 2 else text(value)


def processes(value: Any) -> int | str:
    return "all" if str(value).strip().lower() == "all" else whole(1, MAX_LEAVES)(value)


def noise(value: Any) -> str:
    """A `KEY=VALUE,…` string, from one, several or a table. `Noise` checks the settings themselves."""
    if isinstance(value, Mapping):
        return ",".join(f"{key}={number}" for key, number in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ",".join(map(noise, value)) or "none"
    if not isinstance(value, str):
        raise InputError(f"{value!r} is not KEY=VALUE,…; write, for example, z=0.01,bell=0.98")
    return value.strip() or "none"


def leaves(value: Any) -> tuple[int, ...] | None:
    """Leaves by number, from `0,3`, `0-6` or a list. None stands for `all`."""
    if isinstance(value, str) and value.strip().lower() == "all":
        return None
    number, found = whole(0, 10 * MAX_LEAVES), set[int]()
    if isinstance(value, str):
        value = re.split(r"[,;\s]+", re.sub(r"\s*-\s*", "-", value.strip()))
    for item in value if isinstance(value, Iterable) else [value]:
        if span := re.fullmatch(r"(\d+)-(\d+)", str(item)):
            first, last = sorted(map(number, span.groups()))
            found.update(range(first, last + 1))
        elif item != "":
            found.add(number(item))
    if not found:
        raise InputError("no leaf is named; give numbers, as in 3,5, or all")
    return tuple(sorted(found))


def at_gate(value: Any) -> tuple[str, int | None]:
    """The two sides of `WHAT@GATE`. With no gate it is None: after the last."""
    what, at, gate = str(value).partition("@")
    return what, whole(0, 10**9)(gate) if at else None


def crash(value: Any) -> tuple[tuple[int, ...] | None, int | None]:
    who, gate = at_gate(value)
    return leaves(who), gate


def idle(value: Any) -> tuple[int, int | None]:
    cycles, gate = at_gate(value)
    return whole(0, 10**6)(cycles), gate


def attack(value: Any) -> tuple[str, tuple[int, ...] | None]:
    from ...agents.adversaries.attack import KINDS

    kind, colon, who = str(value).partition(":")
    if not colon:
        raise InputError(f"{value!r} is not KIND:LEAVES; write, for example, x:0,3 or informed:all")
    return one_of(*KINDS)(kind), leaves(who)


def several(check: Reader) -> Reader:
    """A repeatable option. Its strings are kept as they are, once they have been checked."""

    def read(value: Any) -> tuple[Any, ...]:
        from ...agents.adversaries.attack import Attack

        items: list[Any] = []
        for item in value if isinstance(value, list | tuple) else [value]:
            if isinstance(item, Attack) and check is attack:
                if not hasattr(item, "leaves"):
                    raise InputError(f"{type(item).__name__} names no leaves; have it call super().__init__(leaves)")
                leaves(item.leaves)
                _check_hooks(type(item), Attack)
                items.append(item)
            elif isinstance(item, type) and issubclass(item, Attack):
                raise InputError(f"{item.__name__} is a class; pass an instance, as in {item.__name__}([0, 3])")
            elif (word := str(item).strip()).lower() not in ("", "none"):
                check(word)
                items.append(word)
        return tuple(items)

    return read


def _check_hooks(kind: type, base: type) -> None:
    """With a misspelt hook, the leaf would be honest and the run would look like a failed attack."""
    hooks = [name for name in vars(base) if not name.startswith("_")]
    own = [
        name for name in dir(kind) if not name.startswith("_") and name not in hooks and callable(getattr(kind, name))
    ]
    if own and all(getattr(kind, hook) is getattr(base, hook) for hook in hooks):
        raise InputError(f"{kind.__name__} overrides no hook, and {own[0]} is none; {suggestion(own[0], hooks)}")
