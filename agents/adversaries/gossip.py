"""What linked attackers tell each other, as msgpack."""

from collections.abc import Iterable
from typing import Any

import msgpack
import numpy as np

_ARRAY = 1


def encode(message: Any) -> bytes:
    return msgpack.packb(message, default=_plain)


def decode(data: bytes) -> Any:
    return msgpack.unpackb(data, ext_hook=_array, strict_map_key=False, object_pairs_hook=_dict)


def _dict(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    return {_key(key): value for key, value in pairs}


def _key(key: Any) -> Any:
    """A tuple arrives as a list."""
    return tuple(map(_key, key)) if isinstance(key, list) else key


def _plain(value: Any) -> Any:
    if isinstance(value, complex | np.complexfloating):
        value = np.asarray(value)
    elif isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind in "buifc":
        return msgpack.ExtType(_ARRAY, msgpack.packb((value.dtype.str, value.shape, value.tobytes())))
    if hasattr(value, "__len__") and hasattr(value, "__getitem__"):
        return list(value)
    raise TypeError(f"a leaf can tell numbers, text, arrays, and lists and dicts of them, not {type(value).__name__}")


def _array(code: int, data: bytes) -> Any:
    kind, shape, values = msgpack.unpackb(data)
    return np.frombuffer(values, kind).reshape(shape).copy()[()]
