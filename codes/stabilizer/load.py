"""Turns what a user writes after `--code` into a code."""

import os

from ..errors import InputError
from .builtin import BUILT_IN, surface
from .code import StabilizerCode


def load_code(spec: str | os.PathLike[str]) -> StabilizerCode:
    name = os.fspath(spec).strip().lower()
    if name in BUILT_IN:
        return BUILT_IN[name]()
    if name.startswith("surface:") and name[8:].isdecimal():
        return surface(int(name[8:]))
    raise InputError(f"{spec}: no such code; use one of {', '.join(BUILT_IN)} or surface:D")
