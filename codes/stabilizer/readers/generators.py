"""Turns a document's rows into Pauli operators on one number of qubits."""

import re
from typing import NamedTuple

from ...errors import InputError
from ...pauli import Pauli
from ..limits import check_size
from .document import Columns, Document, Row

TWO_MATRICES = "give both matrices, as HX,HZ"


class Generators(NamedTuple):
    operators: list[Pauli]
    labels: list[str]
    n: int
    notes: list[str]


def read_generators(document: Document, columns: Columns, source: str) -> Generators:
    """`columns` is the order of those rows of bits that have neither a bar nor a heading."""
    sections = document.sections
    if "" not in sections and len(sections) == 1:
        raise InputError(f"{source}: holds only one of Hx and Hz; add the other, or {TWO_MATRICES}")
    rows = [(kind, row) for kind in sorted(sections) for row in sections[kind]]
    if not rows:
        raise InputError(f"{source}: holds no generators; write one per line, as in XZZXI")
    check_size(source, 0, len(rows))
    for section in sections.values():
        _check_minus_ones(section, source)

    full_rows = [(kind, row) for kind, row in rows if not row.indexed]
    spelt = {(kind, row): _spelt_out(kind, row, columns, f"{source}, {row.label}") for kind, row in full_rows}
    width = _common_width([(row.label, width) for (_, row), (_, width) in spelt.items()], source)
    factors = {row: _factors(row, f"{source}, {row.label}") for _, row in rows if row.indexed}
    first, n = 0, width or 0
    notes: list[str] = []
    if factors:
        first, n, notes = _numbering({index for row in factors.values() for index in row}, width or document.n, source)
    operators = [_product(row, factors[row], first) if row.indexed else spelt[kind, row][0] for kind, row in rows]
    return Generators(operators, [row.label for _, row in rows], n, notes)


def _check_minus_ones(rows: list[Row], source: str) -> None:
    if len(rows) > 1 and any(row.has_minus_one for row in rows) and not any("0" in row.text for row in rows):
        raise InputError(f"{source}: holds only 1 and -1, which are the same mod 2; write the matrix with 0 and 1")


def _common_width(widths: list[tuple[str, int]], source: str) -> int | None:
    if not widths:
        return None
    first, n = widths[0]
    for label, width in widths:
        if width != n:
            raise InputError(f"{source}, {label}: has {width} qubits, where {first} has {n}; give every row them all")
    return n


def _spelt_out(kind: str, row: Row, columns: Columns, where: str) -> tuple[Pauli, int]:
    """The operator of a row that has a letter or bits for every qubit, and the number of those."""
    text = row.text
    if not row.binary:
        return Pauli.parse(text), len(text.lstrip("+-"))
    if kind:
        if "|" in text:
            raise InputError(f"{where}: a row of {kind.title()} has no bar and is real; give [X|Z] as one matrix")
        mask = int(text[::-1], 2)
        return Pauli(mask, 0) if kind == "hx" else Pauli(0, mask), len(text)
    if "|" in text:
        x, z, *sign = text.split("|")
    elif columns is Columns.ALTERNATING:
        x, z, sign = text[::2], text[1::2], []
    else:
        x, z, sign = text[: len(text) // 2], text[len(text) // 2 :], []
    if not x or len(x) != len(z) or sign not in ([], ["0"], ["1"]):
        raise InputError(
            f"{where}: an [X|Z] row needs two halves of equal length, not {len(x)} and {len(z)} bits, and at most a "
            f"sign bit after a second bar; for a CSS code {TWO_MATRICES}"
        )
    return Pauli(int(x[::-1], 2), int(z[::-1], 2), sign == ["1"]), len(x)


def _factors(row: Row, where: str) -> dict[int, str]:
    letters: dict[int, str] = {}
    for letter, digits in re.findall("([IXYZ])([0-9]+)", row.text):
        index = int(digits)
        check_size(where, index)
        if index in letters:
            raise InputError(f"{where}: names qubit {index} twice; write one generator per line, and XZ as Y")
        letters[index] = letter
    return letters


def _numbering(indices: set[int], stated: int | None, source: str) -> tuple[int, int, list[str]]:
    """The index of the first qubit, the number of qubits, and notes on both."""
    from_one = min(indices) == 1 if stated is None else 0 not in indices and max(indices) == stated
    first = int(from_one)
    n = max(indices) + 1 - first if stated is None else stated
    check_size(source, n)
    if max(indices) - first >= n:
        raise InputError(f"{source}: names qubit {max(indices)}, in a code of {n} qubits; correct either")
    notes = ["no row names qubit 0, so indices were counted from 1, and qubit 1 is position 0"] if from_one else []
    if unnamed := sorted(set(range(first, first + n)) - indices):
        notes.append(f"no row names {len(unnamed):,} of its {n:,} qubits, such as {unnamed[0]}, so those are unchecked")
    return first, n, notes


def _product(row: Row, letters: dict[int, str], first: int) -> Pauli:
    x = sum(1 << index - first for index, letter in letters.items() if letter in "XY")
    z = sum(1 << index - first for index, letter in letters.items() if letter in "YZ")
    return Pauli(x, z, row.text.startswith("-"))
