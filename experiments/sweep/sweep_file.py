"""A sweep as it was written, in a file or a dict: the shared options, and one or more tables of lists."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...codes.errors import InputError
from ...codes.files import read_text
from ..scenario.files import SCENARIO_FORMAT, locate, read_scenario
from ..scenario.values import suggestion
from .keys import OWN_KEYS, PLAIN_KEYS, WHOLE_KEYS, is_key, part_of, spelt

MAX_POINTS = 100_000

Lists = dict[str, list[Any]]


@dataclass(frozen=True)
class Origin:
    """Where a sweep was written, for messages and for the files beside it. A dict has no path."""

    path: str | None = None
    text: str = ""

    def __str__(self) -> str:
        return self.path or "the scenario"

    def of(self, key: str, table: int | None = None) -> str:
        """The place of a shared key, or of one in that table of lists."""
        if self.path is None:
            return str(self)
        headers = list(re.finditer(r"(?im)^[ \t]*\[\[\s*sweep\s*\]\]", self.text))
        start = headers[table].start() if table is not None and table < len(headers) else 0
        text = "\n" * self.text.count("\n", 0, start) + self.text[start:]
        return locate(self.path, text, key, None if table is None else "sweep")


@dataclass(frozen=True)
class Written:
    origin: Origin
    base: dict[str, Any]
    tables: list[Lists]

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(key for lists in self.tables for key in lists))


def read_sweep(scenario: object, lists: object = None) -> Written:
    """`lists` takes the place of the scenario's own table."""
    if isinstance(scenario, Mapping):
        origin, base = Origin(), _from_dict(scenario)
    elif isinstance(scenario, str | os.PathLike):
        base = read_scenario(scenario, (*OWN_KEYS, "sweep"))
        origin = Origin(os.fspath(scenario), read_text(scenario))
    else:
        raise InputError(f"a {type(scenario).__name__} is not a sweep; give a file, or a dict with the key sweep")
    own = base.pop("sweep", None)
    return Written(origin, base, _tables(origin, own if lists is None else lists))


def _from_dict(scenario: Mapping[Any, Any]) -> dict[str, Any]:
    base: dict[str, Any] = {}
    for key, value in scenario.items():
        name = spelt(key)
        if name == "format" and value == SCENARIO_FORMAT:
            continue
        if name not in (*WHOLE_KEYS, "sweep"):
            raise InputError(f"there is no option {key!r}; {suggestion(name, (*WHOLE_KEYS, 'sweep'))}")
        if name in base:
            raise InputError(f"{name} is set twice")
        if value is not None:
            base[name] = value
    return base


def _tables(origin: Origin, written: Any) -> list[Lists]:
    tables = written if isinstance(written, list | tuple) else [written]
    if not tables or not all(isinstance(table, Mapping) and table for table in tables):
        raise InputError(
            f"{origin}: there is nothing to sweep; add a [sweep] table of lists, such as traps = [0, 8, 40]"
        )
    found = [_lists(origin, table, number) for number, table in enumerate(tables)]
    if (count := sum(math.prod(map(len, lists.values())) for lists in found)) > MAX_POINTS:
        raise InputError(
            f"{origin}: the grid has {count:,} points, over the limit of {MAX_POINTS:,}; "
            "shorten the lists, or split them"
        )
    return [{key: list(items) for key, items in lists.items()} for lists in found]


def _lists(origin: Origin, table: Mapping[Any, Any], number: int) -> dict[str, Sequence[Any]]:
    lists: dict[str, Sequence[Any]] = {}
    for key, items in _flattened(table):
        name, where = spelt(key), origin.of(key, number)
        if not is_key(name):
            raise InputError(f"{where}: there is no option {key!r}; {_hint(name)}")
        if name in lists:
            raise InputError(f"{where}: {name} is swept twice")
        values = items.tolist() if hasattr(items, "tolist") else items  # NumPy's arrays
        if not isinstance(values, list | tuple | range) or not values:
            raise InputError(
                f"{where}: {name} needs a list of one or more values, in [ ]; "
                "an option that all points share belongs above [sweep]"
            )
        lists[name] = values
    return lists


def _flattened(table: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """To TOML, `noise.z` without quotes is a table in a table."""
    for key, items in table.items():
        name = f"{prefix}{key}"
        has_parts = spelt(name.partition(".")[0]) in ("noise", "input", "leaf", "link")
        part = part_of(name)
        if has_parts and isinstance(items, Mapping) and items and (part is None or part.setting == "noise"):
            yield from _flattened(items, f"{name}.")
        else:
            yield name, items


def _hint(name: str) -> str:
    if name.startswith("leaf."):
        return "write leaf.NAME.local_code, leaf.NAME.noise, or one key of a leaf's noise, as in leaf.3.noise.gate"
    if name.startswith("link."):
        return "write link.A-B.noise, or one key of a link's noise, as in link.client-3.noise.bell"
    return suggestion(name, PLAIN_KEYS)
