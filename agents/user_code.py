"""Which code is a user's, and where in it an error arose."""

import inspect
import re
import sys
import traceback
from collections.abc import Callable, Collection
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from ..codes.errors import InputError

_LIBRARIES = frozenset({"blindleaf", "pennylane", *sys.stdlib_module_names})
_INSTALLED = frozenset({"site-packages", "dist-packages"})


def own_classes(kind: type) -> list[type]:
    """A class and its bases, apart from ours."""
    return [base for base in kind.__mro__ if _is_own(base.__module__)]


def defines(kind: type, name: str) -> bool:
    return any(name in vars(base) for base in own_classes(kind))


def own_modules(kind: type) -> set[str]:
    """Those that define a user's class, its bases and its instructions."""
    instructions = getattr(kind, "instructions", None)
    parts = [*own_classes(kind), *(instructions if isinstance(instructions, list | tuple) else ())]
    return {part.__module__ for part in parts if _is_own(getattr(part, "__module__", None))}


def lies_in(folder: Path, name: str, file: object) -> bool:
    """Whether the module of that name and file is one that a script in the folder imports from beside it."""
    if not _is_own(name) or not isinstance(file, str) or not file.endswith(".py") or folder.name in _INSTALLED:
        return False
    top = folder / name.partition(".")[0]
    return Path(file).resolve() == top.with_suffix(".py") or Path(file).resolve().is_relative_to(top)


def used_beside(module: ModuleType) -> set[str]:
    """The modules beside this one that it refers to, and those that they refer to."""
    if not isinstance(file := getattr(module, "__file__", None), str):
        return set()
    folder, waiting, found = Path(file).resolve().parent, [module], set[str]()
    while waiting:
        values = list(vars(waiting.pop()).values())
        names = {value.__name__ for value in values if inspect.ismodule(value)}
        names |= {value.__module__ for value in values if inspect.isfunction(value) or inspect.isclass(value)}
        for name in names - found - {module.__name__}:
            if lies_in(folder, name, getattr(sys.modules.get(name), "__file__", None)):
                found.add(name)
                waiting.append(sys.modules[name])
    return found


def last_line(error: BaseException, modules: Collection[str]) -> str | None:
    """The innermost line that led to the error, in those modules or the files beside them."""
    found, folder = None, None
    for frame, line in traceback.walk_tb(error.__traceback__):
        name, file = frame.f_globals.get("__name__", ""), _file(frame.f_code, frame.f_globals)
        if name in modules:
            folder = Path(file).resolve().parent
        if name in modules or (folder and lies_in(folder, name, file)):
            found = f"{file}, line {line}"
    return found


def first_line(function: Callable[..., Any]) -> str:
    code = getattr(function, "__code__", None)
    return f"{_file(code, function.__globals__)}, line {code.co_firstlineno}" if code else repr(function)


def class_line(kind: type, name: str | None = None) -> str:
    """Where the class begins or, given a name, where it or a base defines that."""
    home = next((base for base in kind.__mro__ if name in vars(base)), kind)
    if inspect.isfunction(member := vars(home).get(name or "")):
        return first_line(member)
    try:
        lines, start = inspect.getsourcelines(home)
    except (OSError, TypeError, ValueError, SyntaxError):  # in another process, only its functions know their file
        functions = [each for each in vars(home).values() if inspect.isfunction(each)]
        return first_line(functions[0]) if functions else f"class {home.__qualname__}"
    offset = next((index for index, line in enumerate(lines) if re.match(rf"\s+(def )?{name}\s*[:=(]", line)), 0)
    return f"{inspect.getfile(home)}, line {start + offset}"


def described(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if "truth value of an array" in str(error):
        return "`if` cannot test a bit, which has a value for each shot; use np.where, or pass it on to qml.cond"
    if "truth value of a MeasurementValue" in str(error):
        return "`if` cannot test a bit, which has a value for each shot; use qml.cond"
    return f"{type(error).__name__}: {error}"


def _file(code: CodeType, names: dict[str, Any]) -> str:
    """Code that was sent to another process may have lost its file's name, which its globals still have."""
    return str(names.get("__file__", code.co_filename)) if code.co_filename == "<dynamic-code>" else code.co_filename


def _is_own(module: str | None) -> bool:
    return module is not None and module.partition(".")[0] not in _LIBRARIES
