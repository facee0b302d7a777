"""From a sweep as it was written, and the flags beside it, to its list of points."""

import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...codes.errors import InputError
from ..games.collude import GAME_KEYS
from ..scenario.loading import Loaded
from ..scenario.options import Scenario
from .columns import GAME, RUN, STORE, Kind
from .keys import HOSTING_KEYS, part_of
from .points import Point, make_point
from .settings import Setting, read_setting
from .sources import loaded_source
from .sweep_file import Written, read_sweep

_NOT_IN_GAMES = ("circuit", "shots")
_NEVER_WRITTEN = {
    "trace": "points cannot share a trace; use `blindleaf run` for one",
    "report": "points cannot share a report; use `blindleaf run` for one",
    "load": "a scenario never loads code; give it as --load, or as the keyword load",
}


@dataclass(frozen=True)
class Grid:
    kind: Kind
    axes: tuple[str, ...]
    points: list[Point]
    runtime: str
    address: str | None
    workers: int | str | None  # the most points that run at once
    notes: list[str]

    @property
    def sweeps_hosting(self) -> bool:
        return any(key in self.axes for key in HOSTING_KEYS)


def read_grid(scenario: object, flags: Mapping[str, Any]) -> Grid:
    """Every value is checked on its own here. What is wrong only in combination fails when its point runs."""
    flags = {key: value for key, value in flags.items() if value is not None}
    written = read_sweep(scenario, flags.pop("sweep", None))
    origin, axes = written.origin, written.axes
    for key, reason in _NEVER_WRITTEN.items():
        if key in written.base or key in axes or (key in flags and key != "load"):
            raise InputError(f"{origin.of(key)}: {reason}")
    kind = _kind(written, flags)
    loaded = Scenario().updated({"load": flags.pop("load", None)}).load
    unused = [key for key in _NOT_IN_GAMES if kind is GAME and key in written.base | flags]
    notes = [f"A game has its own circuits and counts in trials, so {key} is not used." for key in unused]
    given = {key: read_setting(key, value, loaded) for key, value in flags.items() if key not in unused}
    replaced = {*given, *unused, *(key for key in axes if all(key in lists for lists in written.tables))}
    base = {
        key: read_setting(key, value, loaded, where=origin.of(key))
        for key, value in written.base.items()
        if key not in replaced
    }
    base |= given
    if loaded:
        base["load"] = Setting(loaded_source(loaded), None)
    hosting = _hosting({key: base.pop(key).value for key in HOSTING_KEYS if key in base and key not in axes}, flags)
    own = hosting if set(axes) & set(HOSTING_KEYS) else {"runtime": "inline"}
    points: dict[str, Point] = {}
    repeats = 0
    for number in range(len(written.tables)):
        choices = _choices(written, number, given, loaded)
        for choice in itertools.product(*choices.values()):
            point = make_point(base, dict(zip(choices, choice, strict=True)), axes, own)
            repeats += points.setdefault(point.id, point) is not point
    if repeats:
        notes.append(f"Points with the same options and file contents run once: {repeats:,} left out.")
    where = hosting.get("runtime", "ray"), hosting.get("address"), hosting.get("workers")
    return Grid(kind, axes, list(points.values()), *where, notes)


def _kind(written: Written, flags: Collection[str]) -> Kind:
    origin, shared = written.origin, {*written.base, *flags}
    named = {*shared, *written.axes}
    kind = GAME if named & set(GAME_KEYS) else STORE if "state" in named else RUN
    needed, lacking = {
        RUN: ("circuit", 'there is no circuit; add circuit = "…"'),
        GAME: ("leaves", 'a game needs a coalition; add leaves = "0,1,2"'),
        STORE: ("state", 'there is no state; add state = "+"'),
    }[kind]
    if needed not in shared and not all(needed in lists for lists in written.tables):
        raise InputError(f"{origin}: {lacking}, or sweep it")
    if kind is GAME and (extra := [*(key for key in _NOT_IN_GAMES if key in written.axes), *named & {"state"}]):
        raise InputError(f"{origin}: {extra[0]} has no part in a game, which has its own circuits and counts in trials")
    if kind is STORE and "circuit" in named:
        raise InputError(f"{origin}: a point runs a circuit or stores a state; leave circuit or state out")
    if kind is not RUN and "max_errors" in named:
        raise InputError(f"{origin}: max_errors counts wrong outcomes of a circuit; leave it out of {kind.name}")
    return kind


def _choices(written: Written, number: int, flags: Mapping[str, Setting], loaded: Loaded) -> dict[str, list[Setting]]:
    """Flags win, so a key that one sets is left with that one value."""
    choices = {}
    for key, items in written.tables[number].items():
        part = part_of(key)
        if key in flags:
            choices[key] = [flags[key]]
        elif part and not part.setting and part.option in flags and part.name in flags[part.option].value:
            choices[key] = [read_setting(key, flags[part.option].value[part.name], loaded)]
        else:
            where = written.origin.of(key, number)
            choices[key] = [read_setting(key, item, loaded, where=where, near=written.origin.path) for item in items]
    return choices


def _hosting(hosting: dict[str, Any], flags: Collection[str]) -> dict[str, Any]:
    """A flag for the runtime sets aside an address in the file, and the reverse."""
    if not (hosting.get("address") and hosting.get("runtime") == "inline"):
        return hosting
    if ("runtime" in flags) == ("address" in flags):
        raise InputError("address names a Ray cluster, but the runtime is inline; leave one of them out")
    loser = "address" if "runtime" in flags else "runtime"
    return {key: value for key, value in hosting.items() if key != loser}
