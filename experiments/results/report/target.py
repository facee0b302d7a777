"""The file of a report. Only an earlier report is replaced, and only by a whole new one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ....codes.errors import InputError, RunError
from ..story import Story
from .words import Printed

START = "<!doctype html><!-- blindleaf report -->"


class NotWritten(RunError):
    """It holds the result, so that a full disk does not cost the run."""

    def __init__(self, message: str, result: Printed, story: Story | None) -> None:
        super().__init__(message)
        self.result = result
        self.story = story

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (*self.args, self.result, self.story)


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse, before a run starts, a path to which its report could not be written."""
    try:
        file = _resolved(path)
        if os.fspath(path).endswith(("/", os.sep)) or (file.exists() and not file.is_file()):
            raise InputError(f"{path}: this is a folder or a device; name a file for the report, as in run.html")
        if file.exists():
            with file.open("r+b") as old:
                if not START.encode().startswith(old.read(len(START))):
                    raise InputError(f"{path}: this file is not a report, so it is left as it is; name another")
        with _draft(file):
            pass
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:  # also no home folder, or a zero in the name
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: the report cannot be written: {cause}; name another place") from None


def save(path: str | os.PathLike[str], text: str) -> None:
    file = _resolved(path)
    with _draft(file) as draft:
        draft.write_bytes(text.encode(errors="backslashreplace"))
        if file.exists():
            shutil.copymode(file, draft)
        draft.replace(file)


def _resolved(path: str | os.PathLike[str]) -> Path:
    return Path(path).expanduser().resolve()


@contextmanager
def _draft(file: Path) -> Iterator[Path]:
    draft = file.with_name(f".report-{secrets.token_hex(4)}")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)
