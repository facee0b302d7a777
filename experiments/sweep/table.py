"""A sweep's CSV file: read as a spreadsheet may have saved it, and appended to in the same form.

The header is `point`, the swept options, `status`, the results, and last `format`, which marks a whole row.
"""

import codecs
import csv
import fcntl
import io
import json
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ...codes.errors import InputError, RunError
from ..scenario.options import key_name

SWEEP_FORMAT = 1

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_HEAD_BYTES = 2**16
_MOST_CHARACTERS = 30_000  # in a cell; spreadsheets hold little more
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_FORMULA = tuple("=+-@'")
_ELSEWHERE = "give --out another name"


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

    @property
    def axes(self) -> list[str]:
        return self.columns[self.columns.index("point") + 1 : self.columns.index("status")]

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
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0").replace("Infinity", "inf")


def read_table(path: str) -> Table:
    """The whole rows. A sweep may be writing to the file meanwhile."""
    with _open(path, "rb") as file:
        return _parse(path, file, "give the file that it wrote")[0]


@contextmanager
def appending(path: str, columns: list[str]) -> Iterator[tuple[Table, Callable[[Mapping[str, Any]], None]]]:
    """The rows so far, and a function that adds one. The file is locked until the block ends."""
    table = Table(path, columns)
    header = table.line(columns)
    with _open(path, "a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{path}: another sweep is writing to it; wait for that one, or {_ELSEWHERE}") from None
        except OSError as error:
            raise InputError(f"{path}: cannot be locked: {error.strerror}; write to a local disk") from None
        file.seek(0)
        if header.startswith(start := file.read(len(header))) and start != header:
            pending = header[len(start) :]
        else:
            found, whole, pending = _parse(path, file, f"it is left as it is; {_ELSEWHERE}")
            _check_columns(found, table)
            table = found
            if whole < file.tell():
                file.truncate(whole)

        def append(cells: Mapping[str, Any]) -> None:
            nonlocal pending
            row = {**cells, "format": SWEEP_FORMAT}
            data, pending = pending + table.line([row.get(column) for column in table.columns]), b""
            try:
                while data:
                    data = data[os.write(file.fileno(), data) :]
                os.fsync(file.fileno())
            except OSError as error:
                raise RunError(f"{path}: cannot be written: {error.strerror}; mend that, and run again") from None

        yield table, append


def _open(path: str, mode: str) -> Any:
    try:
        full = Path(path).expanduser()
        if full.exists() and not full.is_file():
            raise InputError(f"{path}: is not a regular file; name a CSV file")
        if mode != "rb":
            full.parent.mkdir(parents=True, exist_ok=True)
        return full.open(mode)
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be opened: {getattr(error, 'strerror', None) or error}") from None


def _check_columns(found: Table, wanted: Table) -> None:
    if set(found.axes) != set(wanted.axes):
        raise InputError(
            f"{found.path}: holds a sweep over {', '.join(found.axes)}, and this one is over {', '.join(wanted.axes)}; "
            + _ELSEWHERE
        )
    if missing := [column for column in wanted.columns if column not in found.columns]:
        raise InputError(f"{found.path}: has no column {missing[0]}, which this sweep fills; {_ELSEWHERE}")
    if max(wanted.columns, key=found.columns.index) != "format":
        raise InputError(f"{found.path}: the column format must follow the results; move it back, or {_ELSEWHERE}")


def _parse(path: str, file: BinaryIO, remedy: str) -> tuple[Table, int, bytes]:
    """The table, the bytes up to a torn last line, and the line end that the file still lacks."""
    file.seek(0)
    data = file.read(_HEAD_BYTES)
    for encoding in _ENCODINGS:
        if found := _header(path, data.decode(encoding, "replace")):
            break
    else:
        raise InputError(
            f"{path}: is not a CSV file of `blindleaf sweep`, whose header has point, the swept options, status, "
            f"the results and format, in that order; {remedy}"
        )
    table, first = found
    data += file.read()
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data)  # which holds back half a character
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: not valid {encoding.upper()}; save the file as UTF-8") from None
        encoding, text = "cp1252", data.decode("cp1252", "replace")
    *lines, last = io.StringIO(text + "\0", newline="").readlines()
    table.encoding, last = encoding, last[:-1]
    whole, lacking = text.removesuffix(last), ""
    if len(lines) <= first or not _is_torn(table, last):  # editors often leave the last line without its end
        lines, whole, lacking = [*lines, last], text, table.newline
    elif table.newline == "\r\n" and whole.endswith("\r"):
        lacking = "\n"
    _read_rows(table, lines[first + 1 :], first + 1)
    return table, len(whole.encode(encoding, "replace")), lacking.encode(encoding)


def _header(path: str, head: str) -> tuple[Table, int] | None:
    """An empty table with the file's columns and habits, and the number of lines above the header."""
    for number, line in enumerate(io.StringIO(head.lstrip("\ufeff"), newline="").readlines()[:50]):
        for separator in ",;\t|":
            columns = [key_name(name.strip().strip('"')) for name in line.split(separator)]
            if {"point", "status", "format"} <= set(columns) and columns.index("point") < columns.index("status"):
                named = [name for name in columns if name]
                if twice := [name for name in named if named.count(name) > 1]:
                    raise InputError(f"{path}, line {number + 1}: two columns are named {twice[0]}; remove one")
                return Table(
                    path, columns, separator=separator, newline=line[len(line.rstrip("\r\n")) :] or "\n"
                ), number
    return None


def _is_torn(table: Table, line: str) -> bool:
    """Whether it is the beginning of a row. A power cut may leave zeros after that."""
    try:
        cells = next(csv.reader([line.rstrip("\0")], delimiter=table.separator), [])
    except csv.Error:
        return False
    row = dict(zip(table.columns, cells, strict=False))
    first = next(filter(None, cells), "p")
    return not row.get("format") and bool(re.fullmatch("p[0-9a-f]{0,16}", first))


def _read_rows(table: Table, lines: list[str], above: int) -> None:
    reader = csv.reader(lines, delimiter=table.separator, skipinitialspace=True)
    try:
        for record in reader:
            cells = dict(zip(table.columns, (cell.strip().removeprefix("'") for cell in record), strict=False))
            if not any(cells.values()) or cells.get("point", "").lower() == "point":  # as where files were joined
                continue
            cells = dict.fromkeys(table.columns, "") | cells
            cells |= {key: cells[key].lower() for key in ("point", "status")}
            version = re.sub(r"[.,]0*$", "", cells["format"])
            if not version.isdigit() or not cells["point"] or cells["status"] not in ("ok", "failed"):
                raise csv.Error("this is not a whole row of a sweep; remove the line")
            if version != str(SWEEP_FORMAT):
                raise csv.Error(f"format {version} is not one that this version reads; upgrade blindleaf")
            table.rows.append(Row(above + reader.line_num, cells))
    except csv.Error as cause:
        raise InputError(f"{table.path}, line {above + reader.line_num}: {cause}") from None
    # A comma after a lone 0 cannot mark thousands.
    rates = [name for name in table.columns if name.endswith(("_low", "_high", "_rate")) or name.startswith("noise.")]
    if any(re.match(r"0,\d", row.cells[name]) for row in table.rows for name in rates):
        table.decimal = ","
