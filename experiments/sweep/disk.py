"""Opening, locking and replacing files, on any system, so that a kill or a full disk loses nothing."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...codes.errors import InputError, RunError


def regular_file(path: str, *, writing: bool) -> Path:
    """The file behind the name and any links. One that is to be written gets its folder."""
    with refusing(path, "opened"):
        full = Path(path).expanduser().resolve()
        if full.exists() and not full.is_file():
            raise InputError(f"{path}: is not a regular file; name one")
        if writing:
            full.parent.mkdir(parents=True, exist_ok=True)
    return full


@contextmanager
def refusing(path: str, action: str) -> Iterator[None]:
    """A full disk is no fault of the input, so it is a RunError."""
    try:
        yield
    except InputError:
        raise
    except (FileNotFoundError, FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: cannot be {action}: {error.strerror}") from None
    except OSError as error:
        cause = error.strerror or error
        raise RunError(f"{path}: cannot be {action}: {cause}. What it held is kept; mend that, and run again") from None
    except (RuntimeError, ValueError) as error:  # no home folder, or a zero in the name
        raise InputError(f"{path}: cannot be {action}: {error}") from None


@contextmanager
def locked(file: Path, path: str) -> Iterator[None]:
    """The lock is a file of its own, so that the locked one can be read and replaced. It ends with the process."""
    from filelock import FileLock, Timeout

    marker = file.with_name(f".{file.name}.lock")
    lock = FileLock(marker)
    with refusing(path, "locked"):
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"{path}: another sweep is writing to it; wait for that one, or give --out another name"
            ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows keeps an open file, and there the release removes it
            marker.unlink()
        lock.release()


def replace_content(file: Path, data: bytes) -> None:
    """The file holds either all that it held or all of `data`, whatever happens meanwhile."""
    draft = file.with_name(f".{file.name}.new")
    try:
        draft.unlink(missing_ok=True)  # left by a kill
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if file.exists():
            shutil.copymode(file, draft)
        draft.replace(file)
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def write_after(file: Path, size: int, data: bytes) -> None:
    """Keep the first `size` bytes and add `data`. If that fails, no part of it stays."""
    with file.open("r+b", buffering=0) as stream:
        try:
            stream.truncate(size)
            stream.seek(size)
            while data:
                data = data[stream.write(data) :]
            os.fsync(stream.fileno())
        except OSError:
            with suppress(OSError):
                stream.truncate(size)
            raise
