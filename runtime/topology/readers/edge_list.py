"""Tables with one link on each line, as spreadsheets and networkx write them."""

import csv
import re
import unicodedata
from collections.abc import Iterator

from ..attributes import is_length, is_other_quantity, may_be_lengths, plain, to_float, to_km
from ..drawing import Drawing

_ENDS = (("source", "target"), ("source", "destination"), ("src", "dst"), ("src", "dest"), ("from", "to"))
_OTHER_ENDS = re.compile(r"u v|start end|(node|site|city|end)(1 (\1)2|a \1b)")
_DICTIONARY_ITEM = re.compile(r"['\"]([^'\"]+)['\"]\s*:\s*['\"]?([^,}'\"]*)")
_WEIGHTS = "The edges' weights are taken as lengths in km."

Row = tuple[int, list[str]]


def read_edge_list(drawing: Drawing, text: str) -> None:
    rows = list(_rows(drawing, text))
    if rows and len(rows[0][1]) == 2 and plain(rows[0][1][0]) in dict(_ENDS) and is_length(rows[0][1][1]):
        raise drawing.error(f"line {rows[0][0]}", "the header names one end of each edge; add the target column")
    names, rows = _header(rows)
    columns = [plain(name) for name in names]
    ends = next(([columns.index(a), columns.index(b)] for a, b in _ENDS if a in columns and b in columns), [0, 1])
    if not names and 2 * sum(len(cells) > 4 or len(cells) < 2 for _, cells in rows) > len(rows):
        raise drawing.unknown_kind("text whose lines do not hold two nodes and a length")
    if columns[2:] == ["weight"]:
        drawing.note(_WEIGHTS)
    if columns[2:] == ["weight"] or not names:
        names = ["source", "target", "length"]
    _check_columns(drawing, names, ends, rows)
    spellings: dict[str, str] = {}
    for line, cells in rows:
        where = f"line {line}"
        if cells and cells[-1].startswith("{"):  # as networkx writes attributes
            attributes = dict(_DICTIONARY_ITEM.findall(cells.pop()))
            if "weight" in attributes and not any(map(is_length, attributes)):
                attributes["length"] = attributes.pop("weight")
                drawing.note(_WEIGHTS)
        else:
            attributes = {
                name: cell for at, (name, cell) in enumerate(zip(names, cells, strict=False)) if at not in ends
            }
        if len(cells) <= max(ends) or len(cells) > len(names) or not all(cells[end] for end in ends):
            raise drawing.error(
                where,
                f"expected the columns {', '.join(names)}, and found {', '.join(map(repr, cells[:6]))[:100]}; "
                "give two nodes and, if you like, a length in km, and start a comment with #",
            )
        for node in (cells[end] for end in ends if cells[end] not in drawing.labels):
            # Nothing declares the nodes, so a second spelling would silently cut one in two.
            twin = spellings.setdefault(re.sub(r"\.0*$", "", unicodedata.normalize("NFKC", node).casefold()), node)
            if twin != node:
                raise drawing.error(where, f"{node!r} and {twin!r} may be one node; spell them alike, or rename one")
            drawing.add_node(where, node, {})
        drawing.add_edge(where, cells[ends[0]], cells[ends[1]], attributes)


def _check_columns(drawing: Drawing, names: list[str], ends: list[int], rows: list[Row]) -> None:
    """Refuse a column of lengths that is there twice, and one of numbers that may be the lengths under any name."""
    others = {at: name for at, name in enumerate(names) if at not in ends}
    lengths = [plain(name) for name in others.values() if is_length(name)]
    if len(set(lengths)) < len(lengths):
        raise drawing.error("the header", "two columns of lengths have one name; keep one")
    for at, name in () if lengths else others.items():
        numbers = any(to_km(cells[at]) is not None for _, cells in rows if at < len(cells))
        if numbers and not is_other_quantity(name):
            raise drawing.error("the header", may_be_lengths(name))


def _rows(drawing: Drawing, text: str) -> Iterator[Row]:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(r'("[^"]*")|(?:^|\s)#.*', lambda match: match[1] or "", line)
        if line.strip(" \t,;|") and not re.match(r'\s*(%|//|"#|sep=.\s*$)', line):
            lines.append((number, *line.partition("{")) if line.rstrip().endswith("}") else (number, line, "", ""))
    bare = [re.sub(r'"[^"]*"', "_", line).strip() for _, line, _, _ in lines]
    # A comma between digits is a decimal comma where every line is already split into columns by spaces.
    decimal = all(re.fullmatch(r"[^\s,]+\s+[^\s,]+(\s+(\d+,\d+|[^\s,]+))?", line) for line in bare)
    separator = next((mark for mark in ";|\t," if 2 * sum(mark in line for line in bare) > len(bare)), " ")
    if separator == "," and decimal:
        separator = " "
    elif separator == "\t" and any(re.search(r",\t|\t,", line) for line in bare):
        separator = ","
    for number, line, brace, dictionary in lines:
        if line.count('"') % 2:
            raise drawing.error(f"line {number}", "a quotation mark is not closed; keep each edge on one line")
        mark = " " if separator == "\t" and "\t" not in line.strip() else separator
        if mark != "\t":
            line = line.replace("\t", " ").strip()
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
        except csv.Error as error:
            raise drawing.error(f"line {number}", f"{error}; give one edge per line") from None
        if mark == " " and any(re.search(r"[;|]|,(?!\d+$)", cell) for cell in cells) and '"' not in line:
            raise drawing.error(f"line {number}", "this line has another separator than the rest; use one throughout")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells + [brace + dictionary] * bool(brace)


def _header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The column names, if there are any, and the rows below them. A title may stand above a header."""
    if rows and not rows[0][1][0] and len(rows[0][1]) > 2:
        rows = [(line, cells[1:]) for line, cells in rows]  # an unnamed index column, or a margin
    for at, (_, cells) in enumerate(rows[:4]):
        columns = [plain(cell) for cell in cells]
        above = [row for _, row in rows[:at]]
        if any(a in columns and b in columns for a, b in _ENDS) and all(len(row) != len(cells) for row in above):
            return cells, rows[at + 1 :]
    if len(rows) < 2 or len(rows[0][1]) < 2 or any(to_float(cell) is not None for cell in rows[0][1]):
        return [], rows
    first, rest = rows[0][1], rows[1:]
    nodes = {cell for _, cells in rest for cell in cells[:2]}
    if any(is_length(cell) or plain(cell) == "weight" for cell in first[2:]):
        return first, rest
    # Other names are a header only if they cannot be nodes of the same network.
    named_as_columns = _OTHER_ENDS.fullmatch(" ".join(map(plain, first[:2])))
    unlike_nodes = named_as_columns or all(to_float(node) is not None for node in nodes)
    # A word above a column of numbers is no length, so that row is no edge.
    heads_numbers = len(first) > 2 and all(to_km(cells[2]) is not None for _, cells in rest if len(cells) > 2)
    heads_numbers = heads_numbers and to_km(first[2]) is None and any(len(cells) > 2 for _, cells in rest)
    if (unlike_nodes or heads_numbers) and nodes.isdisjoint(first[:2]):
        return first, rest
    return [], rows
