"""One point of a grid. Its id and seed follow from its own options alone, and stay the same from release to release."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ...runtime.noise import Noise, stated_settings
from ..games.collude import DEFAULT_TRIALS
from ..scenario import values
from ..scenario.options import Scenario
from .keys import HOSTING_KEYS, Part, part_of
from .settings import Setting
from .sources import Source
from .table import label

# Ids leave these out, so that they outlast new options, and do not change when a default is spelt out.
_DEFAULTS = Scenario().to_dict() | {"seed": 0, "game": "state", "trials": DEFAULT_TRIALS}
_STORE_DEFAULTS = _DEFAULTS | {"shots": None, "rounds": None}  # left out, they follow from the other options
_PERFECT = asdict(Noise())
_NOT_IN_SEEDS = (*HOSTING_KEYS, "max_errors")


@dataclass(frozen=True)
class Point:
    id: str
    seed: int
    labels: dict[str, str]  # of the swept options
    fixed: dict[str, Any]  # the others, without the defaults
    options: dict[str, Any]  # what is not plain data is a Source

    @property
    def swept_files(self) -> dict[str, str]:
        """Each with its digest, which tells rows apart when a file has changed between them."""
        swept = {key: value for key, value in self.options.items() if key in self.labels}
        return {key: value.label for key, value in swept.items() if isinstance(value, Source) and not value.is_built_in}


def make_point(
    base: Mapping[str, Setting], choice: Mapping[str, Setting], axes: tuple[str, ...], hosting: Mapping[str, Any]
) -> Point:
    """`choice` has a value for each axis of one table of lists. An axis of another table keeps the value in `base`."""
    settings = {**base, **choice}
    options = {key: setting.value for key, setting in settings.items() if not part_of(key)}
    shared = {key: value for key, value in options.items() if key not in axes}
    for key in sorted(choice):  # so a table's whole noise comes before its single keys
        if part := part_of(key):
            options[part.option] = _with_part(options.get(part.option, {}), part, choice[key].value)
    if "circuit" in options:
        passes = options.get("max_passes", _DEFAULTS["max_passes"])
        options["circuit"] = options["circuit"].source(options.get("input", {}), passes)
        shared |= {"circuit": options["circuit"]} if "circuit" in shared else {}
    defaults = _STORE_DEFAULTS if "state" in options else _DEFAULTS
    labels = {key: _label(key, settings, options, defaults) for key in axes}
    # Over the figures of hardware or of a network's file, even a key at its default value makes a difference.
    overrides = bool(options.get("hardware") or "topology" in options and options["topology"].sets_noise)
    options = _as_a_run_takes(options, overrides)
    identity = _distinctive(options, "identity", defaults)
    seed = int(_hash({key: value for key, value in identity.items() if key not in _NOT_IN_SEEDS})[-8:], 16) >> 1
    fixed = _distinctive(_as_a_run_takes(shared, overrides), "label", defaults)
    # The letter keeps spreadsheets from reading an id as a number.
    return Point("p" + _hash(identity)[:16], seed, labels, fixed, {**hosting, **options})


def _with_part(whole: Mapping[str, Any], part: Part, value: Any) -> dict[str, Any]:
    """The part is not checked against the rest, as that is the point's affair."""
    if not part.setting:
        return {**whole, part.name: value}
    table = dict(whole.get(part.name, {}))
    if part.noise_key:
        table["noise"] = _spelt_noise(stated_settings(table.get("noise", "")) | {part.noise_key: value})
    else:
        table[part.setting] = value
    return {**whole, part.name: table}


def _label(key: str, settings: Mapping[str, Setting], options: Mapping[str, Any], defaults: Mapping[str, Any]) -> str:
    if key in settings:
        return settings[key].label or options[key].label
    part = part_of(key)
    if part is None:
        return label(defaults.get(key))
    value = options.get(part.option, {}).get(part.name)
    if value and part.setting and part.noise_key:
        value = stated_settings(value.get("noise", "")).get(part.noise_key)
    elif value and part.setting:
        value = value.get(part.setting)
    return "default" if value is None else label(value)


def _as_a_run_takes(options: Mapping[str, Any], overrides: bool) -> dict[str, Any]:
    plain = dict(options)
    if "noise" in plain:
        stated = plain["noise"].items()
        plain["noise"] = _spelt_noise({key: value for key, value in stated if overrides or value != _PERFECT[key]})
    if "input" in plain:
        plain["input"] = sorted(values.inputs(plain["input"]))
    return plain


def _spelt_noise(settings: Mapping[str, float]) -> str:
    return ",".join(f"{key}={settings[key]!r}" for key in sorted(settings)) or "none"


def _distinctive(options: Mapping[str, Any], spelling: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
    plain = {key: getattr(value, spelling) if isinstance(value, Source) else value for key, value in options.items()}
    return {key: plain[key] for key in sorted(plain) if plain[key] not in (None, defaults.get(key))}


def _hash(identity: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()
