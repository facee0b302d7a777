"""Scenario files: TOML with the options as keys, or the JSON of an earlier result."""

import json
import os
import re
import tomllib
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ...codes.errors import InputError
from ...codes.files import read_text
from ...runtime.noise import Noise
from .options import OPTIONS, Scenario, key_name
from .values import suggestion

SCENARIO_FORMAT = 1

_PATHS = ("circuit", "code", "topology")
_GENERATOR = re.compile(r"[-+\s]*([IXYZ_]+|([IXYZ]\d+[*\s]*)+)")
_COMMANDS = {"sweep": "sweep", "game": "collude", "state": "store"}
_NO_CODE = "a scenario never causes code to be run; give the file beside it, as in --load FILE.py"


def read_scenario(path: str | os.PathLike[str], extra: Collection[str] = ("circuit",)) -> dict[str, Any]:
    """The file's options, checked, and those of its keys that are among `extra`, unchecked."""
    text = read_text(path)
    table = _parse(path, text)
    known = [*OPTIONS, *extra]
    options: dict[str, Any] = {}
    for key, value in table.items():
        name = key_name(key)
        try:
            if name == "format":
                if str(value).strip().removesuffix(".0") != str(SCENARIO_FORMAT):
                    raise InputError(f"format {value!r} is not one that this version reads; upgrade blindleaf")
                continue
            if name == "load":
                raise InputError(_NO_CODE)
            if name in _COMMANDS and name not in known:
                raise InputError(f"{name} is for `blindleaf {_COMMANDS[name]}`; use that")
            if name not in known:
                raise InputError(f"there is no option {key!r}; {suggestion(name, known)}")
            if name in options:
                raise InputError(f"{name} is set twice")
            options[name] = beside(path, name, value)
            if name in OPTIONS:
                checked = Scenario().updated({name: options[name]})
                Noise().updated(checked.noise)
        except InputError as cause:
            raise InputError(f"{locate(path, text, key)}: {cause}") from None
    return options


def gather(options: Mapping[str, Any], extra: Collection[str] = ("circuit",)) -> dict[str, Any]:
    """The options of the file that `scenario` names, if any, under those given beside it."""
    source = options.get("scenario") or {}
    if not isinstance(source, str | os.PathLike | Mapping):
        raise InputError(f"scenario: {source!r} is neither a file nor a dict of options")
    if isinstance(source, Mapping) and source.get("load"):
        raise InputError(f"load: {_NO_CODE}")
    layers = source if isinstance(source, Mapping) else read_scenario(source, extra), options
    unset = (*OPTIONS, *extra)  # a misspelt key is kept even if it is None, so that it is refused
    items = ((key, value) for layer in layers for key, value in layer.items() if key != "scenario")
    return {key: value for key, value in items if value is not None or key not in unset}


def take_circuit(circuit: Any, options: dict[str, Any], fallback: Any = None) -> Any:
    """The circuit that was given, or else the one among the options, which loses that key."""
    for source in (circuit, options.pop("circuit", None), fallback):
        if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".toml"):
            raise InputError(f"{source} is a scenario, not a circuit; give it as --scenario, or to `blindleaf sweep`")
        if source is not None:
            return source
    raise InputError('there is no circuit; give one, or name it in the scenario as circuit = "…"')


def beside(path: str | os.PathLike[str], key: str, value: Any) -> Any:
    """A file that a scenario names is looked for next to the scenario first, and then from the working directory."""
    is_pair = isinstance(value, list) and len(value) == 2 and all(isinstance(part, str) for part in value)
    if key == "code" and is_pair and not all(_GENERATOR.fullmatch(part) for part in value):
        value = ",".join(value)
    if key not in _PATHS or not isinstance(value, str):
        return value
    for parts in ([value], value.split(",")):
        for separator in ("\\", "/"):  # as written, and then as on Windows
            near = [os.path.join(Path(path).expanduser().parent, p.strip().replace("\\", separator)) for p in parts]
            if all(map(os.path.isfile, near)):
                return ",".join(near)
    return value


def locate(path: str | os.PathLike[str], text: str, key: str, table: str | None = None) -> str:
    """The file and the line on which the key is set, in `table` if one is named."""

    def find(name: str, start: int) -> re.Match[str] | None:
        spelt = re.escape(name).replace("_", "[-_ ]")
        pattern = rf"""^[ \t\[]*+["']?(?:\w++\.)?{spelt}["']?[ \t]*[=:.\]]"""
        return re.compile(pattern, re.MULTILINE | re.IGNORECASE).search(text, start)

    start = header.start() if table and (header := find(table, 0)) else 0
    found = find(key, start) or find(key.rpartition(".")[2], start)
    return f"{path}, line {text.count(chr(10), 0, found.start()) + 1}" if found else str(path)


def _parse(path: str | os.PathLike[str], text: str) -> dict[str, Any]:
    try:
        if not text.lstrip().startswith("{"):
            return tomllib.loads(text)
        table = json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply") from None
    except InputError as cause:
        raise InputError(f"{path}: {cause}") from None
    except ValueError as error:
        hint = 'text needs plain quotes, as in code = "steane"' + ", and paths need / or single quotes" * ("\\" in text)
        raise InputError(f"{path}: cannot be read as a scenario: {error}; {hint}") from None
    inner = table.get("scenario")
    return inner | {"format": table.get("format", SCENARIO_FORMAT)} if isinstance(inner, dict) else table


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """TOML refuses a repeated key, where JSON would keep the last."""
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"{key} is set twice; remove one")
    return dict(pairs)
