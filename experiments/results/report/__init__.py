"""The page of `--report`, and its short form for notebooks."""

import os

from ..story import Story
from .target import NotWritten, check_target, save
from .words import Printed

__all__ = ["NotWritten", "check_target", "short_form", "write_report"]


def write_report(path: str | os.PathLike[str], result: Printed, story: Story | None) -> None:
    """`result` is what `run`, `store` or `collude` prints as JSON."""
    from .page import page

    check_target(path)
    try:
        save(path, page(result, story))
    except OSError as error:
        raise NotWritten(f"{path}: the report could not be written: {error.strerror}", result, story) from None


def short_form(result: Printed, story: Story | None) -> str:
    from .page import card

    return card(result, story)
