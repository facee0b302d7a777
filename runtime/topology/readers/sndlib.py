"""SNDlib's native format. It states capacities, costs and demands of classical traffic, and no lengths."""

import re
from collections.abc import Iterator

from ..drawing import Drawing

SNDLIB_START = re.compile(r"^[ \t]*(\?SNDlib native format|NODES[ \t]*\([ \t]*$)", re.MULTILINE | re.IGNORECASE)

_NAME = r"[^\s()]+"
_SECTION = re.compile(r"(\w+)\s*\(\s*(\))?")
_NODE = re.compile(rf"({_NAME})(?:\s*\(\s*({_NAME})\s+({_NAME})\s*\))?")
_LINK = re.compile(rf"{_NAME}\s*\(\s*({_NAME})\s+({_NAME})\s*\)[^()]*(\([^()]*\))?")


def read_sndlib(drawing: Drawing, text: str) -> None:
    kind = re.search(r"(?i)\?SNDlib native format;\s*type:\s*(\w+)", text)
    if kind and kind[1].lower() != "network":
        raise drawing.unknown_kind(f"an SNDlib {kind[1][:40]}")
    for section, where, line in _entries(drawing, text):
        if section == "NODES":
            if not (node := _NODE.fullmatch(line)):
                raise drawing.error(where, "expected a node, as in Name ( 6.04 50.76 )")
            drawing.add_node(where, node[1], {})
            if node[2]:
                drawing.place(where, node[1], node[2], node[3], "degrees if they fit")
        elif section == "LINKS":
            if not (link := _LINK.fullmatch(line)):
                raise drawing.error(where, "expected a link, as in L1 ( Source Target ) 0 0 0 0 ( )")
            drawing.add_link(where, link[1], link[2], None)


def _entries(drawing: Drawing, text: str) -> Iterator[tuple[str, str, str]]:
    """Each line inside a section, with the section's name and where it stands."""
    section, opened, depth = "", "", 0
    for number, raw in enumerate(text.split("\n"), 1):
        line, where = raw.partition("#")[0].strip(), f"line {number}"
        if not line or line.startswith("?"):
            continue
        if depth and (depth > 1 or line != ")"):
            yield section, where, line
        elif not depth:
            if not (start := _SECTION.fullmatch(line)):
                raise drawing.error(where, "expected a section, as in NODES (")
            section, opened = start[1].upper(), where
        is_remark = section == "META" and "=" in line
        depth += 0 if is_remark else line.count("(") - line.count(")")
    if depth:
        raise drawing.error(opened, f"the section {section[:40]} is not closed; the file may be cut short")
