"""Users' protocols hold what differs from shot to shot as NumPy arrays. On the bus and inside, it is packed bits."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.bits import from_array, to_array
from ...codes.errors import InputError
from ..node.tracing import Widths

Bits = NDArray[np.uint8]

_ANGLE_TOLERANCE = 1e-6


class Call(NamedTuple):
    settings: tuple[Any, ...]  # the same in all shots
    widths: Widths
    bits: list[int]


def packed(value: Any, shots: int) -> int:
    """From a 0 or 1, or one for each shot."""
    array = np.asarray(value)
    if array.shape not in ((), (shots,)) or array.dtype.kind not in "bui" or ((array != 0) & (array != 1)).any():
        found = f"the shape {array.shape} and the type {array.dtype}" if array.shape != (shots,) else "other values"
        raise InputError(f"a bit is an array of 0 and 1 with one entry for each of the {shots} shots; this has {found}")
    return from_array(np.broadcast_to(array, shots).astype(np.uint8))


def unpacked(bits: Sequence[int], shots: int) -> Bits | None:
    """Nothing, one array, or a row for each bit."""
    rows = [to_array(bit, shots) for bit in bits]
    if len(rows) > 1:
        return np.array(rows)
    return rows[0] if rows else None


def condition(when: Bits | None, shots: int) -> int | None:
    return None if when is None else packed(when, shots)


def split(arguments: Sequence[Any], shots: int, angle_bits: int) -> Call:
    """Arrays of integers are bits, and arrays of floats are angles."""
    count = next((index for index, each in enumerate(arguments) if _is_array(each)), len(arguments))
    widths, bits = [], []
    for value in arguments[count:]:
        if not _is_array(value):
            raise InputError("arrays, which have a value for each shot, must come after all other arguments")
        is_angle = value.dtype.kind == "f"
        widths.append(angle_bits if is_angle else 0)
        bits += _spelt(value, shots, angle_bits) if is_angle else [packed(value, shots)]
    return Call(_plain(arguments[:count]), tuple(widths), bits)


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple | range):
        return tuple(map(_plain, value))
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if value is not None and not isinstance(value, int | float | str):
        raise InputError(f"an argument is a number, a string, a list of them or an array over shots, not {value!r}")
    return value


def _spelt(angles: NDArray[np.float64], shots: int, width: int) -> list[int]:
    """As a binary fraction of a turn, the half first."""
    if angles.shape != (shots,) or not np.isfinite(angles).all():
        raise InputError(f"an array of angles needs one finite value for each of the {shots} shots")
    exact = angles / math.tau % 1 * 2**width
    steps = np.round(exact)
    if np.abs(exact - steps).max() * math.tau / 2**width > _ANGLE_TOLERANCE:
        raise InputError(f"an angle is no multiple of 2π/{2**width}; raise angle_bits in the protocol's requirements")
    whole = steps.astype(np.int64)
    return [from_array((whole >> width - 1 - place & 1).astype(np.uint8)) for place in range(width)]
