"""Runs a command in a process group of its own, and ends that group whatever happens."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

TIMEOUT_SECONDS = 1200


class Failed(Exception):
    """A command failed, or found its own result wrong."""


def output_of(command: Sequence[object], **options: Any) -> str:
    # Files, since a pipe would stay open for as long as any grandchild lives.
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        words = list(map(str, command))
        try:
            child = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=out, stderr=errors, start_new_session=True, **options
            )
        except OSError as error:
            raise Failed(str(error)) from None
        try:
            child.wait(TIMEOUT_SECONDS)
        except subprocess.TimeoutExpired:
            raise Failed(f"no result within {TIMEOUT_SECONDS} s") from None
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
            child.wait()
        out.seek(0)
        errors.seek(0)
        if child.returncode:
            raise Failed((errors.read().strip() or f"exit status {child.returncode}").splitlines()[-1].strip())
        return out.read()
