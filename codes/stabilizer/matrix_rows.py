"""Reads binary matrices from NumPy, MatrixMarket and alist files."""

import io
import re
import sys
import warnings
from collections.abc import Iterator
from itertools import islice, product

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .limits import MAX_PIECES, MAX_QUBITS, MAX_ROWS, check_pieces
from .text_rows import Row, parse_row, quoted


def _check_shape(source: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > 2 * MAX_QUBITS:
        raise InputError(
            f"{source}: a {rows:,} × {columns:,} matrix is over the limits of {MAX_ROWS:,} rows and "
            f"{MAX_QUBITS:,} qubits; use a smaller code"
        )


def _rows(matrix: NDArray[np.uint8], source: str) -> list[Row]:
    _check_shape(source, *matrix.shape)
    if not matrix.shape[1]:
        return []
    if not len(matrix):
        matrix = np.zeros((1, matrix.shape[1]), np.uint8)  # No checks, but still a number of qubits.
    return [Row(f"row {index + 1}", (row + ord("0")).tobytes().decode()) for index, row in enumerate(matrix)]


def read_npy(data: bytes, source: str) -> list[Row]:
    try:
        with warnings.catch_warnings(action="ignore"):
            array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # A damaged header can raise nearly anything.
        raise InputError(f"{source}: not a readable .npy array ({error}); save a dense array of 0 and 1") from None
    if array.dtype.kind == "U" and array.ndim == 1:
        _check_shape(source, len(array), 0)
        if np.frombuffer(array.tobytes(), array.dtype.byteorder + "u4").max(initial=0) > sys.maxunicode:
            raise InputError(f"{source}: its strings are not Unicode; is the file damaged?")
        labelled = [(f"row {index + 1}", text) for index, text in enumerate(array.tolist())]
        return [Row(label, row) for label, text in labelled for row in parse_row(text, f"{source}, {label}")]
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        raise InputError(f"{source}: holds {array.dtype} in shape {array.shape}; save a matrix of 0 and 1")
    array = np.atleast_2d(array)
    bad = (array != 0) & (array != 1)
    if bad.any():
        row, column = divmod(int(bad.argmax()), array.shape[1])
        raise InputError(f"{source}, row {row + 1}: the entry {array[row, column]} is not 0 or 1; reduce it mod 2")
    return _rows(array.astype(np.uint8), source)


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


def read_matrix_market(text: str, source: str) -> list[Row]:
    """A complex entry a + ib stands for X^a Z^b, and gives a matrix [X|Z]."""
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
    layout, field, symmetry = (part.lower() for part in banner.groups())
    sparse, parts = layout == "coordinate", {"pattern": 0, "complex": 2}.get(field, 1)
    if len(words) != 2 + sparse:
        raise InputError(f"{source}, line {number}: expected the number of rows, columns{' and entries' * sparse}")
    height, width, *declared = _counts(words, f"{source}, line {number}")
    _check_shape(source, height, width * max(parts, 1))
    if symmetry == "symmetric" and height != width:
        raise InputError(f"{source}, line {number}: a symmetric matrix must be square; declare it general")
    cells = ((r, c) for c, r in product(range(width), range(height)) if symmetry == "general" or r >= c)
    expected = declared[0] if sparse else height * width if symmetry == "general" else height * (height + 1) // 2
    matrix, seen = np.zeros((height, max(parts, 1), width), np.uint8), np.zeros((height, width), np.bool_)
    for number, words in islice(lines, expected):
        where = f"{source}, line {number}"
        if len(words) != 2 * sparse + parts:
            raise InputError(f"{where}: expected {2 * sparse + parts} numbers, as the banner says")
        row, column = (index - 1 for index in _counts(words[:2], where)) if sparse else next(cells)
        if not (0 <= row < height and 0 <= column < width) or seen[row, column]:
            raise InputError(f"{where}: this entry is repeated or outside the {height} × {width} matrix; count from 1")
        seen[row, column] = True
        matrix[row, :, column] = [_entry(word, where) for word in words[2 * sparse :]] or 1
        if symmetry == "symmetric":
            matrix[column, :, row] = matrix[row, :, column]
    if (found := int(seen.sum()) + sum(1 for _ in lines)) != expected:
        raise InputError(f"{source}, line {number}: {expected} entries are declared and {found} given; correct either")
    return _rows(matrix.reshape(height, max(parts, 1) * width), source)


def _entry(word: str, where: str) -> int:
    if not re.fullmatch(r"\+?[01](\.0*)?([eE][-+]?0+)?", word):
        raise InputError(f"{where}: the entry {quoted(word)} is not 0 or 1; reduce it mod 2")
    return int(float(word))


def looks_like_alist(text: str, source: str) -> bool:
    """Two lines of two numbers, and then lines as long as the first line says."""
    head = [words for _, words in islice(_lines(text[: 16 * MAX_ROWS], source), 4)]
    lengths = [str(len(words)) for words in head]
    return len(head) == 4 and lengths == ["2", "2", *head[0]] and not set(head[0]) <= {"0", "1"}


def read_alist(text: str, source: str) -> list[list[Row]]:
    """Both readings, the wider first: writers disagree on whether columns or rows come first."""
    lines = _lines(text, source)
    numbers = ((line, value) for line, words in lines for value in _counts(words, f"{source}, line {line}"))

    def take(stream: Iterator[tuple[int, int]], count: int) -> list[tuple[int, int]]:
        taken = list(islice(stream, min(count, MAX_ROWS + 1)))
        if len(taken) < count:
            raise InputError(f"{source}: the alist has fewer numbers than its header declares; is it cut short?")
        return taken

    first, second, _, _ = (value for _, value in take(numbers, 4))
    _check_shape(source, max(first, second), min(first, second))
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
    readings = [matrix, matrix.T] if second > first else [matrix.T, matrix]
    return [_rows(reading, source) for reading in readings]
