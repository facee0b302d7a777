"""Gives a command the options of a run as flags, straight from their one table."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import Field
from typing import Annotated, Any

import typer

from ..scenario.options import OPTIONS, PANELS

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else")]

_LONGEST_METAVAR = 11

Command = Callable[..., None]


def with_run_options(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """The command takes them as `**options`: strings, or None where a flag is left out."""

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        scenario = typer.Option(metavar="FILE", help="A TOML file of these options, or an earlier result; flags win")
        flags = [_parameter("scenario", str, scenario)]
        shown = [option for name, option in OPTIONS.items() if "help" in option.metadata and name not in without]
        flags += map(_flag, sorted(shown, key=lambda option: PANELS.index(option.metadata["panel"])))
        command.__signature__ = inspect.Signature(own + flags)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in own + flags}
        return command

    return decorate


def _flag(option: Field[Any]) -> inspect.Parameter:
    metavar, meaning = option.metadata["metavar"], option.metadata["help"]
    if len(metavar) > _LONGEST_METAVAR:
        metavar, meaning = "CHOICE", f"{meaning}: {metavar.replace('|', ', ')}"
    repeatable = option.default == () or option.name in ("noise", "load")
    if repeatable:
        meaning += " (repeatable)"
    elif option.default is not None:
        meaning += f" (default: {str(option.default).lower()})"
    flag = typer.Option(metavar=metavar, help=meaning, show_default=False, rich_help_panel=option.metadata["panel"])
    return _parameter(option.name, list[str] if repeatable else str, flag)


def _parameter(name: str, kind: Any, flag: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
