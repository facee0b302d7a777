"""One value of one key, checked on its own and brought to one plain form."""

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...agents.adversaries.attack import KINDS
from ...codes.errors import InputError
from ...runtime.noise import Noise, stated_settings
from ..games.collude import GAMES
from ..scenario import values
from ..scenario.attacks import kind_and_leaves
from ..scenario.files import beside
from ..scenario.loading import Loaded
from ..scenario.options import OPTIONS, Scenario
from ..storage import read_state
from .keys import SOURCE_KEYS, WHOLE_KEYS, Part, part_of
from .sources import CircuitFamily, attacks_source, code_source, protocol_source, topology_source
from .table import label


class Setting(NamedTuple):
    value: Any  # a dict for `noise` and `input`, and a Source or a CircuitFamily for what is not plain data
    label: str | None  # None for a circuit that was given as an object, which has one only when it is read


def read_setting(key: str, value: Any, loaded: Loaded, *, where: str = "", near: str | None = None) -> Setting:
    """Messages begin with `where`, and files are looked for beside the file `near`."""
    try:
        if key in SOURCE_KEYS:
            return _source(key, value, where, near)
        if key in ("protocol", "attack"):
            return _own_code(key, value, loaded)
        part = part_of(key)
        return _part(key, part, value) if part else _option(key, value)
    except InputError as cause:
        raise InputError(f"{where}: {cause}" if where else str(cause)) from None


def _source(key: str, value: Any, where: str, near: str | None) -> Setting:
    if key == "code" and near and isinstance(value, list) and isinstance(beside(near, key, value), str):
        value = ",".join(value)  # two files
    written = _named(key, values.text, value) if isinstance(value, str | os.PathLike | int | float) else None
    spec = value if written is None else beside(near, key, written) if near else written
    if key == "circuit":
        return Setting(CircuitFamily(spec, where), written)
    source = code_source(spec) if key == "code" else topology_source(spec)
    return Setting(source, written if written and source.files else source.label)


def _own_code(key: str, value: Any, loaded: Loaded) -> Setting:
    """A protocol or attacks: by a name that is built in or loaded, or as Python objects."""
    scenario = Scenario(load=loaded).updated({key: value})
    plain = scenario.to_dict()[key]
    for attack in scenario.attack:
        if isinstance(attack, str):
            _named(key, values.one_of(*KINDS, *loaded.attacks), kind_and_leaves(attack)[0])
    protocol = scenario.chosen  # which refuses an unknown name
    if not isinstance(scenario.protocol, str):
        return Setting(protocol_source(protocol, plain), plain)
    if not all(isinstance(attack, str) for attack in scenario.attack):
        return Setting(attacks_source(scenario.attack, label(plain)), label(plain))
    return Setting(plain, label(plain))


def _part(key: str, part: Part, value: Any) -> Setting:
    if part.noise_key:
        if not re.fullmatch(r"[^\s,;=]+", str(value).strip()):
            raise InputError(f"{key}: {value!r} is not a number; write it as in 0.01")
        number = getattr(Noise().updated(f"{part.noise_key}={value}"), part.noise_key) + 0.0
        return Setting(number, label(number))
    if part.option == "input":
        [text] = _option("input", {part.name: value}).value.values()
        return Setting(text, text)
    [table] = _option(part.option, {part.name: {part.setting: value}}).value.values()
    return Setting(table[part.setting], table[part.setting])


def _option(key: str, value: Any) -> Setting:
    if key not in WHOLE_KEYS:
        raise InputError(f"there is no option {key!r}; {values.suggestion(key, WHOLE_KEYS)}")
    may_be_unset = key == "max_errors" or (key in OPTIONS and OPTIONS[key].default is None and key != "seed")
    if may_be_unset and str(value).strip().lower() == "none":
        return Setting(None, "none")
    plain = Scenario().updated({key: value}).to_dict()[key] if key in OPTIONS else _named(key, _OWN[key], value)
    if key == "noise":
        Noise().updated(plain)
        return Setting(stated_settings(plain), plain)
    if key == "input":
        return Setting(dict(map(values.named_input, plain)), label(plain))
    if key in ("leaf", "link"):
        for table in plain.values():
            Noise().updated(table.get("noise", ""))
    return Setting(plain, label(plain))


def _named(key: str, read: values.Reader, value: Any) -> Any:
    try:
        return read(value)
    except InputError as cause:
        raise InputError(f"{key}: {str(cause).removeprefix(f'{key}: ')}") from None


def _coalition(value: Any) -> str:
    return ",".join(map(str, values.leaves(value) or ["all"]))


_OWN: Mapping[str, values.Reader] = {
    "state": lambda value: read_state(value)[1],
    "leaves": _coalition,
    "game": values.one_of(*GAMES),
    "trials": values.whole(2, 10**9),
    "max_errors": values.whole(1, 10**12),
}
