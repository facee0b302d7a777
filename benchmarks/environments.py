"""An environment for each peer and for the first release, made on first use."""

import os
import shutil
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from children import Failed, output_of


class Peer(NamedTuple):
    name: str
    python: str
    requirements: tuple[str, ...]


RELEASE = "926f26c"

STIM = Peer("Stim", "{}.{}".format(*sys.version_info), ("stim==1.16.0",))
SEQUENCE = Peer("SeQUeNCe", "3.12", ("sequence==1.3.1",))
SIMULAQRON = Peer("SimulaQron", "3.12", ("simulaqron==4.1.2",))
QUNETSIM = Peer("QuNetSim", "3.8", ("qunetsim==0.1.3.post1", "projectq==0.8.0"))
PEERS = (STIM, SIMULAQRON, SEQUENCE, QUNETSIM)


class Unavailable(Exception):
    """A peer cannot be installed here."""


def interpreter_for(peer: Peer, cache: Path, offered: Sequence[str]) -> Path:
    folder = cache / f"{peer.name.lower()}-{peer.python}"
    python, stamp, wanted = folder / "bin" / "python", folder / "installed.txt", "\n".join(peer.requirements)
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    base, uv = _find_python(peer.python, offered), _uv()
    print(f"Installing {peer.name} into {folder}", file=sys.stderr)
    install = (
        [*uv, "pip", "install", "--compile-bytecode", "--python", python] if uv else [python, "-m", "pip", "install"]
    )
    try:
        output_of([base, "-m", "venv", "--clear", *["--without-pip"] * bool(uv), folder])
        output_of([*install, *peer.requirements])
    except Failed as error:
        raise Unavailable(f"it could not be installed: {error}") from None
    stamp.write_text(wanted)
    return python


def first_release(cache: Path) -> Path:
    """A folder from which the first release can be imported, taken from this checkout's history."""
    folder = cache / f"release-{RELEASE}"
    if not (folder / "blindleaf" / "__init__.py").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = folder / "release.zip"
        try:
            output_of(["git", "archive", "--prefix=blindleaf/", "-o", archive, RELEASE], cwd=Path(__file__).parents[1])
        except Failed as error:
            raise Unavailable(f"git has no commit {RELEASE} here: {error}") from None
        shutil.unpack_archive(archive, folder)
    return folder


def _uv() -> list[str]:
    return [sys.executable, "-m", "uv"] if find_spec("uv") else ["uv"] if shutil.which("uv") else []


def _find_python(version: str, offered: Sequence[str]) -> str:
    candidates = [*offered, sys.executable, f"python{version}"]
    if _uv():
        with suppress(Failed):
            candidates.append(output_of([*_uv(), "python", "find", "--no-python-downloads", version]).strip())
    probe = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for candidate in candidates:
        with suppress(Failed):
            # pyenv's shims run only the versions that are selected.
            answer = output_of([candidate, "-c", probe], env=os.environ | {"PYENV_VERSION": version})
            found, _, path = answer.strip().partition(" ")
            if found == version:
                return path
    raise Unavailable(f"there is no Python {version}; put one on PATH, or name it with --python")
