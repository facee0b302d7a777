"""What a point names beyond plain values: circuits, codes, networks and users' code. Each is read once, and travels."""

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...agents.portable import Portable
from ...codes.circuits import Circuit, load_circuit
from ...codes.errors import InputError
from ...codes.files import read_bytes, read_text
from ...codes.stabilizer import load_code, portable_code
from ...codes.stabilizer.builtin import BUILT_IN
from ...runtime.topology import SHAPES, Graph, load_topology
from ..scenario.loading import Loaded, digest_of
from . import digests


@dataclass(frozen=True, eq=False)
class Source:
    identity: str  # a built-in name, or a digest of the content, wherever and however it was saved
    label: str
    value: Any = None  # what a run is given, unless there are files
    files: tuple[tuple[str, bytes], ...] = ()
    sets_noise: bool = False  # as a network's file does that has figures for its nodes or links

    @property
    def is_built_in(self) -> bool:
        return self.identity == self.label

    def unpack(self, folder: str) -> str:
        """The option's value on this machine. Files keep their names, which tell the readers their format."""
        paths = [Path(folder, str(number), name) for number, (name, _) in enumerate(self.files)]
        for path, (_, data) in zip(paths, self.files, strict=True):
            path.parent.mkdir(parents=True)
            path.write_bytes(data)
        return ",".join(map(str, paths))


@dataclass(eq=False)
class CircuitFamily:
    """A circuit whose inputs and passes each point may set for itself."""

    spec: Any
    where: str  # for messages
    _read: dict[tuple[tuple[tuple[str, str], ...], int], Source] = field(default_factory=dict)

    def source(self, inputs: Mapping[str, str], max_passes: int) -> Source:
        key = tuple(sorted(inputs.items())), max_passes
        if key not in self._read:
            try:
                self._read[key] = self._load(inputs, max_passes)
            except InputError as cause:
                raise InputError(f"{self.where}: {cause}" if self.where else str(cause)) from None
        return self._read[key]

    def _load(self, inputs: Mapping[str, str], max_passes: int) -> Source:
        spec = self.spec
        circuit = load_circuit(spec, inputs=inputs, max_passes=max_passes)
        if isinstance(spec, str):
            text, folder = (read_text(spec), Path(spec).expanduser().parent) if _is_file(spec) else (spec, Path())
            digest = digests.of_texts([text, *_included(text, folder, set())])
            return Source(digest, _labelled(circuit.name, digest), circuit)
        # An object has no text, so its label comes from a reading that no point's inputs or passes change.
        shown = load_circuit(spec, inputs=dict.fromkeys(inputs, "1"), max_passes=1)
        name = re.sub(r"-\d+$", "", circuit.name)  # Qiskit numbers the circuits that have no name
        return Source(_circuit_digest(circuit), _labelled(name, _circuit_digest(shown)), circuit)


def code_source(spec: Any) -> Source:
    """Refuses what a run would refuse."""
    plain = portable_code(spec)
    if isinstance(plain, str):
        load_code(plain)
        return _named(plain, BUILT_IN)
    digest = digests.of_texts(plain["stabilizers"])
    return Source(digest, _labelled(plain["name"], digest), plain)


def topology_source(spec: Any) -> Source:
    """Refuses what a run would refuse."""
    network = load_topology(spec)
    if isinstance(spec, str):
        source = _named(spec, SHAPES)
    else:
        digest = digests.of_data(spec.graph, list(spec.nodes(data=True)), list(spec.edges(data=True)))
        source = Source(digest, _labelled(network.name, digest), spec)
    has_figures = isinstance(network, Graph) and bool(network.node_figures or network.link_figures)
    return dataclasses.replace(source, sets_noise=has_figures)


def loaded_source(loaded: Loaded) -> Source:
    names = ",".join(sorted(Path(file.path).name for file in loaded))
    return Source(loaded.digest, _labelled(names, loaded.digest), loaded)


def protocol_source(protocol: Portable[Any], name: str) -> Source:
    digest = _own_digest(protocol.value)
    return Source(digest, _labelled(name, digest), protocol)


def attacks_source(attacks: Sequence[Any], name: str) -> Source:
    """For attacks of which at least one is a user's object."""
    digest = digests.of_texts(each if isinstance(each, str) else _own_digest(each) for each in attacks)
    packed = [each if isinstance(each, str) else Portable(each) for each in attacks]
    return Source(digest, _labelled(name, digest), packed)


def _named(spec: str, built_in: Mapping[str, object]) -> Source:
    name = "".join(spec.lower().split())
    paths = [] if name in built_in else _paths(spec)
    if not paths:
        return Source(name, name, name)
    files = tuple((Path(path).name, read_bytes(path)) for path in paths)
    digest = digests.of_texts(map(_content, paths))
    return Source(digest, _labelled(",".join(name for name, _ in files), digest), files=files)


def _labelled(name: str, digest: str) -> str:
    return f"{name}#{digest[:8]}"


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


def _circuit_digest(circuit: Circuit) -> str:
    return digests.of_data(circuit.qubits, circuit.key, circuit.ends, circuit.instructions)


def _own_digest(value: Any) -> str:
    """Classes that one function made have the same source, and differ in their attributes and closures."""
    kind = value if isinstance(value, type) else type(value)
    members = {name: member for name, member in vars(kind).items() if not name.startswith("_abc")}
    closures = [cell.cell_contents for each in members.values() for cell in getattr(each, "__closure__", None) or ()]
    plain = {name: member for name, member in members.items() if not name.startswith("__") and not callable(member)}
    return digests.of_data(digest_of(kind), plain, closures, {} if value is kind else vars(value))
