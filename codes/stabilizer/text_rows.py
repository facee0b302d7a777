"""Reads rows of Pauli letters or of bits from text, however they are separated, quoted or bracketed."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError
from .limits import MAX_QUBITS, check_pieces, check_size

_COMMENT = re.compile(r"(?:#|//|%).*")
_HEADING = r"[ \t]*+\"?h_?([xz])\"?[ \t]*+(?:[:=]|[,;\t ]*+$)"
_ERROR_CELL = re.compile(r"#(?:N/A|(?:DIV/0|REF|VALUE|NUM|NULL|SPILL)!|NAME\?)")
_LABEL = re.compile(r"\s*(?:[gskm]_?\d+\s*[:=]|\d+[:)]|\d+\.(?=\s+[-+ixyz_]))", re.I)
_ARRAY = re.compile(r"\b(?:np\.|numpy\.)?array(?=\()|\bdtype=[\w.]+")
_PLAIN = str.maketrans({"−": "-", "–": "-", "⊗": " ", "(": " ", ")": " "} | dict.fromkeys("'‘’“”", '"'))
_SEPARATORS = str.maketrans(',;"', "   ")
_LONGEST_PIECE = 256 * MAX_QUBITS
_WORDS = {"true": "1", "false": "0"}


class Row(NamedTuple):
    """`text` is a Pauli string with an optional sign, or bits with optional bars."""

    label: str
    text: str

    @property
    def binary(self) -> bool:
        return self.text[0] in "01|"


#: Rows by what they are: "hx", "hz", or "" where the file does not say.
Sections = dict[str, list[Row]]


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def read_sections(text: str, source: str) -> Sections:
    """Headings `Hx` and `Hz` split the text. Inside comments they count only if both are there."""
    check_pieces(source, text.count("\n") + text.count("["), "lines and brackets")
    # Taken for a comment, such a cell would silently remove its generator.
    if cell := _ERROR_CELL.search(text):
        line = text.count("\n", 0, cell.start()) + 1
        raise InputError(f"{source}, line {line}: the spreadsheet error {cell[0]} stands in a cell; correct it")
    text = _without_numbering(re.sub(r"\Asep=.(?=\n)", "", text))
    commented = re.compile(r"^[ \t]*+(?:#++|//|%)" + _HEADING + r"[ \t]*+$", re.I | re.M)
    if {kind.lower() for kind in commented.findall(text)} == {"x", "z"}:
        text = commented.sub(r"h\1", text)
    text = _COMMENT.sub("", text)
    if "array(" in text:
        text = _ARRAY.sub("", text)
    head, *rest = re.split("^" + _HEADING, text, maxsplit=3, flags=re.I | re.M)
    sections = {"": _rows(head, 1, source)}
    if rest and (stray := sections.pop("")):
        raise InputError(f"{source}, {stray[0].label}: this row stands before the headings; put it under Hx or Hz")
    line = 1 + head.count("\n")
    for kind, body in zip(rest[::2], rest[1::2], strict=True):
        if (key := "h" + kind.lower()) in sections:
            raise InputError(f"{source}, line {line}: a second heading H{kind.lower()}; give each matrix once")
        sections[key] = _rows(body, line, source)
        line += body.count("\n")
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
    found: list[tuple[int, str]] = []
    for line, piece in _pieces(text, first_line, source):
        if rows := parse_row(piece, f"{source}, line {line}"):
            found += [(line, row) for row in rows]
            check_size(source, 0, len(found))
            last = piece
    if len(found) == 1 and re.fullmatch(r"\s*+[-+]?[IXYZ_]{2,}+(\s++[IXYZ_]{2,}+)+\s*+", last, re.I):
        raise InputError(
            f"{source}, line {found[0][0]}: this could be one generator or several; "
            "put each on a line of its own, or remove the spaces"
        )
    per_line = Counter(line for line, _ in found)
    return [
        Row(f"line {line}" if per_line[line] == 1 else f"line {line} (row {index + 1})", row)
        for index, (line, row) in enumerate(found)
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


def parse_row(text: str, where: str) -> list[str]:
    """The clean rows in one piece of text: none if it is blank, several if it lists Pauli strings."""
    _check_length(where, len(text), _LONGEST_PIECE)
    if label := _LABEL.match(text):
        text = text[label.end() :]
    text = text.translate(_PLAIN).strip().rstrip(",; \t")
    if not text.replace('"', "").replace(",", "").replace(";", "").strip():
        return []
    if ",," in "," + text.replace(" ", "").replace('"', "").replace(";", ","):
        raise InputError(f"{where}: a cell is empty; write 0 or I in it")
    rows = _paulis(text, where) if re.fullmatch(r'[-+IXYZ_\s,;"*]++', text, re.I | re.A) else [_bits(text, where)]
    # The longest row is X|Z|sign.
    _check_length(where, max(map(len, rows)), 2 * MAX_QUBITS + 3)
    return rows


def _check_length(where: str, length: int, most: int) -> None:
    if length > most:
        raise InputError(
            f"{where}: this row is too long; write one generator per line, within the limit of {MAX_QUBITS:,} qubits"
        )


def _paulis(text: str, where: str) -> list[str]:
    if re.search(r'(^|[-+,;"])\s*i[\s*]*[IXYZ_]*[IXYZ]', text):
        raise InputError(f"{where}: a generator cannot have the phase i; use + or -, and I for the identity")
    cells = [cell for cell in re.split(r'[,;"]', re.sub(r"[\s*]", "", text).upper()) if cell]
    if all(len(cell.lstrip("+-")) <= 1 for cell in cells) or cells[0] in ("+", "-"):
        cells = ["".join(cells)]
    for cell in cells:
        if not re.fullmatch(r"[-+]?[IXYZ_]+", cell):
            raise InputError(f"{where}: {quoted(cell)} is not a Pauli string; write one per line, with its sign first")
    return cells


def _bits(text: str, where: str) -> str:
    if ";" in text:
        text = text.replace(",", ".")  # Spreadsheets that separate by semicolons write decimal commas.
    tokens = text.translate(_SEPARATORS).replace("|", " | ").split()
    values = {token: _bit_token(token, text, where) for token in dict.fromkeys(tokens)}
    return "".join([values[token] for token in tokens])


def _bit_token(token: str, text: str, where: str) -> str:
    if token == "|" or not token.strip("01"):
        return token
    if token.lower() in _WORDS:
        return _WORDS[token.lower()]
    try:
        value = float(token)
    except ValueError:
        sparse = re.match(r"[-+]?[XYZ]_?\d", token, re.I)
        remedy = "write a letter for every qubit, as in XIZI" if sparse else "if it is a title, start the line with #"
        raise InputError(
            f"{where}: {quoted(text)} is neither a Pauli string (I, X, Y, Z) nor a row of 0 and 1; {remedy}"
        ) from None
    if value not in (0, 1) or "_" in token:
        raise InputError(f"{where}: the entry {quoted(token)} is not 0 or 1; give the full matrix, with no header")
    return str(int(value))
