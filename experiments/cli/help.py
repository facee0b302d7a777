"""The help of a command: its options by topic, as plain text."""

from collections.abc import Iterator
from typing import Any

from typer.core import TyperCommand


class ByTopic(TyperCommand):
    """The classes of the context and the formatter are Click's or Typer's own, by Typer's version."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        topics: dict[str, list[tuple[str, str]]] = {}
        for topic, name, meaning in self._rows(ctx):
            topics.setdefault(topic, []).append((name, meaning))
        widest = max(len(name) for rows in topics.values() for name, _ in rows)
        for topic, rows in topics.items():
            with formatter.section(topic):
                formatter.write_dl([(name.ljust(widest), meaning) for name, meaning in rows], col_max=widest)

    def _rows(self, ctx: Any) -> Iterator[tuple[str, str, str]]:
        parameter: Any
        for parameter in self.get_params(ctx):
            meaning = parameter.help or ""
            if parameter.param_type_name == "argument":
                yield "Arguments", parameter.metavar, meaning
                continue
            name = ", ".join(sorted(parameter.opts, key=len))
            if not parameter.is_flag:
                name += f" {parameter.metavar}"
                if parameter.required or parameter.default is not None:
                    meaning += " (required)" if parameter.required else f" (default: {parameter.default})"
            yield getattr(parameter, "rich_help_panel", None) or "Options", name, meaning
