"""JSON and YAML as plain values, and checked access to their parts."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping

from ....codes.errors import InputError
from ..drawing import Drawing, scalar

MAX_YAML_CHARACTERS = 2**21
MAX_YAML_VALUES = 10**6  # once aliases are written out

Record = Mapping[str, object]


def parse_json(drawing: Drawing, text: str) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> Record:
        if len(record := dict(pairs)) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise drawing.error(repr(key), "this key is there twice in one object; remove one")
        return record

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise drawing.error(f"line {error.lineno}", f"not valid JSON: {error.msg}; correct the file") from None
    except (RecursionError, ValueError):
        raise InputError(f"{drawing.source}: its brackets are too deep or a number too long; correct it") from None


def parse_yaml(drawing: Drawing, text: str) -> object:
    """Every scalar stays text, so that a node may be called No and 1e5 is a number where one is wanted."""
    import yaml

    if len(text) > MAX_YAML_CHARACTERS:
        raise InputError(f"{drawing.source}: YAML is read up to {MAX_YAML_CHARACTERS >> 20} MiB; use a part of it")
    budget = iter(range(MAX_YAML_VALUES))

    def value(node: yaml.Node | None) -> object:
        if next(budget, None) is None:
            raise InputError(f"{drawing.source}: its aliases stand for over {MAX_YAML_VALUES:,} values; use fewer")
        if isinstance(node, yaml.SequenceNode):
            return [value(item) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return merged({scalar(value(key)): value(item) for key, item in node.value})
        return None if node is None or node.tag.endswith(":null") else node.value

    def merged(own: dict[str, object]) -> Record:
        bases = own.pop("<<", [])
        bases = bases if isinstance(bases, list) else [bases]
        return {key: item for base in [*reversed(bases), own] for key, item in table(drawing, "<<", base).items()}

    try:
        return value(yaml.compose(text, yaml.SafeLoader))
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"not valid YAML: {getattr(error, 'problem', None) or 'a character is not allowed'}; correct the file"
        raise drawing.error(f"line {mark.line + 1}" if mark else "its text", cause) from None
    except RecursionError:
        raise drawing.unknown_kind("YAML that is nested too deeply") from None


def records(drawing: Drawing, document: Record, key: str) -> Iterator[tuple[str, Record]]:
    """Each entry of a list that may be left out, with where it stands."""
    entries = document.get(key) or []
    if not isinstance(entries, list):
        raise drawing.error(key, "this must be a list, with one entry for each")
    for count, entry in enumerate(entries, 1):
        where = f"entry {count} of {key}"
        yield where, table(drawing, where, entry)


def table(drawing: Drawing, where: str, value: object) -> Record:
    if value is not None and not isinstance(value, dict):
        raise drawing.error(where, f"expected keys with values, and found {scalar(value)[:40]!r}")
    return value or {}


def name(drawing: Drawing, where: str, record: Record, *keys: str) -> str:
    """The text under the first of these keys that the record has."""
    value = next((record[key] for key in keys if key in record), None)
    if not isinstance(value, str | int | float) or not scalar(value):
        raise drawing.error(where, f"it has no {keys[0]}; add one, as text or a number")
    return scalar(value)
