"""Reads a sweep's CSV file as a spreadsheet may have saved it, with its columns in any order."""

import codecs
import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

from ...codes.errors import InputError
from .columns import axes_among, is_ours
from .disk import refusing, regular_file
from .keys import spelt

SWEEP_FORMAT = 1

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_HEAD_BYTES = 2**16
_MOST_CHARACTERS = 30_000  # in a cell; spreadsheets hold little more
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_FORMULA = tuple("=+-@'")
_NEEDED = {"point", "status", "format"}


class Row(NamedTuple):
    line: int
    cells: dict[str, str]


@dataclass
class Table:
    path: str
    columns: list[str]
    rows: list[Row] = field(default_factory=list)
    encoding: str = "utf-8"
    separator: str = ","
    newline: str = "\n"
    decimal: str = "."
    above: int = 0  # lines before the header
    size: int = 0  # bytes, without a torn last line
    lacking: bytes = b""  # the line end that the file has yet to get

    @property
    def axes(self) -> list[str]:
        return axes_among(self.columns)

    @property
    def ends_with_format(self) -> bool:
        """If so, a row that has that cell is whole. Columns of the user's may follow."""
        return [column for column in self.columns if is_ours(column)][-1] == "format"

    def records(self, lines: Iterable[str]) -> Any:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)

    def number(self, text: str) -> float | None:
        """None for anything else, such as a number with the other decimal mark, which may be one of thousands."""
        if self.decimal == ",":
            text = text.translate(str.maketrans(",.", ".,"))
        return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None

    def line(self, cells: Sequence[Any]) -> bytes:
        text = io.StringIO()
        csv.writer(text, delimiter=self.separator, lineterminator=self.newline).writerow(map(self._spelt, cells))
        return text.getvalue().encode(self.encoding, "replace")

    def _spelt(self, value: Any) -> str:
        text = "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
        if _NUMBER.fullmatch(text):
            return text.replace(".", self.decimal)
        text = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()[:_MOST_CHARACTERS]
        return "'" * text.startswith(_FORMULA) + text


def label(value: Any) -> str:
    """An option's value as it stands in a cell."""
    if value is None or value in ([], {}):
        return "none"
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False).removesuffix(".0").replace("Infinity", "inf")


def read_table(path: str, remedy: str = "give the file that it wrote") -> Table:
    """The whole rows. A sweep may be writing to the file meanwhile."""
    with refusing(path, "opened"):
        file = regular_file(path, writing=False).open("rb")
    with file:
        table = _header(path, file, remedy)
        file.seek(0)
        data = file.read()
    try:
        text = codecs.getincrementaldecoder(table.encoding)().decode(data)  # which holds back half a character
    except UnicodeDecodeError:
        if table.encoding != "utf-8":
            raise InputError(f"{path}: not valid {table.encoding.upper()}; save the file as UTF-8") from None
        table.encoding, text = "cp1252", data.decode("cp1252", "replace")
    *lines, last = split_lines(text + "\0")
    last = last[:-1]
    table.columns = _columns(lines[table.above] if len(lines) > table.above else last, table.separator)
    whole, lacking = text.removesuffix(last), ""
    if last and (len(lines) <= table.above or not _is_torn(table, last)):  # editors often leave out the last line end
        lines, whole, lacking = [*lines, last], text, table.newline
    elif table.newline == "\r\n" and whole.endswith("\r"):
        lacking = "\n"
    table.size, table.lacking = len(whole.encode(table.encoding, "replace")), lacking.encode(table.encoding)
    _read_rows(table, lines[table.above + 1 :])
    return table


def parse_rows(table: Table, lines: list[str]) -> list[Row]:
    """The rows in lines that follow the header."""
    rows = []
    reader = table.records(lines)
    try:
        for record in reader:
            cells = [cell.strip().removeprefix("'") for cell in record]
            if is_header(cells):  # as where files were joined
                if [spelt(name.lstrip("\ufeff")) for name in cells] != table.columns:
                    raise csv.Error("this header has other columns than the first; keep the two files apart")
            elif any(cells[: len(table.columns)]):
                rows.append(Row(table.above + 1 + reader.line_num, _whole_row(table, cells)))
    except csv.Error as cause:
        raise InputError(f"{table.path}, line {table.above + 1 + reader.line_num}: {cause}") from None
    return rows


def split_lines(text: str) -> list[str]:
    return io.StringIO(text, newline="").readlines()


def is_header(cells: Iterable[str]) -> bool:
    return {cell.lstrip("\ufeff").strip().lower() for cell in cells} >= _NEEDED


def _columns(line: str, separator: str) -> list[str]:
    try:
        names = next(csv.reader([line.lstrip("\ufeff")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [spelt(name) for name in names]


def _header(path: str, file: BinaryIO, remedy: str) -> Table:
    """An empty table with the file's columns and habits."""
    head = file.read(_HEAD_BYTES)
    for encoding in _ENCODINGS:
        for above, line in enumerate(split_lines(head.decode(encoding, "replace"))[:50]):
            for separator in ",;\t|" if "status" in line.lower() else "":
                if is_header(columns := _columns(line, separator)):
                    if twice := [name for name in columns if name and columns.count(name) > 1]:
                        raise InputError(f"{path}, line {above + 1}: two columns are named {twice[0]}; remove one")
                    newline = line[len(line.rstrip("\r\n")) :] or "\n"
                    return Table(path, columns, [], encoding, separator, newline, above=above)
    raise InputError(f"{path}: is not a CSV file of `blindleaf sweep`, which has point, status and format; {remedy}")


def _is_torn(table: Table, line: str) -> bool:
    """Whether it is the beginning of a row. A power cut may leave zeros after that."""
    try:
        cells: list[str] = next(table.records([line.rstrip("\0")]), [])
    except csv.Error:
        return False
    row = dict(zip(table.columns, cells, strict=False))
    if row.get("format") and all(column in row for column in table.columns if is_ours(column)):
        return False
    if not any(cells):
        return True
    if "point" in row:
        return bool(re.fullmatch("p[0-9a-f]{0,16}" if table.columns[0] == "point" else "(p[0-9a-f]*)?", row["point"]))
    return len(cells) > 1


def _whole_row(table: Table, cells: list[str]) -> dict[str, str]:
    row = dict.fromkeys(table.columns, "") | dict(zip(table.columns, cells, strict=False))
    row |= {key: row[key].lower() for key in ("point", "status")}
    version = re.sub(r"[.,]0*$", "", row["format"])
    if not version.isdigit() or not row["point"] or row["status"] not in ("ok", "failed"):
        raise csv.Error("this is not a whole row of a sweep; remove the line")
    if version != str(SWEEP_FORMAT):
        raise csv.Error(f"format {version} is not one that this version reads; upgrade blindleaf")
    return row


def _read_rows(table: Table, lines: list[str]) -> None:
    table.rows = parse_rows(table, lines)
    # A comma after a lone 0 cannot mark thousands.
    rates = [name for name in table.columns if name.endswith(("_low", "_high", "_rate")) or name.startswith("noise.")]
    if any(re.match(r"0,\d", row.cells[name]) for row in table.rows for name in rates):
        table.decimal = ","
