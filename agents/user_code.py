"""Where in a user's code an error arose."""

import sys
import traceback
from collections.abc import Callable, Collection
from typing import Any

from ..codes.errors import InputError


def own_modules(kind: type) -> set[str]:
    """Those that define a class and its bases, apart from ours."""
    names = {base.__module__ for base in kind.__mro__}
    return {name for name in names if name.partition(".")[0] not in ("blindleaf", *sys.stdlib_module_names)}


def last_line(error: BaseException, modules: Collection[str]) -> str | None:
    """The innermost line of those modules that led to the error."""
    frames = [
        f"{frame.f_code.co_filename}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") in modules
    ]
    return frames[-1] if frames else None


def first_line(function: Callable[..., Any]) -> str:
    code = getattr(function, "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else repr(function)


def class_line(kind: type) -> str:
    """A loaded class has no source to look up, but its functions know their file."""
    functions = [each for each in vars(kind).values() if hasattr(each, "__code__")]
    if functions:
        return first_line(functions[0])
    return str(getattr(sys.modules.get(kind.__module__), "__file__", kind.__module__))


def described(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
