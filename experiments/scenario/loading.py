"""`load`: the Python files that a user names, and the protocols and attacks that they define."""

import hashlib
import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from importlib import invalidate_caches
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ...agents import user_code
from ...agents.adversaries.attack import KINDS, Attack
from ...agents.portable import COMPANIONS, Portable, carried_modules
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
    homes: dict[str, Path]  # by module, since a bare class would not travel; it may be one that this file imports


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
        homes: dict[str, Path] = {}
        for file in files:
            for name, own in getattr(file, kind).items():
                home = file.homes[own.value.__module__]
                if homes.setdefault(name, home) != home:
                    raise InputError(f"{homes[name]} and {home} both define {name}; rename one")
    return Loaded(files)


def digest_of(value: Any) -> str:
    """Of a user's protocol or attack that was given in Python: its modules' source, and an instance's settings."""
    kind = value if isinstance(value, type) else type(value)
    try:
        defining = [sys.modules[name] for name in user_code.own_modules(kind)]
        sources = sorted(map(inspect.getsource, {*defining, *carried_modules(kind)}))
    except (KeyError, OSError, TypeError):  # typed into a notebook, say
        return _digest(Portable(value).packed().hex())
    settings = repr(sorted(vars(value).items())) if value is not kind else ""
    return _digest(kind.__qualname__, *sources, settings)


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
            with redirect_stdout(sys.stderr):  # which --json must have to itself
                exec(code, vars(module))
        except (Exception, SystemExit) as error:
            where = user_code.last_line(error, [module.__name__]) or path
            raise InputError(f"{where}: {user_code.described(error)}") from None
    setattr(module, COMPANIONS, sorted(companions | user_code.used_beside(module)))
    files = {name: Path(str(sys.modules[name].__file__)).resolve() for name in getattr(module, COMPANIONS)}
    homes = files | {module.__name__: file.resolve()}
    classes = [each for each in vars(module).values() if isinstance(each, type) and each.__module__ in homes]
    protocols = _named([kind for kind in classes if issubclass(kind, Protocol)], BUILT_IN)
    attacks = _named([kind for kind in classes if issubclass(kind, Attack)], KINDS)
    if not protocols and not attacks:
        raise InputError(f"{path} defines no subclass of blindleaf.Protocol or blindleaf.Attack")
    digest = _digest(source, *sorted(map(_source, files.values())))
    return LoadedFile(path, digest, protocols, attacks, homes)


def _source(file: Path) -> str:
    """By Python's own rules, and else as other files are read, such as UTF-16 from a Windows shell."""
    text = read_text(file)
    with suppress(SyntaxError, UnicodeError):
        if "\0" not in (declared := decode_source(file.read_bytes())):
            return declared
    return text


@contextmanager
def _importing_from(folder: Path) -> Iterator[set[str]]:
    """As for a script, modules beside the file can be imported. Afterwards, the set names those that were."""
    for name in _imported_beside:
        sys.modules.pop(name, None)
    _imported_beside.clear()
    before, companions = set(sys.modules), set[str]()
    sys.path.insert(0, str(folder))
    invalidate_caches()
    # Bytecode counts as fresh by the second, so it could outlive a quick change.
    setting, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield companions
    finally:
        sys.dont_write_bytecode = setting
        sys.path.remove(str(folder))
        for name in sys.modules.keys() - before:
            if user_code.lies_in(folder, name, getattr(sys.modules[name], "__file__", None)):
                companions.add(name)
        _imported_beside.update(companions)


def _named(kinds: Iterable[type], taken: Iterable[str]) -> dict[str, Portable[Any]]:
    named: dict[str, Portable[Any]] = {}
    for kind in dict.fromkeys(kinds):
        name = name_of(kind).lower()
        if name in taken or name in named:
            where = user_code.class_line(kind, "name" if "name" in vars(kind) else None)
            raise InputError(f"{where}: the name {name} of {kind.__name__} is taken; give it another `name`")
        named[name] = Portable(kind)
    return named


def _digest(*texts: str) -> str:
    return hashlib.sha256(repr(texts).encode()).hexdigest()
