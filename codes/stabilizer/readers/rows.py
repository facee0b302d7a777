"""Reads one row: Pauli letters, Paulis by index, or bits."""

import re

from ...errors import InputError
from ..limits import MAX_QUBITS
from .document import Row, quoted

#: 0, 1 or -1, as integers and floats are printed.
ENTRY = re.compile(r"[-+]?[01](\.0*)?([eE][-+]?0+)?")

_LABEL = re.compile(r"\s*(?:[gskm]_?\d+\s*[:=]|\d+[:)]|\d+\.(?=\s+[-+ixyz_]))", re.I)
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "⊗": " ", "(": " ", ")": " "}
    | dict.fromkeys("'‘’“”", '"')
    | dict.fromkeys("@·", "*")
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)
_LETTERS = re.compile(r'[-+IXYZ_\s,;"*]++', re.I | re.A)
_FACTOR = re.compile(r"([IXYZ])[ _]?(?:([0-9]{1,9})(?![0-9])|\{([0-9]{1,9})\})", re.I | re.A)
_SEPARATORS = str.maketrans(',;"', "   ")
_LONGEST_PIECE = 256 * MAX_QUBITS
_WORDS = {"true": 1, "false": 0}


def parse_row(text: str, label: str, source: str) -> list[Row]:
    """The clean rows in one piece of text: none if it is blank, several if it lists Pauli strings."""
    where = f"{source}, {label}"
    _check_length(where, len(text), _LONGEST_PIECE)
    if numbered := _LABEL.match(text):
        text = text[numbered.end() :]
    text = text.translate(_PLAIN).strip().rstrip(",; \t")
    if not text.replace('"', "").replace(",", "").replace(";", "").strip():
        return []
    if ",," in "," + text.replace(" ", "").replace('"', "").replace(";", ","):
        raise InputError(f"{where}: a cell is empty; write 0 or I in it")
    if _FACTOR.search(text) and _LETTERS.fullmatch(_FACTOR.sub("X", text)):
        return [Row(label, product) for product in _products(text, where)]
    if _LETTERS.fullmatch(text):
        rows = [Row(label, string) for string in _strings(text, where)]
    else:
        rows = [_bits(text, label, where)]
    # The longest row is X|Z|sign.
    _check_length(where, max(len(row.text) for row in rows), 2 * MAX_QUBITS + 3)
    return rows


def _check_length(where: str, length: int, most: int) -> None:
    if length > most:
        raise InputError(
            f"{where}: this row is too long; write one generator per line, within the limit of {MAX_QUBITS:,} qubits"
        )


def _cells(text: str, where: str) -> list[str]:
    if re.search(r'(^|[-+,;"])\s*+i[\s*]*+_*+[IXYZ]', text):
        raise InputError(f"{where}: a generator cannot have the phase i; use + or -, and I for the identity")
    return [cell.strip() for cell in re.split(r'[,;"]', text.upper()) if cell.strip(" \t*")]


def _strings(text: str, where: str) -> list[str]:
    cells = [cell for cell in (re.sub(r"[\s*]", "", cell) for cell in _cells(text, where)) if cell]
    if all(len(cell.lstrip("+-")) <= 1 for cell in cells) or cells[0] in ("+", "-"):
        cells = ["".join(cells)]
    for cell in cells:
        if not re.fullmatch(r"[-+]?[IXYZ_]+", cell):
            raise InputError(f"{where}: {quoted(cell)} is not a Pauli string; write one per line, with its sign first")
    return cells


def _products(text: str, where: str) -> list[str]:
    """Paulis by index, each in the form `-X0Z12`."""
    cells = _cells(_FACTOR.sub(r"\1\2\3", text), where)
    if all(len(_FACTOR.findall(cell)) <= 1 for cell in cells) or cells[0] in ("+", "-"):
        cells = [" ".join(cells)]
    products = []
    for cell in cells:
        product = re.sub(r"[\s*]", "", cell)
        if not re.fullmatch(r"[-+]?([IXYZ][0-9]{1,9})++", product):
            raise InputError(
                f"{where}: {quoted(cell)} is no product of Paulis; give each letter an index, as in -X0*Z1"
            )
        words = " ".join(cell.lstrip("+-").split()).replace(" *", "*").replace("* ", "*").split()
        if 1 < len(words) < len(_FACTOR.findall(product)):
            raise InputError(
                f"{where}: {quoted(cell)} could be one generator or several; put each on a line of its own"
            )
        products.append(product)
    return products


def _bits(text: str, label: str, where: str) -> Row:
    if ";" in text:
        text = text.replace(",", ".")  # Spreadsheets that separate by semicolons write decimal commas.
    tokens = text.translate(_SEPARATORS).replace("|", " | ").split()
    values = {token: _entry(token, text, where) for token in dict.fromkeys(tokens) if token.strip("01|")}
    if tokens.count("|") > 1 and tokens[-1][0] in "+-":
        raise InputError(f"{where}: the sign after the second bar is a bit; write 1 for minus and 0 for plus")
    bits = [str(abs(values[token])) if token in values else token for token in tokens]
    return Row(label, "".join(bits), has_minus_one=-1 in values.values())


def _entry(token: str, text: str, where: str) -> int:
    if token.lower() in _WORDS:
        return _WORDS[token.lower()]
    if ENTRY.fullmatch(token):
        return int(float(token))
    if re.fullmatch(r"[-+]?[0-9][-+.0-9eE]*+", token):
        raise InputError(f"{where}: the entry {quoted(token)} is not 0, 1 or -1; give the full matrix, with no header")
    raise InputError(
        f"{where}: {quoted(text)} is neither a Pauli string, as in XIZ or X0*Z2, nor a row of 0 and 1; "
        "if it is a title, start the line with #"
    )
