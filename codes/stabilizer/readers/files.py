"""Tells the format of a code's file, and joins the two files of a CSS code."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...files import read_bytes, read_text
from .document import Document
from .generators import TWO_MATRICES
from .numpy_files import read_npy, read_npz
from .objects import read_json
from .sparse_text import looks_like_alist, read_alist, read_matrix_market
from .text import read_text_rows


def read_file(path: str) -> list[Document]:
    """The ways to read a file, the likeliest first. Only an alist has more than one."""
    data, suffix = read_bytes(path), Path(path).suffix.lower()
    if data.startswith(b"\x93NUMPY"):
        return [read_npy(data, path)]
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return [read_npz(data, path)]
    text = read_text(path)
    start = text.lstrip()[:20].lower()
    if re.match(r"\{|(\[\s*){3}", start) or suffix == ".json":
        return [read_json(text, path)]
    if re.match("%+matrixmarket", start) or suffix == ".mtx":
        return [read_matrix_market(text, path)]
    if suffix == ".alist" or looks_like_alist(text, path):
        return read_alist(text, path)
    return [read_text_rows(text, path)]


def alone(document: Document, path: str) -> Document:
    """A file as the whole code. Half of a CSS code can pass for [X|Z] rows by accident, so its name is heeded."""
    stem = Path(path).stem
    if document.is_lone_matrix and len(re.findall(r"(?<![a-z])h_?[xz](?![a-z])", stem.lower())) == 1:
        raise InputError(f"{path}: by its name this is half of a CSS code; {TWO_MATRICES}, or rename it if it is [X|Z]")
    may_be_half = document.may_be_half or _named_kind(path) is not None
    return document._replace(name=document.name or stem, may_be_half=may_be_half)


def paired(documents: Sequence[Document], paths: Sequence[str]) -> Document:
    sections = {}
    for kind, document, path in zip(("hx", "hz"), documents, paths, strict=True):
        if not set(document.sections) <= {"", kind}:
            raise InputError(f"{path}: expected {kind.title()} alone here; give Hx first, or one file that holds both")
        rows = [row for section in document.sections.values() for row in section]
        if not rows:
            raise InputError(f"{path}: holds no rows; for a code with no such checks, write one row of zeros")
        sections[kind] = [row._replace(label=f"{row.label} of {kind.title()}") for row in rows]
    first, second = documents
    notes = first.notes + second.notes
    if [_named_kind(path) for path in paths] == ["z", "x"]:
        notes += ("the first file was read as Hx and the second as Hz, though their names say the opposite",)
    name = ",".join(Path(path).stem for path in paths)
    return Document(sections, name, first.n or second.n, first.k or second.k, first.d or second.d, notes=notes)


def _named_kind(path: str) -> str | None:
    """The letter in a name such as `code_x`, `hz` or `QX80`."""
    letters = re.findall(r"(?<![a-z0-9])(?:h|q|pcm)?([xz])(?![a-z])", Path(path).stem.lower())
    return letters[0] if len(letters) == 1 else None
