"""Reads a code from JSON: an object with Hx and Hz or with generators, or a bare list of rows."""

import json
import re
from typing import Any, NamedTuple

from ..errors import InputError
from .limits import check_pieces, check_size
from .text_rows import Row, Sections, parse_row, quoted

_GENERATORS = ("stabilizers", "stabilisers", "generators", "stabilizergenerators", "checkmatrix", "h")


class Document(NamedTuple):
    """What one file holds. Only JSON can also state a name, n or k."""

    sections: Sections
    name: str | None = None
    n: int | None = None
    k: int | None = None


def read_json(text: str, source: str) -> Document:
    check_pieces(source, sum(map(text.count, "[{:")), "lists and keys")
    try:
        # Objects become tuples of pairs, which keeps repeated keys in view.
        data = json.loads(text, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: the JSON nests too deeply or has too long a number; give lists of rows") from None
    if not isinstance(data, tuple):
        return Document({"": _rows(data, "", source)})
    fields: dict[str, Any] = {}
    sections: Sections = {}
    for key, value in data:
        plain = re.sub(r"[-_\s]", "", key.lower())
        if plain in ("hx", "hz", *_GENERATORS):
            section = "" if plain in _GENERATORS else plain
            if section in sections or (sections and (not section or "" in sections)):
                raise InputError(f"{source}: {quoted(key)} gives the generators a second time; keep one form")
            sections[section] = _rows(value, key.strip() + " ", source)
        elif plain in ("signs", "phases"):
            raise InputError(f"{source}: {quoted(key)} is not read; give signed Pauli strings under 'stabilizers'")
        fields[plain] = value
    if not sections:
        raise InputError(f"{source}: found no generators; give the keys 'Hx' and 'Hz', or 'stabilizers'")
    name = fields.get("name")
    n, k = (value if isinstance(value := fields.get(key), int) else None for key in "nk")
    return Document(sections, name if isinstance(name, str) and name.isprintable() else None, n, k)


def _rows(value: Any, prefix: str, source: str) -> list[Row]:
    if not isinstance(value, list):
        raise InputError(f"{source}: {prefix or 'the file '}must be a list of rows, each a string or a list of 0 and 1")
    check_size(source, 0, len(value))
    rows = []
    for index, row in enumerate(value):
        label = f"{prefix}row {index + 1}"
        if isinstance(row, list) and set(map(type, row)) <= {str, int, float, bool}:
            check_size(f"{source}, {label}", len(row) // 2)
            row = " ".join(map(str, row))
        parsed = parse_row(row, f"{source}, {label}") if isinstance(row, str) else []
        if len(parsed) != 1:
            raise InputError(f"{source}, {label}: expected one Pauli string, one string of bits or a list of 0 and 1")
        rows.append(Row(label, parsed[0]))
    return rows
