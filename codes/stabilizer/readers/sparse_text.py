"""Reads the two text formats that list a matrix's entries: MatrixMarket and alist."""

import re
from collections.abc import Iterator
from itertools import islice, product
from math import isqrt

import numpy as np

from ...errors import InputError
from ..limits import MAX_PIECES, MAX_ROWS, check_pieces, check_shape
from .arrays import matrix_rows
from .document import Columns, Document, quoted, stated_columns
from .rows import ENTRY


def _lines(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any outside a comment."""
    check_pieces(source, text.count("\n"), "lines")
    total = 0
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("%")[0].partition("#")[0].split(maxsplit=MAX_PIECES):
            total += len(words)
            check_pieces(source, total, "numbers")
            yield number, words


def _counts(words: list[str], where: str) -> list[int]:
    for word in words:
        if not re.fullmatch("[0-9]{1,15}", word):
            raise InputError(f"{where}: {quoted(word)} stands where a whole number should; is the file damaged?")
    return [int(word) for word in words]


def read_matrix_market(text: str, source: str) -> Document:
    """With QDistRnd's extensions: a comment may name the field, and a complex entry a + ib is X^a Z^b."""
    banner = re.match(
        r"\s*%+MatrixMarket +matrix +(coordinate|array) +(pattern|(?:unsigned-)?integer|real|double|complex) +"
        r"(general|symmetric)\b",
        text[:1000].replace("\t", " "),
        re.I,
    )
    lines = _lines(text, source)
    number, words = next(lines, (1, []))
    if not banner:
        raise InputError(f"{source}, line 1: expected a banner like '%%MatrixMarket matrix coordinate integer general'")
    comments = "\n".join(re.findall("%.*", text))
    order = _field_order(comments, source)
    layout, field, symmetry = (part.lower() for part in banner.groups())
    sparse, parts = layout == "coordinate", {"pattern": 0, "complex": 2}.get(field, 1)
    if len(words) != 2 + sparse:
        raise InputError(f"{source}, line {number}: expected the number of rows, columns{' and entries' * sparse}")
    height, width, *declared = _counts(words, f"{source}, line {number}")
    check_shape(source, height, width * max(parts, 1))
    if symmetry == "symmetric" and height != width:
        raise InputError(f"{source}, line {number}: a symmetric matrix must be square; declare it general")
    cells = ((r, c) for c, r in product(range(width), range(height)) if symmetry == "general" or r >= c)
    expected = declared[0] if sparse else height * width if symmetry == "general" else height * (height + 1) // 2
    matrix, seen = np.zeros((height, max(parts, 1), width), np.int8), np.zeros((height, width), np.bool_)
    for number, words in islice(lines, expected):
        where = f"{source}, line {number}"
        if len(words) != 2 * sparse + parts:
            raise InputError(f"{where}: expected {2 * sparse + parts} numbers, as the banner says")
        row, column = (index - 1 for index in _counts(words[:2], where)) if sparse else next(cells)
        if not (0 <= row < height and 0 <= column < width) or seen[row, column]:
            raise InputError(f"{where}: this entry is repeated or outside the {height} × {width} matrix; count from 1")
        seen[row, column] = True
        matrix[row, :, column] = [_entry(word, order, where) for word in words[2 * sparse :]] or 1
        if symmetry == "symmetric":
            matrix[column, :, row] = matrix[row, :, column]
    if (found := int(seen.sum()) + sum(1 for _ in lines)) != expected:
        raise InputError(f"{source}, line {number}: {expected} entries are declared and {found} given; correct either")
    rows = matrix_rows(matrix.reshape(height, max(parts, 1) * width), source, barred=field == "complex")
    other_field = f"it states the field GF({order}), and was read over GF(2), as a code on qubits"
    return Document(
        {"": rows},
        # QDistRnd, which writes the field, keeps columns in either order.
        columns=stated_columns(comments) or (Columns.EITHER if order else None),
        notes=() if order in (None, 2) else (other_field,),
    )


def _field_order(comments: str, source: str) -> int | None:
    field = re.search(r"Field:[ \t]*+GF\(([0-9]{1,9})(?:\^([0-9]{1,9}))?\)", comments, re.I)
    if not field:
        return None
    order, power = int(field[1]), int(field[2] or 1)
    is_prime = order > 1 and all(order % divisor for divisor in range(2, isqrt(order) + 1))
    if power != 1 or not is_prime:
        raise InputError(f"{source}: with {quoted(field[0])} its entries are no integers; give a code over GF(2)")
    return order


def _entry(word: str, order: int | None, where: str) -> int:
    if ENTRY.fullmatch(word):
        return int(float(word))
    if order == 2 and re.fullmatch("[-+]?[0-9]+", word):
        return int(word[-1]) % 2
    raise InputError(f"{where}: the entry {quoted(word)} is not 0, 1 or -1; give a matrix over GF(2)")


def looks_like_alist(text: str, source: str) -> bool:
    """Two lines of two numbers, and then lines as long as the first line says."""
    head = [words for _, words in islice(_lines(text[: 16 * MAX_ROWS], source), 4)]
    lengths = [str(len(words)) for words in head]
    return len(head) == 4 and lengths == ["2", "2", *head[0]] and not set(head[0]) <= {"0", "1"}


def read_alist(text: str, source: str) -> list[Document]:
    """Both readings, the wider first: writers disagree on whether columns or rows come first."""
    lines = _lines(text, source)
    numbers = ((line, value) for line, words in lines for value in _counts(words, f"{source}, line {line}"))

    def take(stream: Iterator[tuple[int, int]], count: int) -> list[tuple[int, int]]:
        taken = list(islice(stream, min(count, MAX_ROWS + 1)))
        if len(taken) < count:
            raise InputError(f"{source}: the alist has fewer numbers than its header declares; is it cut short?")
        return taken

    first, second, _, _ = (value for _, value in take(numbers, 4))
    check_shape(source, max(first, second), min(first, second))
    degrees = [[value for _, value in take(numbers, size)] for size in (first, second)]
    indices = (entry for entry in numbers if entry[1])  # Zeros are padding.
    matrix = np.zeros((first, second), np.uint8)
    # The first lists set each entry to 1 and the second raise it to 2, so any disagreement shows.
    for before, view in enumerate((matrix, matrix.T)):
        for row, degree in enumerate(degrees[before]):
            for line, index in take(indices, degree):
                if index > view.shape[1] or view[row, index - 1] != before:
                    raise InputError(
                        f"{source}, line {line}: the index {index} is out of range, repeated, or missing from the "
                        "other lists; the lists of rows and of columns must agree, and count from 1"
                    )
                view[row, index - 1] += 1
    if (matrix == 1).any() or next(indices, None):
        raise InputError(f"{source}: the alist's lists do not match the degrees on its lines 3 and 4; correct either")
    np.minimum(matrix, 1, out=matrix)
    wide, tall = (matrix, matrix.T) if second > first else (matrix.T, matrix)
    square = ("its alist is square, and was read with the columns first",)
    turned = (f"its alist was read as {len(tall):,} checks, since with rows and columns exchanged it is no code",)
    return [
        Document({"": matrix_rows(wide, source)}, notes=square if first == second and (wide != tall).any() else ()),
        Document({"": matrix_rows(tall, source)}, notes=turned),
    ]
