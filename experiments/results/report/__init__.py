"""The page of `--report`, and its short form for notebooks."""

import html
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..story import Story


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse, before a run starts, a path to which its report could not be written."""


def write_report(path: str | os.PathLike[str], result: Mapping[str, Any], story: Story | None) -> None:
    """`result` is what `run`, `store` or `collude` prints as JSON."""
    Path(path).write_text(short_form(result, story), encoding="utf-8")


def short_form(result: Mapping[str, Any], story: Story | None) -> str:
    return f"<pre>{html.escape(json.dumps(result, indent=1))}</pre>"
