"""The trace: a JSON Lines file of events, flushed as they happen."""

import json
from pathlib import Path
from typing import Any

from ..codes.errors import InputError

TRACE_FORMAT = 1
_START = b'{"event"'

Event = dict[str, Any]


class Trace:
    def __init__(self, path: str) -> None:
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
        self._file.write(json.dumps(event) + "\n")

    def close(self) -> None:
        self._file.close()
