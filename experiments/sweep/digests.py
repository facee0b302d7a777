"""Digests of content, which are the same in any process and however a file was saved."""

import dataclasses
import hashlib
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def of_texts(texts: Iterable[str]) -> str:
    """Blank lines, and spaces at the ends of lines, do not count."""
    lines = "\0".join("\n".join(filter(None, map(str.strip, text.split("\n")))) for text in texts)
    return hashlib.sha256(lines.encode(errors="replace")).hexdigest()


def of_data(*values: Any) -> str:
    return of_texts([_written_out(values)])


def _written_out(value: Any) -> str:
    """As `repr`, which would cut arrays short, give addresses, and list a set in any order."""
    if isinstance(value, np.ndarray | np.generic):
        return _written_out(value.tolist())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        parts = [getattr(value, part.name) for part in dataclasses.fields(value)]
        return type(value).__name__ + _written_out(parts)
    if isinstance(value, Mapping):
        return _written_out(set(map(_written_out, value.items())))
    if isinstance(value, set | frozenset):
        return _written_out(sorted(map(_written_out, value)))
    if isinstance(value, list | tuple):
        return f"({','.join(map(_written_out, value))})"
    return re.sub(r" at 0x[0-9a-fA-F]+>", ">", repr(value))
