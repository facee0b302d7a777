"""Classical bits over a batch of shots. A bit is one Python integer, whose bit s is its value in shot s."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray


def ones(shots: int) -> int:
    """The bit that is 1 in every shot."""
    return (1 << shots) - 1


def pack(bit: int, shots: int) -> bytes:
    return bit.to_bytes((shots + 7) // 8, "little")


def unpack(data: bytes) -> int:
    return int.from_bytes(data, "little")


def to_array(bit: int, shots: int) -> NDArray[np.uint8]:
    """One 0 or 1 per shot."""
    return np.unpackbits(np.frombuffer(pack(bit, shots), np.uint8), count=shots, bitorder="little")


def from_array(values: NDArray[np.uint8] | NDArray[np.bool_]) -> int:
    return unpack(np.packbits(values, bitorder="little").tobytes())


def random_bit(rng: np.random.Generator, shots: int) -> int:
    """A fair coin in each shot."""
    return unpack(rng.bit_generator.random_raw((shots + 63) // 64).tobytes()) & ones(shots)


def to_matrix(bits: Iterable[int], shots: int) -> bytes:
    """Several bits as one string of bytes, a row for each."""
    size = (shots + 7) // 8
    return b"".join([bit.to_bytes(size, "little") for bit in bits])


def from_matrix(matrix: bytes, shots: int) -> list[int]:
    """Whatever lies beyond the last shot is left out."""
    size = (shots + 7) // 8
    starts = range(0, len(matrix), size)
    if not shots % 8:
        return [int.from_bytes(matrix[start : start + size], "little") for start in starts]
    everywhere = (1 << shots) - 1
    return [int.from_bytes(matrix[start : start + size], "little") & everywhere for start in starts]
