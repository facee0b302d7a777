"""Reads Python objects, and so JSON too: a list of rows, a matrix, a pair of matrices, or a table of named fields."""

import json
import re
import sys
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ...errors import InputError
from ..limits import check_pieces, check_size
from .arrays import array_rows, is_array
from .document import LOGICALS_SKIPPED, Document, Row, quoted, stated_columns
from .rows import parse_row

_SECTIONS = {
    **dict.fromkeys(("hx", "pcmx", "xchecks", "xstabilizers"), "hx"),
    **dict.fromkeys(("hz", "pcmz", "zchecks", "zstabilizers"), "hz"),
    **dict.fromkeys(("stabilizers", "generators", "stabilizergenerators", "checkmatrix", "h"), ""),
}
_SETTINGS = {"name": str, "n": int, "k": int, "d": int, "distance": int, "columns": str}
_WHOLE = re.compile(r"[0-9]{1,9}(\.0*)?")
_LOGICALS = re.compile(r".*logical.*|l[xz]?|[xz](l|bar)")
#: Keys that cannot change the code.
_REMARKS = re.compile(
    r"authors?|citation|comments?|date|description|doi|family|id|label|licen[cs]e|notes?|references?|source|title|url"
    r"|format|version|css|dbounds|disupperbound|transversal(gates|layers)|coalitions"
)


class _JsonObject(tuple[tuple[str, Any], ...]):
    """Pairs, which keep repeated keys in view."""


def read_json(text: str, source: str) -> Document:
    check_pieces(source, sum(map(text.count, "[{:")), "lists and keys")
    try:
        data = json.loads(text, object_pairs_hook=_JsonObject)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: the JSON nests too deeply or has too long a number; give lists of rows") from None
    return read_fields(data, source) if isinstance(data, _JsonObject) else read_object(data, source)


def read_object(value: object, source: str) -> Document:
    if isinstance(value, Mapping) and not is_array(value):  # one of SciPy's sparse formats is a dict
        return read_fields(((str(key), field) for key, field in value.items()), source)
    if isinstance(value, list | tuple) and len(value) == 2:
        if all(_is_matrix(item, strings=isinstance(value, tuple)) for item in value):
            return read_fields(zip(("Hx", "Hz"), value, strict=True), source)
        if isinstance(value, tuple) and all(isinstance(item, list | tuple) or is_array(item) for item in value):
            raise InputError(f"{source}: this could be two [X|Z] rows, or Hx and Hz; give one matrix, or two in 2-D")
    return Document({"": _rows(value, "", source)})


def _is_matrix(value: Any, strings: bool) -> bool:
    """A list of strings is one only if `strings`, since it can also be the cells of one row."""
    if is_array(value):
        return value.ndim == 2
    if not isinstance(value, list | tuple):
        return False
    if not value or isinstance(value[0], list | tuple) or is_array(value[0]) or _is_stim(value[0]):
        return True
    return strings and isinstance(value[0], str) and len(value[0]) > 1


def _is_stim(value: object) -> bool:
    stim = sys.modules.get("stim")
    return bool(stim and isinstance(value, stim.PauliString))


def _plain(key: str) -> str:
    return re.sub(r"[-_\s]", "", key.lower()).replace("stabilis", "stabiliz")


def is_rows(key: str) -> bool:
    return _plain(key) in _SECTIONS


def is_read(key: str) -> bool:
    """Whether `read_fields` needs the value under this key."""
    return is_rows(key) or _plain(key) in _SETTINGS


def read_fields(fields: Iterable[tuple[str, Any]], source: str) -> Document:
    sections: dict[str, list[Row]] = {}
    settings: dict[str, Any] = {}
    notes, skipped = [], []
    for key, value in fields:
        plain = _plain(key)
        if plain in _SECTIONS:
            section = _SECTIONS[plain]
            if section in sections or (sections and (not section or "" in sections)):
                raise InputError(f"{source}: {quoted(key)} gives the generators a second time; keep one form")
            sections[section] = _rows(value, key.strip() + " ", source)
        elif plain in ("signs", "phases"):
            raise InputError(f"{source}: {quoted(key)} is not read; give signed Pauli strings under 'stabilizers'")
        elif type(value) is _SETTINGS.get(plain):
            settings[plain] = value
        elif (
            _SETTINGS.get(plain) is int and isinstance(value, str | float | np.integer) and _WHOLE.fullmatch(str(value))
        ):
            settings[plain] = int(float(value))
        elif plain == "readernotes" and isinstance(value, list):
            notes += [note for note in value if isinstance(note, str) and note.isprintable()]
        elif value is not None and _LOGICALS.fullmatch(plain):
            notes.append(LOGICALS_SKIPPED)
        elif value is not None and not _REMARKS.fullmatch(plain):
            skipped.append(key)
    if not sections:
        found = f" among {_some(skipped)}" if skipped else ""
        raise InputError(f"{source}: found no generators{found}; give the keys 'Hx' and 'Hz', or 'stabilizers'")
    if skipped:
        notes.append(f"nothing was read from {_some(skipped)}")
    columns = stated_columns(f"columns: {settings.get('columns')}")
    if "columns" in settings and not columns:
        raise InputError(f"{source}: 'columns' is {quoted(settings['columns'])}; use 'X|Z' or 'alternating'")
    name = settings.get("name", "")
    return Document(
        sections,
        name if name.isprintable() else None,
        settings.get("n"),
        settings.get("k"),
        settings.get("d", settings.get("distance")),
        columns,
        notes=tuple(notes),
    )


def _some(keys: list[str]) -> str:
    return ", ".join(map(quoted, keys[:6])) + (f" and {len(keys) - 6:,} more" if len(keys) > 6 else "")


def _rows(value: Any, prefix: str, source: str) -> list[Row]:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if is_array(value):
        rows = array_rows(value, f"{source}, {prefix.strip()}" if prefix else source)
        return [row._replace(label=prefix + row.label) for row in rows]
    if isinstance(value, _JsonObject) or not isinstance(value, list | tuple):
        raise InputError(
            f"{source}: {prefix or 'it '}must be a matrix or a list of rows, each a string or a list of 0 and 1"
        )
    check_size(source, 0, len(value))
    # Stim's strings stop at their last letter when they are written by index.
    width = max((len(row) for row in value if _is_stim(row)), default=0)
    check_size(source, width)
    return [_row(row, width, f"{prefix}row {index + 1}", source) for index, row in enumerate(value)]


def _row(row: Any, stim_width: int, label: str, source: str) -> Row:
    if _is_stim(row):
        if row.sign.imag:
            raise InputError(f"{source}, {label}: a generator cannot have the phase i; use + or -")
        row = str(row).ljust(1 + stim_width, "_")
    if isinstance(row, list | tuple) and all(issubclass(kind, str | Real | np.bool_) for kind in set(map(type, row))):
        check_size(f"{source}, {label}", len(row) // 2)
        if any(isinstance(cell, int) and cell.bit_length() > 64 for cell in row):
            raise InputError(f"{source}, {label}: holds a huge number; give one entry for each column")
        row = " ".join(map(str, row))
    parsed = []
    if isinstance(row, str):
        parsed = parse_row(row, label, source)
    elif is_array(row):
        parsed = array_rows(row, f"{source}, {label}")
    if len(parsed) != 1:
        raise InputError(f"{source}, {label}: expected one Pauli string, one string of bits or a list of 0 and 1")
    return parsed[0]._replace(label=label)
