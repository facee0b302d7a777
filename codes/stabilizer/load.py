"""Turns what a user gives as `code` into a code: a name, files or Python objects."""

import difflib
import os
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import NotRequired, TypedDict

from ..errors import InputError
from .builtin import BUILT_IN, surface
from .code import StabilizerCode
from .limits import MAX_QUBITS
from .readers.build import build_code
from .readers.document import quoted
from .readers.files import alone, paired, read_file
from .readers.generators import TWO_MATRICES
from .readers.objects import read_object

_OBJECT = "the given code"


class CodeTable(TypedDict):
    """A code that was given as Python objects, in a form that JSON and TOML can hold."""

    name: str
    stabilizers: list[str]
    reader_notes: NotRequired[list[str]]


def load_code(spec: object) -> StabilizerCode:
    """A built-in code by name, the code in a file or in two as `HX,HZ`, or one given as Python objects.

    Those are a list of Pauli strings or of Stim's, a NumPy or SciPy matrix, a pair of matrices or paths, or a dict with
    the keys of a JSON file.
    """
    if isinstance(spec, str | os.PathLike):
        return _from_text(spec)
    if paths := _pair_of_paths(spec):
        return _from_files(paths)
    return _with_sentences(build_code(read_object(spec, _OBJECT), _OBJECT), _OBJECT)


def portable_code(spec: object) -> str | CodeTable:
    """Plain data from which `load_code` builds the same code, with the same notes. Names and paths are not opened."""
    if isinstance(spec, str | os.PathLike):
        return os.fspath(spec)
    if paths := _pair_of_paths(spec):
        return ",".join(paths)
    code = build_code(read_object(spec, _OBJECT), _OBJECT)
    strings = [generator.text(code.n) for generator in code.generators]
    table = CodeTable(name=code.name, stabilizers=strings or ["I" * code.n])
    if code.notes:
        table["reader_notes"] = list(code.notes)
    return table


def _pair_of_paths(spec: object) -> list[str] | None:
    """Two strings are paths, and not two generators, if one of them is a file or has a suffix."""
    if not isinstance(spec, list | tuple) or len(spec) != 2:
        return None
    if not all(isinstance(item, str | os.PathLike) for item in spec):
        return None
    paths = [os.fspath(item) for item in spec]
    has_suffix = any(re.search(r"\.[a-z]{2,9}$", path, re.I) for path in paths)
    has_path = not all(isinstance(item, str) for item in spec)
    return paths if has_suffix or has_path or any(map(_exists, paths)) else None


def _from_text(spec: str | os.PathLike[str]) -> StabilizerCode:
    text = os.fspath(spec)
    name = text.strip().lower()
    if name in BUILT_IN and (isinstance(spec, str) or not _exists(text)):
        return BUILT_IN[name]()
    if _exists(text):
        return _from_files([text])
    if family := re.fullmatch(r"surface\s*(?::\s*(.*))?", name):
        if not re.fullmatch("0*[1-9][0-9]{0,17}", family[1] or ""):
            largest = int(MAX_QUBITS**0.5)
            raise InputError(
                f"{quoted(text)}: the distance must be a whole number from 1 to {largest}, as in surface:5"
            )
        return surface(int(family[1].lstrip("0")))
    # Either path may hold commas of its own.
    pairs = [[text[: comma.start()].strip(), text[comma.end() :].strip()] for comma in re.finditer(",", text)]
    if pairs:
        paths = max(pairs, key=lambda pair: sum(map(_exists, pair)))
        if not all(paths):
            raise InputError(f"{text}: a path is missing; {TWO_MATRICES}")
        return _from_files(paths)
    close = difflib.get_close_matches(name, BUILT_IN, 1)
    raise InputError(
        f"{text!r} is neither a file nor a built-in code{f' (did you mean {close[0]}?)' if close else ''}; "
        f"use {', '.join(BUILT_IN)}, surface:D, a file, or two files as HX,HZ"
    )


def _exists(path: str) -> bool:
    return "\0" not in path and os.path.exists(os.path.expanduser(path))


def _from_files(paths: Sequence[str]) -> StabilizerCode:
    """From the first way to read them that gives a code."""
    errors = []
    for documents in product(*map(read_file, paths)):
        try:
            document = alone(documents[0], paths[0]) if len(paths) == 1 else paired(documents, paths)
            code = build_code(document, ",".join(paths))
        except InputError as error:
            errors.append(error)
        else:
            return _with_sentences(code, ",".join(Path(path).name for path in paths))
    raise errors[0]


def _with_sentences(code: StabilizerCode, source: str) -> StabilizerCode:
    code.notes = tuple(f"In {source}, {clause}." for clause in dict.fromkeys(code.notes))
    return code
