"""Tells the kinds of file apart. The content decides; the file's ending only says how a broken file is reported."""

import os
import re
import unicodedata
from pathlib import Path

from ....codes.files import read_text
from ..drawing import Drawing
from .documents import parse_json, parse_yaml
from .edge_list import read_edge_list
from .gml import GML_START, read_gml
from .graphml import read_graphml
from .graphs import read_node_link
from .sequence import is_sequence, read_sequence
from .sndlib import SNDLIB_START, read_sndlib
from .squidasm import is_squidasm, read_squidasm

_YAML_LINE = re.compile(r"""---|-(\s|$)|[\w<"'-]+:(\s|$)""")
_SETTING_LINE = re.compile(r"\[[^\]]*\]$|[\w.\"-]+\s*=")
_OTHER_KINDS = {
    "a Graphviz file": re.compile(r"(strict\s+)?(di)?graph\b[^{[]*\{", re.IGNORECASE),
    "a Pajek file": re.compile(r"\*(vertices|network)\b", re.IGNORECASE),
    "a circuit": re.compile(r"OPENQASM\b"),
}


def read_file(drawing: Drawing, path: str | os.PathLike[str]) -> None:
    text = unicodedata.normalize("NFC", read_text(path))
    suffix = Path(path).suffix.lower()
    lines = _first_lines(text)
    opening = lines[0] if lines else ""
    if opening.startswith("<"):
        read_graphml(drawing, text)
    elif re.match(r'\{\s*("|\}|$)', opening):
        _read_document(drawing, parse_json(drawing, text), "JSON")
    elif SNDLIB_START.search(text):
        read_sndlib(drawing, text)
    elif GML_START.search(text) and not _OTHER_KINDS["a Graphviz file"].match(opening):
        read_gml(drawing, text)
    elif kind := next((kind for kind, start in _OTHER_KINDS.items() if start.match(opening)), None):
        raise drawing.unknown_kind(kind)
    elif suffix in (".yaml", ".yml") or _mostly(_YAML_LINE, lines):
        _read_document(drawing, parse_yaml(drawing, text), "YAML")
    elif suffix == ".gml":
        read_gml(drawing, text)
    elif suffix == ".json":
        _read_document(drawing, parse_json(drawing, text), "JSON")
    elif _mostly(_SETTING_LINE, lines) or opening.startswith(("{", "[")):
        raise drawing.unknown_kind("a list or a file of settings")
    elif suffix in (".graphml", ".xml", ".dot", ".gv", ".toml", ".py", ".md"):
        raise drawing.unknown_kind(f"text that ends in {suffix}")
    else:
        read_edge_list(drawing, text)


def _first_lines(text: str) -> list[str]:
    lines = (line.strip()[:200] for line in text.lstrip()[:100_000].split("\n"))
    return [line for line in lines if line and not line.startswith(("#", "%", "//"))][:200]


def _mostly(pattern: re.Pattern[str], lines: list[str]) -> bool:
    return 2 * sum(bool(pattern.match(line)) for line in lines) > len(lines)


def _read_document(drawing: Drawing, document: object, language: str) -> None:
    if not isinstance(document, dict):
        raise drawing.unknown_kind(f"{language} without keys")
    if is_squidasm(document):
        read_squidasm(drawing, document)
    elif is_sequence(document):
        read_sequence(drawing, document)
    elif "nodes" in document and document.keys() & {"edges", "links", "adjacency"}:
        read_node_link(drawing, document)
    else:
        raise drawing.unknown_kind(f"{language} that does not list nodes and links")
