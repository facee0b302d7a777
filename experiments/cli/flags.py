"""Gives a command the options of a run as flags, straight from their one table."""

import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Any

import typer

from ..scenario.options import OPTIONS

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else")]

Command = Callable[..., None]


def with_run_options(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """The command takes them as `**options`: strings, or None where a flag is left out."""

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        scenario = typer.Option(metavar="FILE", help="A TOML file of these options, or an earlier result; flags win")
        flags = [_parameter("scenario", str, scenario)]
        for name, option in OPTIONS.items():
            if "help" in option.metadata and name not in without:
                about, repeatable = option.metadata, option.default == ()
                shown = option.default is not None and not repeatable
                flag = typer.Option(
                    metavar=about["metavar"] if len(about["metavar"]) < 16 else name.upper(),
                    help=(f"{about['metavar'].replace('|', ', ')}. " if len(about["metavar"]) >= 16 else "")
                    + about["help"]
                    + "; repeatable" * repeatable,
                    show_default=str(option.default).lower() if shown else False,
                    rich_help_panel=about["panel"],
                )
                flags.append(_parameter(name, list[str] if repeatable else str, flag))
        command.__signature__ = inspect.Signature(own + flags)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in own + flags}
        return command

    return decorate


def _parameter(name: str, kind: Any, flag: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
