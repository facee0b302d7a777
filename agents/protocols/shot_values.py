"""Users' protocols hold what differs from shot to shot as NumPy arrays. On the bus and inside, it is packed bits."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.bits import from_array, to_array
from ...codes.errors import InputError
from ..node.tracing import Widths

Bits = NDArray[np.integer[Any]]

_ANGLE_TOLERANCE = 1e-6


class Call(NamedTuple):
    settings: tuple[Any, ...]  # the same in all shots
    widths: Widths
    bits: list[int]
    wrapped: bool  # whether whole turns were taken off some angle


def packed(value: Any, shots: int) -> int:
    """From a 0 or 1, or one for each shot."""
    array = np.asarray(value)
    if array.shape not in ((), (shots,)) or array.dtype.kind not in "bui" or ((array != 0) & (array != 1)).any():
        found = f"the shape {array.shape} and the type {array.dtype}" if array.shape != (shots,) else "other values"
        raise InputError(f"a bit is an array of 0 and 1 with one entry for each of the {shots} shots; this has {found}")
    return from_array(np.broadcast_to(array, shots).astype(np.uint8))


def signed(bit: int, shots: int) -> Bits:
    """Without a sign, 1 - 2 * bit would be 255."""
    return to_array(bit, shots).view(np.int8)


def unpacked(bits: Sequence[int], shots: int, as_rows: bool) -> Bits | None:
    """A row for each bit, or else one array or nothing. They are wide enough for any sum."""
    rows = np.array([to_array(bit, shots) for bit in bits], int).reshape(len(bits), shots)
    if as_rows:
        return rows
    return rows[0] if bits else None


def one_angle(angle: Any) -> float:
    if np.ndim(angle) or not math.isfinite(angle):
        raise InputError("a steered step has one finite angle for all shots; to rotate only some of them, use `when`")
    return float(angle)


def condition(when: Bits | None, shots: int) -> int | None:
    return None if when is None else packed(when, shots)


def split(arguments: Sequence[Any], shots: int, angle_bits: int) -> Call:
    """Arrays of integers are bits, and arrays of floats are angles."""
    count = next((index for index, each in enumerate(arguments) if _is_array(each)), len(arguments))
    widths, bits, wrapped = [], [], False
    for value in arguments[count:]:
        if not _is_array(value):
            raise InputError("arrays, which have a value for each shot, must come after all other arguments")
        if value.dtype.kind == "f":
            steps = _steps(value, shots, angle_bits)
            widths.append(angle_bits)
            bits += [from_array((steps >> place & 1).astype(np.uint8)) for place in reversed(range(angle_bits))]
            wrapped |= bool((steps >> angle_bits).any())
        else:
            widths.append(0)
            bits.append(packed(value, shots))
    return Call(_plain(arguments[:count]), tuple(widths), bits, wrapped)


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


def _steps(angles: NDArray[np.float64], shots: int, width: int) -> NDArray[np.int64]:
    """In units of a turn's last binary place. What lies above `width` bits says only whether there are whole turns."""
    if angles.shape != (shots,) or not np.isfinite(angles).all():
        raise InputError(f"an array of angles needs one finite value for each of the {shots} shots")
    turns = angles.astype(float) / math.tau
    exact = np.where(np.abs(turns) < 2, turns, turns % 1 + 1) * 2**width
    steps = np.round(exact)
    if np.abs(exact - steps).max() * math.tau / 2**width > _ANGLE_TOLERANCE:
        raise InputError(f"an angle is no multiple of 2π/{2**width}; raise angle_bits in the protocol's requirements")
    return steps.astype(np.int64)
