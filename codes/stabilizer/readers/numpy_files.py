"""Reads `.npy` and `.npz` files. Nothing in them is ever unpickled."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...errors import InputError
from ..limits import MAX_KEYS, MAX_UNPACKED_BYTES, check_shape
from .arrays import array_rows
from .document import Document
from .objects import is_read, is_rows, read_fields

_REMEDY = "save dense arrays of 0 and 1, or each sparse matrix with scipy.sparse.save_npz"


@contextmanager
def _refusing_damage(source: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged header can raise nearly anything.
        cause = "it holds pickled objects, which could run code" if "allow_pickle" in str(error) else str(error)[:200]
        raise InputError(f"{source}: not a readable {kind} ({cause}); {_REMEDY}") from None


def read_npy(data: bytes, source: str) -> Document:
    with _refusing_damage(source, ".npy array"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
    return Document({"": array_rows(array, source)})


def read_npz(data: bytes, source: str) -> Document:
    """One sparse matrix as SciPy saves it, or dense arrays by name."""
    with _refusing_damage(source, ".npz archive"):
        archive = np.load(io.BytesIO(data), allow_pickle=False)
        _check_members(archive.zip.infolist(), source)
        keys = archive.files
        if {"format", "shape", "data"} <= set(keys):
            return Document({"": array_rows(_sparse_matrix(data, source), source)})
        if len(keys) == 1 and not is_rows(keys[0]):
            return Document({"": array_rows(archive[keys[0]], source)})
        if sorted(keys) == ["arr_0", "arr_1"]:
            sections = {"hx": array_rows(archive["arr_0"], source), "hz": array_rows(archive["arr_1"], source)}
            return Document(sections, notes=("its two arrays have no names, and were read as Hx and then Hz",))
        fields = [(key, _plain(archive[key]) if is_read(key) else ...) for key in keys]
    return read_fields(fields, source)


def _check_members(members: list[zipfile.ZipInfo], source: str) -> None:
    if not all(member.filename.endswith(".npy") for member in members):
        raise InputError(f"{source}: of archives, only .npz is read, not .xlsx or .zip; save each matrix as CSV")
    # zipfile stops these two methods at the declared size. It unpacks the others whole.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(f"{source}: is compressed in a way that NumPy does not write; {_REMEDY}")
    if len(members) > MAX_KEYS or sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source}: unpacked, it is over the limits of {MAX_UNPACKED_BYTES >> 20} MiB and {MAX_KEYS:,} arrays; "
            "save only the checks, as uint8 or as sparse matrices"
        )


def _sparse_matrix(data: bytes, source: str) -> Any:
    from scipy.sparse import load_npz

    matrix = load_npz(io.BytesIO(data))
    check_shape(source, *matrix.shape)
    # SciPy's compiled code trusts these indices, and its own check passes over a matrix that it takes for empty.
    if hasattr(matrix, "indptr"):
        matrix.check_format(full_check=True)
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
            raise ValueError("its index pointers decrease")
    return matrix


def _plain(array: Any) -> Any:
    """NumPy saves a number or a name as an array with no dimensions."""
    return array.item() if array.ndim == 0 else array
