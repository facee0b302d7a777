"""Cuts a text file into headings and rows, however they are separated, quoted or bracketed."""

import re
from collections import Counter
from collections.abc import Iterator

from ...errors import InputError
from ..limits import MAX_QUBITS, check_pieces, check_size
from .document import LOGICALS_SKIPPED, Document, Row, quoted, stated_columns
from .rows import parse_row

_COMMENT = re.compile(r"(?:#|//|%).*")
_HEADING = r"[ \t]*+\"?([hl]_?[xz])\"?[ \t]*+(?:[:=]|[,;\t ]*+$)"
_COMMENTED_HEADING = re.compile(r"^[ \t]*+(?:#++|//|%)" + _HEADING + r"[ \t]*+$", re.I | re.M)
_STATED_LOGICAL = re.compile(r"(?i:logical|\bl_?[xz]\b|\b[xz]_?(?:l|bar)\b).{0,30}?([IXYZ_]{3}|[XYZ]_?\d|[01]{3})")
_ERROR_CELL = re.compile(r"#(?:N/A|(?:DIV/0|REF|VALUE|NUM|NULL|SPILL)!|NAME\?)")
_ARRAY = re.compile(r"\b(?:np\.|numpy\.)?array(?=\()|\bdtype=[\w.]+|\b(?:stim\.)?PauliString(?=\()")
# Alone in a file, either may be a list of generators as well as one.
_SPACED_STRINGS = re.compile(r"\s*+[-+]?[IXYZ_]{2,}+(\s++[IXYZ_]{2,}+)+\s*+", re.I)
_LISTED_FACTORS = re.compile(r"""[\s"']*+[XYZ]_?\d++(["']?\s*+[,;][\s"']*+[XYZ]_?\d++)+[\s"',;]*+""", re.I)


def read_text_rows(text: str, source: str) -> Document:
    """Headings such as `Hx` split the text. Inside comments they count only if both Hx and Hz are there."""
    check_pieces(source, text.count("\n") + text.count("["), "lines and brackets")
    # Taken for a comment, such a cell would silently remove its generator.
    if cell := _ERROR_CELL.search(text):
        line = text.count("\n", 0, cell.start()) + 1
        raise InputError(f"{source}, line {line}: the spreadsheet error {cell[0]} stands in a cell; correct it")
    text = _without_numbering(re.sub(r"\Asep=.(?=\n)", "", text))
    commented = set(map(_key, _COMMENTED_HEADING.findall(text)))
    if commented >= {"hx", "hz"}:
        text = _COMMENTED_HEADING.sub(r"\1", text)
    comments = "\n".join(_COMMENT.findall(text))
    text = _COMMENT.sub("", text)
    if "(" in text:
        text = _ARRAY.sub("", text)
    sections = _sections(text, source)
    checks = {key: rows for key, rows in sections.items() if key not in ("lx", "lz")}
    has_logicals = len(checks) < len(sections) or _STATED_LOGICAL.search(comments)
    return Document(
        checks,
        columns=stated_columns(comments),
        may_be_half=len(commented & {"hx", "hz"}) == 1,
        notes=(LOGICALS_SKIPPED,) if has_logicals else (),
    )


def _key(heading: str) -> str:
    return heading.lower().replace("_", "")


def _sections(text: str, source: str) -> dict[str, list[Row]]:
    head, *rest = re.split("^" + _HEADING, text, maxsplit=5, flags=re.I | re.M)
    sections = {"": _rows(head, 1, source)}
    line = 1 + head.count("\n")
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        key = _key(heading)
        if key in sections:
            raise InputError(f"{source}, line {line}: a second heading {key.title()}; give each matrix once")
        sections[key] = _rows(body, line, source)
        line += body.count("\n")
    if sections.keys() & {"hx", "hz"} and (stray := sections.pop("")):
        raise InputError(f"{source}, {stray[0].label}: this row stands before the headings; put it under Hx or Hz")
    return sections


def _without_numbering(text: str) -> str:
    """Blanks the header 0,1,2,... that pandas writes above a matrix, and the row numbers if it has them."""
    header, _, body = text.partition("\n")
    if not (start := re.match(r"([,;\t]?)0([,;\t])1\2(?=2)", header)):
        return text
    indexed, separator = start.groups()
    cells = header.removeprefix(indexed).split(separator, 2 * MAX_QUBITS)
    if cells != [str(column) for column in range(len(cells))]:
        return text
    return "\n" + (re.sub(f"(?m)^[0-9]++{separator}", "", body) if indexed else body)


def _rows(text: str, first_line: int, source: str) -> list[Row]:
    rows: list[Row] = []
    for line, piece in _pieces(text, first_line, source):
        if parsed := parse_row(piece, f"line {line}", source):
            rows += parsed
            check_size(source, 0, len(rows))
            last = piece
    if len(rows) == 1 and (_SPACED_STRINGS.fullmatch(last) or _LISTED_FACTORS.fullmatch(last)):
        raise InputError(
            f"{source}, {rows[0].label}: this could be one generator or several; "
            "put each on a line of its own, or remove the spaces and commas"
        )
    per_line = Counter(row.label for row in rows)
    return [
        row if per_line[row.label] == 1 else row._replace(label=f"{row.label} (row {index + 1})")
        for index, row in enumerate(rows)
    ]


def _pieces(text: str, line: int, source: str) -> Iterator[tuple[int, str]]:
    """Each row's first line and text. A row is a line, or else an innermost bracket where there are several."""
    if text.count("[") == text.count("]") == 1 and text.strip(" \t\n,;()").startswith("["):
        check_pieces(source, text.count(";") + text.count('",') + text.count("',"), "rows")
        # One flat list: its rows end at line ends, at semicolons and after quoted strings of bits.
        for offset, content in enumerate(text.replace("[", " ").replace("]", " ").split("\n")):
            yield from ((line + offset, piece) for piece in re.split(r";|(?<=[01][01][\"']),", content))
    elif "[" in text or "]" in text:
        yield from _bracketed(text, line, source)
    else:
        yield from ((line + offset, piece) for offset, piece in enumerate(text.split("\n")) if piece)


def _bracketed(text: str, line: int, source: str) -> Iterator[tuple[int, str]]:
    opened: list[int] = []
    for match in re.finditer(r"\[([^][]*)\]|\[|\]|[^][]+", text):
        token = match[0]
        if match[1] is not None:
            yield line, match[1]
        elif token == "[":
            opened.append(line)
            if len(opened) > 1:
                raise InputError(f"{source}, line {line}: brackets nest too deeply; give one list of rows")
        elif token == "]":
            if not opened:
                raise InputError(f"{source}, line {line}: this ] closes nothing; remove it")
            opened.pop()
        elif stray := re.search(r'[^\s,;()"].*', token):
            line += token.count("\n", 0, stray.start())
            raise InputError(f"{source}, line {line}: {quoted(stray[0])} is outside the rows' brackets; remove it")
        line += token.count("\n")
    if opened:
        raise InputError(f"{source}, line {opened[0]}: this [ is never closed; is the file cut short?")
