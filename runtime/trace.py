"""The trace: a JSON Lines file of events, flushed as they happen."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..codes.errors import InputError, RunError

TRACE_FORMAT = 1
_START = b'{"event"'

Event = dict[str, Any]


class Trace:
    def __init__(self, path: str) -> None:
        self._path = path
        try:
            target = Path(path).expanduser()
            if target.is_file():
                with target.open("rb") as old:
                    if not _START.startswith(old.read(len(_START))):
                        raise InputError(f"{path}: this file is not a trace, so it is left as it is; name another")
            self._file = target.open("w", encoding="utf-8", buffering=1)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{path}: the trace cannot be written: {error.strerror}") from None

    def write(self, event: Event) -> None:
        if event["event"] == "spawn":
            event = event | {"format": TRACE_FORMAT}
        try:
            self._file.write(json.dumps(event) + "\n")
        except OSError as error:
            raise RunError(f"{self._path}: the trace could not be written on: {error.strerror}") from None

    def close(self) -> None:
        with suppress(OSError):  # each line was flushed, so a failure has been reported already
            self._file.close()
