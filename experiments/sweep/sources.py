"""The circuit, code and network that a point names. They are read once, and travel with the point."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from ...codes.circuits import Circuit, load_circuit
from ...codes.errors import InputError
from ...codes.files import read_bytes, read_text
from ...codes.stabilizer import load_code
from ...codes.stabilizer.builtin import BUILT_IN
from ...runtime.topology import SHAPES, load_topology

SOURCE_KEYS = ("circuit", "code", "topology")


@dataclass(frozen=True, eq=False)
class Source:
    identity: str  # a built-in name, or a digest of the content, wherever and however it was saved
    label: str
    circuit: Circuit | None = None
    files: tuple[tuple[str, bytes], ...] = ()

    def unpack(self, folder: str) -> str:
        """The option's value on this machine. Files keep their names, which tell the readers their format."""
        paths = [Path(folder, str(number), name) for number, (name, _) in enumerate(self.files)]
        for path, (_, data) in zip(paths, self.files, strict=True):
            path.parent.mkdir(parents=True)
            path.write_bytes(data)
        return ",".join(map(str, paths))


def load_source(key: str, spec: str) -> Source:
    """Refuses what a run would refuse."""
    if key == "circuit":
        circuit = load_circuit(spec)
        text, folder = (read_text(spec), Path(spec).expanduser().parent) if _is_file(spec) else (spec, Path())
        digest = _digest([text, *_included(text, folder, set())])
        return Source(digest, f"{circuit.name}#{digest[:8]}", circuit)
    (load_code if key == "code" else load_topology)(spec)
    name = "".join(spec.lower().split())
    paths = [] if name in (BUILT_IN if key == "code" else SHAPES) else _paths(spec)
    if not paths:
        return Source(name, name)
    files = tuple((Path(path).name, read_bytes(path)) for path in paths)
    digest = _digest(list(map(_content, paths)))
    return Source(digest, f"{','.join(name for name, _ in files)}#{digest[:8]}", files=files)


def _is_file(path: str | Path) -> bool:
    return os.path.isfile(os.path.expanduser(path))


def _paths(spec: str) -> list[str]:
    pairs = ([spec[: comma.start()].strip(), spec[comma.end() :].strip()] for comma in re.finditer(",", spec))
    return next((paths for paths in ([spec], *pairs) if all(map(_is_file, paths))), [])


def _included(text: str, folder: Path, seen: set[Path]) -> list[str]:
    texts = []
    for name in re.findall(r"""\binclude\s*["']([^"'\n]+)""", re.sub(r"//.*|(?s:/\*.*?\*/)", "", text)):
        path = folder / name
        if _is_file(path) and path.resolve() not in seen:
            seen.add(path.resolve())
            inner = _content(path)
            texts += [inner, *_included(inner, path.parent, seen)]
    return texts


def _content(path: str | Path) -> str:
    try:
        return read_text(path)
    except InputError:  # binary, as .npy is
        return read_bytes(path).hex()


def _digest(texts: list[str]) -> str:
    lines = "\0".join("\n".join(filter(None, map(str.strip, text.split("\n")))) for text in texts)
    return hashlib.sha256(lines.encode(errors="replace")).hexdigest()
