"""Classical bits over a batch of shots. A bit is one Python integer, whose bit s is its value in shot s."""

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
