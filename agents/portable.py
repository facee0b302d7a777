"""Users' classes on their way to other processes, which need not have the users' files."""

import io
import sys
from abc import ABC
from functools import lru_cache
from types import ModuleType
from typing import Any, Generic, TypeVar

from ..codes.errors import InputError
from .user_code import own_modules, used_beside

Value = TypeVar("Value")

COMPANIONS = "__loaded_with__"  # of a loaded module: the names of those beside it that it imported
_ABC_CACHE = type(vars(ABC)["_abc_impl"])


class Portable(Generic[Value]):
    """A class, or an instance of one. It is packed with its code only when it really leaves the process."""

    def __init__(self, value: Value, packed: bytes | None = None) -> None:
        self.value = value
        self._packed = packed

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.packed(),)

    def packed(self) -> bytes:
        if self._packed is None:
            self._packed = _with_code(self.value)
        return self._packed


def carried_modules(kind: type) -> list[ModuleType]:
    """Those that define a user's class, and those that they import from beside them."""
    own = [sys.modules[name] for name in own_modules(kind) if name in sys.modules]
    names = {name for module in own for name in (module.__name__, *getattr(module, COMPANIONS, used_beside(module)))}
    return [sys.modules[name] for name in sorted(names) if name in sys.modules]


def _with_code(value: Any) -> bytes:
    import cloudpickle

    class Packer(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            # qml.adjoint(qml.S) and its like copy a class's attributes to a function, which has no use for this one.
            return (type(None), ()) if type(item) is _ABC_CACHE else super().reducer_override(item)

    kind = value if isinstance(value, type) else type(value)
    own = carried_modules(kind)
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        packed = io.BytesIO()
        Packer(packed).dump(value)
        return packed.getvalue()
    except Exception as error:
        raise InputError(f"{kind.__name__} cannot be sent to an actor: {error}") from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


@lru_cache(maxsize=64)
def _unpacked(packed: bytes) -> Portable[Any]:
    """Only ever given what `packed` made in another process of the same run."""
    import cloudpickle

    return Portable(cloudpickle.loads(packed), packed)
