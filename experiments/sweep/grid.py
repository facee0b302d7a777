"""A sweep file as its list of points, each with an id and a seed that follow from its own options alone."""

import hashlib
import itertools
import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from ...codes.errors import InputError
from ...codes.files import read_text
from ...runtime.noise import NOISE_KEYS, Noise
from ..games.collude import DEFAULT_TRIALS, GAME_KEYS, GAMES
from ..scenario import values
from ..scenario.files import beside, locate, read_scenario
from ..scenario.options import OPTIONS, Scenario, key_name
from .sources import SOURCE_KEYS, Source, load_source
from .table import label

MAX_POINTS = 100_000

# These say where the nodes run, which changes no result but the wall time.
HOSTING_KEYS = ("runtime", "address", "processes", "deadline")

_NOISE = "noise."
_KEYS = (*OPTIONS, "circuit", *GAME_KEYS, *(_NOISE + key for key in NOISE_KEYS))
_NOT_IN_GAMES = ("circuit", "shots")
# Ids leave these out, so that they outlast new options, and do not change when a default is spelt out.
_DEFAULTS = Scenario().to_dict() | {"seed": 0, "game": "state", "trials": DEFAULT_TRIALS}


class Setting(NamedTuple):
    value: Any
    label: str


@dataclass(frozen=True)
class Point:
    id: str
    seed: int
    labels: dict[str, str]  # of the swept options
    options: dict[str, Any]  # a circuit, code or topology is a Source

    @property
    def swept_files(self) -> dict[str, str]:
        """Each with its digest, which tells rows apart when a file has changed between them."""
        sources = {key: self.options[key] for key in SOURCE_KEYS if key in self.labels}
        return {key: source.label for key, source in sources.items() if source.files or source.circuit}


@dataclass(frozen=True)
class Grid:
    axes: tuple[str, ...]
    points: list[Point]
    fixed: dict[str, Any]  # the options that all points share, without the defaults
    is_game: bool
    runtime: str
    address: str | None
    notes: list[str]

    @property
    def sweeps_hosting(self) -> bool:
        return any(key in self.axes for key in HOSTING_KEYS)


def read_grid(path: str, flags: Mapping[str, Any]) -> Grid:
    """Every value is checked on its own here. What is wrong only in combination fails when its point runs."""
    written = read_scenario(path, ("circuit", "sweep", *GAME_KEYS))
    text = read_text(path)
    lists = _lists(path, text, written.pop("sweep", None))
    flags = {key: value for key, value in flags.items() if value is not None}
    if "trace" in written | lists:
        raise InputError(f"{locate(path, text, 'trace')}: points cannot share a trace; use `blindleaf run` for one")

    def read(key: str, value: Any, swept: bool = False) -> Setting:
        try:
            return _setting(key, value, path if swept else None)
        except InputError as cause:
            where = locate(path, text, key, "sweep" if swept else None)
            raise InputError(f"{where}: {cause}") from None

    is_game = any(key in written | lists for key in GAME_KEYS)
    notes = _check_kind(path, is_game, written | flags, lists)
    unused = _NOT_IN_GAMES if is_game else ()
    base = {key: read(key, value) for key, value in written.items() if key not in (*lists, *flags, *unused)}
    given = {key: _setting(key, value) for key, value in flags.items() if key not in unused}
    given |= _noise_flag(flags.get("noise") or "", lists)
    axes = {key: [given[key]] if key in given else [read(key, v, True) for v in items] for key, items in lists.items()}
    shared = {key: setting.value for key, setting in (base | given).items() if key not in axes}
    hosting = {key: shared.pop(key) for key in HOSTING_KEYS if key in shared}
    if hosting.get("address") and hosting.get("runtime") == "inline":
        if "runtime" in flags and "address" in flags or not flags.keys() & {"runtime", "address"}:
            raise InputError("address names a Ray cluster, but the runtime is inline; leave one of them out")
        del hosting["address" if "runtime" in flags else "runtime"]
    own = hosting if axes.keys() & set(HOSTING_KEYS) else {"runtime": "inline"}
    points: dict[str, Point] = {}
    for choice in itertools.product(*axes.values()):
        point = _point(shared, own, dict(zip(axes, choice, strict=True)))
        points.setdefault(point.id, point)
    if repeats := math.prod(map(len, axes.values())) - len(points):
        notes.append(f"Points with the same options and file contents run once: {repeats:,} left out.")
    fixed = _distinctive(shared, "label")
    runtime, address = hosting.get("runtime", "ray"), hosting.get("address")
    return Grid(tuple(axes), list(points.values()), fixed, is_game, runtime, address, notes)


def _lists(path: str, text: str, table: Any) -> dict[str, list[Any]]:
    if not isinstance(table, Mapping) or not table:
        raise InputError(f"{path}: there is nothing to sweep; add a [sweep] table of lists, such as traps = [0, 8, 40]")
    lists: dict[str, list[Any]] = {}
    for key, items in _flattened(table):
        name, where = key_name(key), locate(path, text, key, "sweep")
        if name not in _KEYS:
            raise InputError(f"{where}: there is no option {key!r}; {values.suggestion(name, _KEYS)}")
        if name in lists:
            raise InputError(f"{where}: {name} is swept twice")
        if not isinstance(items, list) or not items:
            raise InputError(
                f"{where}: {name} needs a list of one or more values, in [ ]; "
                "an option that all points share belongs above [sweep]"
            )
        lists[name] = items
    if (count := math.prod(map(len, lists.values()))) > MAX_POINTS:
        raise InputError(
            f"{path}: the grid has {count:,} points, over the limit of {MAX_POINTS:,}; shorten the lists, or split them"
        )
    return lists


def _flattened(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """To TOML, `noise.z` without quotes is a table in a table."""
    for key, items in table.items():
        if key_name(key) == "noise" and isinstance(items, Mapping) and items:
            yield from ((f"{key}.{inner}", numbers) for inner, numbers in items.items())
        else:
            yield key, items


def _check_kind(path: str, is_game: bool, fixed: Mapping[str, Any], swept: Mapping[str, Any]) -> list[str]:
    needed = "leaves" if is_game else "circuit"
    if fixed.get(needed) is None and needed not in swept:
        example = (
            'a game needs a coalition; add leaves = "0,1,2"' if is_game else 'there is no circuit; add circuit = "…"'
        )
        raise InputError(f"{path}: {example}, or sweep it")
    if not is_game:
        return []
    for key in _NOT_IN_GAMES:
        if key in swept:
            raise InputError(f"{path}: {key} has no part in a game, which has its own circuits and counts in trials")
    return [
        f"A game has its own circuits and counts in trials, so {k} is not used." for k in _NOT_IN_GAMES if k in fixed
    ]


def _noise_flag(spec: str, swept: Mapping[str, Any]) -> dict[str, Setting]:
    """Flags win, so a key that `--noise` names is no longer swept."""
    keys = [key for key in re.findall(r"(\w+)\s*=", spec.lower()) if _NOISE + key in swept]
    return {_NOISE + key: _setting(_NOISE + key, getattr(Noise().updated(spec), key)) for key in keys}


def _setting(key: str, value: Any, scenario: str | None = None) -> Setting:
    """The value in one plain form. Files are looked for beside `scenario`."""
    if key.startswith(_NOISE):
        name = key.removeprefix(_NOISE)
        if not re.fullmatch(r"[^\s,;=]+", str(value).strip()):
            raise InputError(f"{key}: {value!r} is not a number; write it as in 0.01")
        number = getattr(Noise().updated(f"{name}={value}"), name) + 0.0
        return Setting(number, label(number))
    if key in OPTIONS:
        unset = OPTIONS[key].default is None and key != "seed" and str(value).strip().lower() == "none"
        plain = Scenario().updated({key: None if unset else value}).to_dict()[key]
    else:
        try:
            plain = _OTHER_READERS[key](value)
        except InputError as cause:
            raise InputError(f"{key}: {cause}") from None
    if key in SOURCE_KEYS:
        source = load_source(key, beside(scenario, key, plain) if scenario else plain)
        return Setting(source, plain if source.files or source.circuit else source.label)
    if key == "noise":
        return Setting(_merged(plain, {}), plain)
    if key in ("leaf", "link"):
        for table in plain.values():
            Noise().updated(table.get("noise", ""))
    return Setting(plain, label(plain))


_OTHER_READERS: dict[str, values.Reader] = {
    "circuit": values.text,
    "leaves": lambda value: ",".join(map(str, values.leaves(value) or ["all"])),
    "game": values.one_of(*GAMES),
    "trials": values.whole(2, 10**9),
}


def _merged(spec: str, changes: Mapping[str, float]) -> str:
    """One spelling of the noise. The changes are not checked against the rest, as that is the point's affair."""
    perfect = asdict(Noise())
    settings = asdict(Noise().updated(spec)) | dict(changes)
    return ",".join(f"{key}={settings[key]!r}" for key in sorted(settings) if settings[key] != perfect[key]) or "none"


def _point(shared: Mapping[str, Any], hosting: Mapping[str, Any], choice: Mapping[str, Setting]) -> Point:
    options = {**shared, **{key: setting.value for key, setting in choice.items()}}
    if changes := {key.removeprefix(_NOISE): options.pop(key) for key in choice if key.startswith(_NOISE)}:
        options["noise"] = _merged(options.get("noise", ""), changes)
    identity = _distinctive(options, "identity")
    seed = int(_hash({key: value for key, value in identity.items() if key not in HOSTING_KEYS})[-8:], 16) >> 1
    labels = {key: setting.label for key, setting in choice.items()}
    # The letter keeps spreadsheets from reading an id as a number.
    return Point("p" + _hash(identity)[:16], seed, labels, {**hosting, **options})


def _distinctive(options: Mapping[str, Any], spelling: str) -> dict[str, Any]:
    plain = {key: getattr(value, spelling) if isinstance(value, Source) else value for key, value in options.items()}
    return {key: plain[key] for key in sorted(plain) if plain[key] not in (None, _DEFAULTS.get(key))}


def _hash(identity: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()
