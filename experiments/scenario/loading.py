"""`load`: the Python files that a user names, and the protocols and attacks that they define."""

import hashlib
import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ...agents import user_code
from ...agents.adversaries.attack import KINDS, Attack
from ...agents.portable import COMPANIONS, Portable
from ...agents.protocols.interface import Protocol, name_of
from ...agents.protocols.registry import BUILT_IN
from ...codes.errors import InputError
from ...codes.files import read_text

_imported_beside: set[str] = set()  # by earlier loads, which must not hide a later change of those files


class LoadedFile(NamedTuple):
    path: str
    digest: str
    protocols: dict[str, Portable[type[Protocol]]]
    attacks: dict[str, Portable[type[Attack]]]


class Loaded(tuple[LoadedFile, ...]):
    @property
    def digest(self) -> str:
        """Of the code, wherever it lies. It is empty if there is none."""
        return _digest(*sorted(file.digest for file in self)) if self else ""

    @property
    def protocols(self) -> dict[str, Portable[type[Protocol]]]:
        return {name: kind for file in self for name, kind in file.protocols.items()}

    @property
    def attacks(self) -> dict[str, Portable[type[Attack]]]:
        return {name: kind for file in self for name, kind in file.attacks.items()}

    def __hash__(self) -> int:
        return hash(self.digest)


def load_files(paths: Any) -> Loaded:
    """Run one file or several. What has been loaded already is given back as it is."""
    if isinstance(paths, Loaded):
        return paths
    paths = paths if isinstance(paths, list | tuple) else [paths]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{path!r} is not the path of a Python file")
    distinct = {Path(path).expanduser().resolve(): os.fspath(path) for path in paths}
    files = [_load(path) for path in distinct.values()]
    for kind in ("protocols", "attacks"):
        homes: dict[str, str] = {}
        for file in files:
            for name in getattr(file, kind):
                if homes.setdefault(name, file.path) != file.path:
                    raise InputError(f"{homes[name]} and {file.path} both define {name}; rename one")
    return Loaded(files)


def digest_of(value: Any) -> str:
    """Of a user's protocol or attack that was given in Python: its modules' source, and an instance's settings."""
    kind = value if isinstance(value, type) else type(value)
    sources = [kind.__qualname__]
    for name in sorted(user_code.own_modules(kind)):
        try:
            sources.append(inspect.getsource(sys.modules[name]))
        except (KeyError, OSError, TypeError):  # typed into a notebook, say
            return _digest(Portable(value).packed().hex())
    return _digest(*sources, repr(sorted(vars(value).items())) if value is not kind else "")


def _load(path: str) -> LoadedFile:
    file = Path(path).expanduser()
    source = _source(file)
    module = ModuleType(f"loaded_{_digest(str(file.resolve()), source)[:16]}")
    module.__file__ = str(file)
    try:
        code = compile(source, path, "exec")
    except (SyntaxError, ValueError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        raise InputError(f"{path}{line}: {type(error).__name__}: {getattr(error, 'msg', error)}") from None
    sys.modules[module.__name__] = module
    with _importing_from(file.resolve().parent) as companions:
        try:
            exec(code, vars(module))
        except (Exception, SystemExit) as error:
            where = user_code.last_line(error, [module.__name__]) or path
            raise InputError(f"{where}: {user_code.described(error)}") from None
    setattr(module, COMPANIONS, [companion.__name__ for companion in companions])
    homes = {module.__name__, *getattr(module, COMPANIONS)}
    classes = [each for each in vars(module).values() if isinstance(each, type) and each.__module__ in homes]
    protocols = _named(path, [kind for kind in classes if issubclass(kind, Protocol)], BUILT_IN)
    attacks = _named(path, [kind for kind in classes if issubclass(kind, Attack)], KINDS)
    if not protocols and not attacks:
        raise InputError(f"{path} defines no subclass of blindleaf.Protocol or blindleaf.Attack")
    sources = sorted(_source(Path(str(companion.__file__))) for companion in companions)
    return LoadedFile(path, _digest(source, *sources), protocols, attacks)


def _source(file: Path) -> str:
    """By Python's own rules, and else as other files are read, such as UTF-16 from a Windows shell."""
    text = read_text(file)
    with suppress(SyntaxError, UnicodeError):
        if "\0" not in (declared := decode_source(file.read_bytes())):
            return declared
    return text


@contextmanager
def _importing_from(folder: Path) -> Iterator[list[ModuleType]]:
    """As for a script, modules beside the file can be imported. Afterwards, the list holds those that were."""
    for name in _imported_beside:
        sys.modules.pop(name, None)
    _imported_beside.clear()
    before, companions = set(sys.modules), list[ModuleType]()
    sys.path.insert(0, str(folder))
    try:
        yield companions
    finally:
        sys.path.remove(str(folder))
        for name in sorted(sys.modules.keys() - before):
            home = str(getattr(sys.modules[name], "__file__", ""))
            own_place = folder.joinpath(name.partition(".")[0])
            if home.endswith(".py") and home.startswith(str(own_place)) and not name.startswith("blindleaf"):
                companions.append(sys.modules[name])
                _imported_beside.add(name)


def _named(path: str, kinds: Iterable[type], taken: Iterable[str]) -> dict[str, Portable[Any]]:
    named: dict[str, Portable[Any]] = {}
    for kind in dict.fromkeys(kinds):
        name = name_of(kind).lower()
        if name in taken or name in named:
            raise InputError(f"{path}: the name {name} of {kind.__name__} is taken; give it another `name`")
        named[name] = Portable(kind)
    return named


def _digest(*texts: str) -> str:
    return hashlib.sha256(repr(texts).encode()).hexdigest()
