"""Adds rows to a sweep's CSV file in the form that it has, and gives it the columns that it lacks."""

import csv
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...codes.errors import InputError
from . import disk
from .columns import KINDS_OF_POINT, is_ours
from .table import SWEEP_FORMAT, Table, is_header, parse_rows, read_table, split_lines

_ELSEWHERE = "give --out another name"


class Appender:
    """`table` has the rows so far. The file changes only when one is added, and with no file they are just kept."""

    def __init__(self, columns: list[str], path: str = "", file: Path | None = None) -> None:
        self._columns = columns
        self._path = path
        self._file = file
        self._size = 0  # of the file when it was last read or written
        self.table = Table(path, columns) if file is None else self._read(file)

    def append(self, cells: Mapping[str, Any]) -> None:
        row = {**cells, "format": SWEEP_FORMAT}
        if self._file is not None:
            with disk.refusing(self._path, "written"):
                self._write(self._file, row)
        self.table.rows += parse_rows(self.table, [self._line(row).decode(self.table.encoding)])

    def _line(self, row: Mapping[str, Any]) -> bytes:
        return self.table.line([row.get(column) for column in self.table.columns])

    def _write(self, file: Path, row: Mapping[str, Any]) -> None:
        if not file.exists() or file.stat().st_size != self._size:  # as when a spreadsheet has saved it meanwhile
            self.table = self._read(file)
        if not (self.table.ends_with_format and set(self._columns) <= set(self.table.columns)):
            disk.replace_content(file, _migrated(self.table, file.read_bytes(), self._columns))
            self.table = self._read(file)
        data = self.table.lacking + self._line(row)
        disk.write_after(file, self.table.size, data)
        self.table.size = self._size = self.table.size + len(data)
        self.table.lacking = b""

    def _read(self, file: Path) -> Table:
        fresh = Table(self._path, self._columns)
        fresh.lacking = fresh.line(self._columns)
        with disk.refusing(self._path, "opened"), file.open("a+b") as stream:
            self._size = stream.seek(0, io.SEEK_END)
            stream.seek(0)
            start = stream.read(len(fresh.lacking))
        if fresh.lacking.startswith(start) and start != fresh.lacking:  # empty, or cut within its header
            return fresh
        found = read_table(self._path, f"it is left as it is; {_ELSEWHERE}")
        _check_same_sweep(found, fresh)
        return found


@contextmanager
def appending(path: str | None, columns: list[str]) -> Iterator[Appender]:
    """The file is locked until the block ends."""
    if path is None:
        yield Appender(columns)
        return
    file = disk.regular_file(path, writing=True)
    with disk.locked(file, path):
        yield Appender(columns, path, file)


def _check_same_sweep(found: Table, wanted: Table) -> None:
    kinds = [kind for kind in KINDS_OF_POINT if kind.mark in found.columns]
    if kinds and not any(kind.mark in wanted.columns for kind in kinds):
        raise InputError(f"{found.path}: holds a sweep of {kinds[0].name}, and this one is not; {_ELSEWHERE}")
    # After `format`, a column with the name of an option may be one that the user added.
    ahead = found.columns[: found.columns.index("format")]
    if set(wanted.axes) != {axis for axis in found.axes if axis in ahead or axis in wanted.axes}:
        raise InputError(
            f"{found.path}: holds a sweep over {', '.join(found.axes) or 'nothing that is known'}, "
            f"and this one is over {', '.join(wanted.axes)}; {_ELSEWHERE}"
        )


def _migrated(table: Table, data: bytes, wanted: list[str]) -> bytes:
    """The file with every cell as it was, and with the missing columns and then `format` after the last of ours."""
    lines = split_lines(data[: table.size].decode(table.encoding, "surrogateescape"))
    mark = "\ufeff" * lines[table.above].startswith("\ufeff")
    added = [column for column in wanted if column not in table.columns]
    old_place = table.columns.index("format")
    new_place = max(place for place, column in enumerate(table.columns) if is_ours(column))
    text = io.StringIO()
    text.writelines([*lines[: table.above], mark])
    writer = csv.writer(text, delimiter=table.separator, lineterminator=table.newline)
    for record in table.records(line.lstrip("\ufeff") for line in lines[table.above :]):
        if record:
            record += [""] * (len(table.columns) - len(record))
            new = added if is_header(record) else [""] * len(added)
            version = record.pop(old_place)
            record[new_place:new_place] = [*new, version]
        writer.writerow(record)
    return text.getvalue().encode(table.encoding, "surrogateescape")
