"""Reads the option `protocol`, and finds the class that it names."""

from typing import Any

from ...agents.portable import Portable
from ...agents.protocols.checks import check_class
from ...agents.protocols.interface import Protocol, name_of
from ...agents.protocols.registry import BUILT_IN
from ...codes.errors import InputError
from . import values
from .loading import Loaded


def read_protocol(value: Any) -> str | Portable[type[Protocol]]:
    """A name is looked up later, when all files have been loaded."""
    if isinstance(value, Portable):
        return value
    if isinstance(value, type) and issubclass(value, Protocol):
        return value.name if value in BUILT_IN.values() else Portable(value)
    if not isinstance(value, str):
        raise InputError(f"{value!r} is neither a name nor a subclass of blindleaf.Protocol")
    return value.strip().lower()


def find_protocol(chosen: str | Portable[type[Protocol]], loaded: Loaded) -> Portable[type[Protocol]]:
    if isinstance(chosen, str) and chosen in BUILT_IN:
        return Portable(BUILT_IN[chosen])
    if isinstance(chosen, str) and chosen not in loaded.protocols:
        hint = values.suggestion(chosen, [*BUILT_IN, *loaded.protocols])
        raise InputError(f"protocol: {chosen!r} is not known; {hint.rstrip('?')}, or --load the file that defines it")
    found = loaded.protocols[chosen] if isinstance(chosen, str) else chosen
    if name_of(found.value).lower() in BUILT_IN:
        raise InputError(f"protocol: the name {name_of(found.value)} is taken; give the class another `name`")
    check_class(found.value)
    return found
