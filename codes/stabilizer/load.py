"""Turns what a user writes after `--code` into a code."""

import difflib
import os
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from ..errors import InputError
from ..files import read_bytes, read_text
from ..pauli import Pauli
from .builtin import BUILT_IN, surface
from .code import StabilizerCode
from .json_rows import Document, read_json
from .limits import MAX_QUBITS, check_size
from .matrix_rows import looks_like_alist, read_alist, read_matrix_market, read_npy
from .text_rows import Row, quoted, read_sections

_TWO_FILES = "give both matrices, as HX,HZ"


def load_code(spec: str | os.PathLike[str]) -> StabilizerCode:
    """A built-in code by name, the code in a file, or the CSS code in two files given as `HX,HZ`."""
    if not isinstance(spec, str | os.PathLike):
        raise InputError(f"a code is given by a name or a path, not by {type(spec).__name__}")
    text = os.fspath(spec)
    name = text.strip().lower()
    if name in BUILT_IN and (isinstance(spec, str) or not _exists(text)):
        return BUILT_IN[name]()
    if _exists(text):
        return _first_valid([(document,) for document in _read(text)], [text])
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
            raise InputError(f"{text}: a path is missing; {_TWO_FILES}")
        return _first_valid(list(product(*map(_read, paths))), paths)
    close = difflib.get_close_matches(name, BUILT_IN, 1)
    raise InputError(
        f"{text!r} is neither a file nor a built-in code{f' (did you mean {close[0]}?)' if close else ''}; "
        f"use {', '.join(BUILT_IN)}, surface:D, a file, or two files as HX,HZ"
    )


def _exists(path: str) -> bool:
    return "\0" not in path and os.path.exists(os.path.expanduser(path))


def _read(path: str) -> list[Document]:
    """The ways to read a file, the likeliest first. Only an alist has more than one."""
    data, suffix = read_bytes(path), Path(path).suffix.lower()
    if data.startswith(b"\x93NUMPY"):
        return [Document({"": read_npy(data, path)})]
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: archives such as .npz and .xlsx are not read; save each matrix as .npy or CSV")
    text = read_text(path)
    start = text.lstrip()[:20].lower()
    if start.startswith("{") or suffix == ".json":
        return [read_json(text, path)]
    if re.match("%+matrixmarket", start) or suffix == ".mtx":
        return [Document({"": read_matrix_market(text, path)})]
    if suffix == ".alist" or looks_like_alist(text, path):
        return [Document({"": rows}) for rows in read_alist(text, path)]
    return [Document(read_sections(text, path))]


def _first_valid(readings: Sequence[Sequence[Document]], paths: Sequence[str]) -> StabilizerCode:
    errors = []
    for documents in readings:
        try:
            return _from_file(documents[0], paths[0]) if len(paths) == 1 else _from_pair(documents, paths)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _from_file(document: Document, path: str) -> StabilizerCode:
    sections, stem = document.sections, Path(path).stem
    if "" not in sections and len(sections) == 1:
        raise InputError(f"{path}: holds only one of Hx and Hz; add the other, or {_TWO_FILES}")
    rows = [(kind, row) for kind in sorted(sections) for row in sections[kind]]
    # Half of a CSS code can pass for [X|Z] rows by accident.
    if len(re.findall(r"(?<![a-z])h_?[xz](?![a-z])", stem.lower())) == 1 and any(
        not kind and row.binary and "|" not in row.text for kind, row in rows
    ):
        raise InputError(f"{path}: by its name this is half of a CSS code; {_TWO_FILES}, or rename it if it is [X|Z]")
    code = _build(rows, document.name or stem, path)
    for key, stated, found in (("n", document.n, code.n), ("k", document.k, code.k)):
        if stated not in (None, found):
            raise InputError(f"{path}: states {key} = {stated}, but its generators give {found}; correct either")
    return code


def _from_pair(documents: Sequence[Document], paths: Sequence[str]) -> StabilizerCode:
    rows = []
    for kind, document, path in zip(("hx", "hz"), documents, paths, strict=True):
        if not set(document.sections) <= {"", kind}:
            raise InputError(f"{path}: expected H{kind[1]} alone here; give Hx first, or one file that holds both")
        own = [row for section in document.sections.values() for row in section]
        if not own:
            raise InputError(f"{path}: holds no rows; for a code with no such checks, write one row of zeros")
        rows += [(kind, Row(f"{row.label} of H{kind[1]}", row.text)) for row in own]
    return _build(rows, ",".join(Path(path).stem for path in paths), ",".join(paths))


def _build(rows: Sequence[tuple[str, Row]], name: str, source: str) -> StabilizerCode:
    if not rows:
        raise InputError(f"{source}: holds no generators; write one per line, as in XZZXI")
    check_size(source, 0, len(rows))
    generators = [_generator(kind, row, f"{source}, {row.label}") for kind, row in rows]
    n = generators[0][1]
    for (_, width), (_, row) in zip(generators, rows, strict=True):
        if width != n:
            raise InputError(
                f"{source}, {row.label}: has {width} qubits, where {rows[0][1].label} has {n}; give every row them all"
            )
    labels = [row.label for _, row in rows]
    return StabilizerCode([generator for generator, _ in generators], n, name, source=source, labels=labels)


def _generator(kind: str, row: Row, where: str) -> tuple[Pauli, int]:
    """The row's operator, and how many qubits it spells out."""
    if not row.binary:
        return Pauli.parse(row.text), len(row.text.lstrip("+-"))
    if kind:
        if "|" in row.text:
            raise InputError(f"{where}: a row of H{kind[1]} has no bar; give [X|Z] rows in a single file")
        mask = int(row.text[::-1], 2)
        return Pauli(mask, 0) if kind == "hx" else Pauli(0, mask), len(row.text)
    half = len(row.text) // 2
    x, z, *sign = row.text.split("|") if "|" in row.text else (row.text[:half], row.text[half:])
    if not x or len(x) != len(z) or sign not in ([], ["0"], ["1"]):
        raise InputError(
            f"{where}: an [X|Z] row needs two halves of equal length, not {len(x)} and {len(z)} bits, and at most a "
            f"sign bit after a second bar; for a CSS code {_TWO_FILES}"
        )
    return Pauli(int(x[::-1], 2), int(z[::-1], 2), sign == ["1"]), len(x)
