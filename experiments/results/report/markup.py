"""HTML and SVG in which all text is escaped, unless it was made here."""

from collections.abc import Iterable
from html import escape


class Markup(str):
    """Safe to write as it is."""


Content = str | None | Iterable["Content"]


def join(*contents: Content) -> Markup:
    return Markup("".join(map(_written, contents)))


def tag(name: str, /, *contents: Content, **attributes: object) -> Markup:
    """`name` may have classes, as in `p.note.small`. An attribute that is None is left out."""
    element, *classes = name.split(".")
    named = {"class": " ".join(classes) or None} | {key.replace("_", "-"): each for key, each in attributes.items()}
    written = "".join(f' {key}="{escape(str(value))}"' for key, value in named.items() if value is not None)
    end = "" if element in ("meta", "input", "link") else f"</{element}>"
    return Markup(f"<{element}{written}>{join(*contents)}{end}")


def bullets(items: Iterable[Content]) -> Markup:
    return tag("ul", (tag("li", item) for item in items))


def table(name: str, headers: Iterable[str], rows: Iterable[Iterable[Content]]) -> Markup:
    head = tag("thead", tag("tr", (tag("th", header, scope="col") for header in headers)))
    body = tag("tbody", (tag("tr", (tag("td", cell) for cell in row)) for row in rows))
    return tag("div.scroll", tag(f"table.{name}", head, body))


def percent(share: float) -> str:
    return f"{100 * share:.2f}%"


def _written(content: Content) -> str:
    if content is None or isinstance(content, Markup):
        return content or ""
    if isinstance(content, str):
        return escape(content, quote=False).replace("\r", "&#13;")  # a browser would read it as a line feed
    return join(*content)
