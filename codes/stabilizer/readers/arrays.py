"""Reads NumPy arrays and SciPy's sparse matrices."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..limits import check_shape
from .document import Row
from .rows import parse_row


def is_array(value: object) -> bool:
    # A sparse matrix can exist only once its module has been imported, which is slow.
    sparse = sys.modules.get("scipy.sparse")
    return isinstance(value, np.ndarray) or bool(sparse and sparse.issparse(value))


def array_rows(array: Any, source: str) -> list[Row]:
    """A complex entry a + ib stands for X^a Z^b."""
    if array.dtype.kind in "US" and array.ndim == 1:
        return _string_rows(array, source)
    if array.dtype.kind not in "biufc" or array.ndim not in (1, 2):
        raise InputError(f"{source}: holds {array.dtype} in shape {array.shape}; give a matrix of 0 and 1")
    if array.ndim == 1:
        array = array.reshape(1, array.shape[0])
    is_complex = array.dtype.kind == "c"
    check_shape(source, array.shape[0], array.shape[1] * (1 + is_complex))
    parts = (array.real, array.imag) if is_complex else (array,)
    read = _dense if isinstance(array, np.ndarray) else _sparse
    return matrix_rows(np.hstack([read(part, source) for part in parts]), source, barred=is_complex)


def matrix_rows(matrix: NDArray[np.integer], source: str, barred: bool = False) -> list[Row]:
    """The rows of a matrix of 0, 1 and -1. If it is `barred`, its halves are known to be X and Z."""
    check_shape(source, *matrix.shape)
    height, width = matrix.shape
    if not width:
        return []
    if not height:
        matrix = np.zeros((1, width), np.int8)  # No checks, but still a number of qubits.
    rows = []
    for index, entries in enumerate(matrix):
        bits = (np.abs(entries) + ord("0")).tobytes().decode()
        text = f"{bits[: width // 2]}|{bits[width // 2 :]}" if barred else bits
        rows.append(Row(f"row {index + 1}", text, has_minus_one=bool(entries.min() < 0)))
    return rows


def _dense(array: NDArray[Any], source: str) -> NDArray[np.int8]:
    array = np.asarray(array)
    bad = _not_entries(array)
    if bad.any():
        row, column = divmod(int(bad.argmax()), array.shape[1])
        raise _bad_entry(source, row, array[row, column])
    return array.astype(np.int8)


def _sparse(array: Any, source: str) -> NDArray[np.int8]:
    entries = array.tocoo(copy=True)
    entries.sum_duplicates()
    bad = _not_entries(entries.data)
    if bad.any():
        raise _bad_entry(source, entries.row[bad][0], entries.data[bad][0])
    matrix = np.zeros(entries.shape, np.int8)
    matrix[entries.row, entries.col] = entries.data
    return matrix


def _not_entries(values: NDArray[Any]) -> NDArray[np.bool_]:
    return (values != 0) & (values != 1) & (values != -1)


def _bad_entry(source: str, row: int, entry: object) -> InputError:
    return InputError(f"{source}, row {row + 1}: the entry {entry} is not 0, 1 or -1; give a matrix over GF(2)")


def _string_rows(array: NDArray[Any], source: str) -> list[Row]:
    check_shape(source, len(array), 0)
    if array.dtype.kind == "S":
        texts = [text.decode(errors="replace") for text in array.tolist()]
    elif np.frombuffer(array.tobytes(), array.dtype.byteorder + "u4").max(initial=0) <= sys.maxunicode:
        texts = array.tolist()
    else:
        raise InputError(f"{source}: its strings are not Unicode; is the file damaged?")
    return [row for index, text in enumerate(texts) for row in parse_row(text, f"row {index + 1}", source)]
