"""Secure, delegated quantum computation and storage, emulated on a network of actors."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .codes.errors import InputError as InputError
    from .codes.errors import RunError as RunError

# Exports are lazy, so that `--help` and Ray's workers load only what they use.
_HOMES = {
    "InputError": "codes.errors",
    "RunError": "codes.errors",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
