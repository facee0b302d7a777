"""The trace: a JSON Lines file of events, flushed as they happen."""

import json
from pathlib import Path
from typing import Any

from ..codes.errors import InputError

TRACE_FORMAT = 1

Event = dict[str, Any]


class Trace:
    def __init__(self, path: str) -> None:
        try:
            self._file = Path(path).expanduser().open("w", encoding="utf-8", buffering=1)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{path}: the trace cannot be written: {error.strerror}") from None

    def write(self, event: Event) -> None:
        if event["event"] == "spawn":
            event = event | {"format": TRACE_FORMAT}
        self._file.write(json.dumps(event) + "\n")

    def close(self) -> None:
        self._file.close()
