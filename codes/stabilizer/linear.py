"""Linear algebra over GF(2) on Python integers. A Pauli without its sign is the vector x | z << n."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..pauli import Pauli


def to_vector(pauli: Pauli, n: int) -> int:
    return pauli.x | pauli.z << n


def to_pauli(vector: int, n: int) -> Pauli:
    """Bits above the first 2n are ignored."""
    mask = (1 << n) - 1
    return Pauli(vector & mask, vector >> n & mask)


def to_bytes(rows: Sequence[int], size: int) -> NDArray[np.uint8]:
    """One row of `size` bytes per integer, lowest first."""
    return np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8).reshape(len(rows), size)


def to_matrix(rows: Sequence[int], width: int) -> NDArray[np.uint8]:
    return np.unpackbits(to_bytes(rows, (width + 7) // 8), axis=1, count=width, bitorder="little")


def from_matrix(matrix: NDArray[np.uint8]) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(matrix, axis=1, bitorder="little")]


def transpose(rows: Sequence[int], width: int) -> list[int]:
    return from_matrix(np.ascontiguousarray(to_matrix(rows, width).T))


def all_sums(vectors: Iterable[int]) -> NDArray[np.int64]:
    """Entry i is the sum of the vectors that the bits of i pick. They must fit in 63 bits."""
    sums = np.zeros(1, np.int64)
    for vector in vectors:
        sums = np.concatenate([sums, sums ^ vector])
    return sums


class Commutation:
    """Which of a list of operators a Pauli anticommutes with, as a bit mask."""

    def __init__(self, operators: Sequence[Pauli], n: int) -> None:
        #: The answer for X on each qubit, then for Z on each.
        self.columns = transpose([operator.z | operator.x << n for operator in operators], 2 * n)

    def of(self, vector: int) -> int:
        mask = 0
        while vector:
            place = vector.bit_length() - 1
            mask ^= self.columns[place]
            vector ^= 1 << place
        return mask
