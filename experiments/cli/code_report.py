"""What `blindleaf code` says about a code: as one JSON object, and as tables for people."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...codes.pauli import Pauli
from ...codes.stabilizer import SizeCount, StabilizerCode
from ...codes.stabilizer.access import sample_coalitions
from ..text import printable

_KINDS = ("nothing", "something", "everything")

# How much the tables show.
_OPERATORS = 24
_LETTERS = 40
_POSITIONS = 12
_SAMPLED_ROWS = 10
_SETS = 10

Json = dict[str, Any]


def describe(code: StabilizerCode) -> Json:
    """The object that `--json` prints."""
    layers = {name: code.transversal(name) for name in ("H", "S")}
    return {
        "format": 1,
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "d": code.d,
        "d_bounds": list(code.distance_bounds),
        "css": code.css,
        "generators": [generator.text(code.n) for generator in code.generators],
        "logical_x": [logical.text(code.n) for logical in code.logical_x],
        "logical_z": [logical.text(code.n) for logical in code.logical_z],
        "transversal_gates": list(code.transversal_gates),
        "transversal_layers": {name: [list(gates) for gates in layer] for name, layer in layers.items() if layer},
        "coalitions": _coalitions(code),
        "notes": list(code.notes),
    }


def _coalitions(code: StabilizerCode) -> Json:
    def row(count: SizeCount, method: str) -> Json:
        return {**count._asdict(), "total": sum(count[1:]), "method": method}

    access = code.access_structure()
    rows = {} if access.exhaustive else {count.size: row(count, "sampled") for count in sample_coalitions(code)}
    rows |= {count.size: row(count, "counted") for count in access.sizes}
    return {
        "exhaustive": access.exhaustive,
        "by_size": list(rows.values()),
        "minimal_something": [list(coalition) for coalition in access.minimal_something],
        "minimal_something_count": access.minimal_something_count,
        "minimal_everything": [list(coalition) for coalition in access.minimal_everything],
        "minimal_everything_count": access.minimal_everything_count,
    }


def show(description: Json, console: Console) -> None:
    """Prints what `describe` gave, in about two screens however large the code is."""
    lower, upper = description["d_bounds"]
    name = printable(description["name"][:200])
    parameters = f"[[{description['n']},{description['k']},{description['d'] or 'd'}]]"
    kind = "CSS" if description["css"] else "non-CSS"
    bounds = "" if description["d"] else f", with {lower} ≤ d ≤ {upper}"
    console.print(Text.assemble((name, "bold"), f": a {parameters} {kind} code{bounds}"))
    for note in description["notes"]:
        console.print(Text(f"Note: {printable(note)}"))
    coalitions = description["coalitions"]
    for part in (_operators(description), _gates(description), _sizes(coalitions["by_size"]), _minimal(coalitions)):
        console.print()
        console.print(part)
    notes = ["Positions count from 0. --json gives every operator and size, and more minimal coalitions."]
    if not coalitions["exhaustive"]:
        notes.append("A sample misses rare coalitions, such as the minimal ones above.")
    console.print(Text("\n" + "\n".join(notes), "dim"))


def _table(*headers: str, right: bool = False) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(header, justify="right" if right else "left", overflow="fold")
    return table


def _add(table: Table, *cells: object) -> None:
    table.add_row(*(Text(str(cell)) for cell in cells))


def _some(items: Sequence[object], most: int, separator: str = " ") -> str:
    return separator.join(map(str, items[:most])) + (f" … ({len(items):,} in all)" if len(items) > most else "")


def _operators(description: Json) -> Table:
    table = _table("operator", "weight", "letters")
    most = _OPERATORS if description["n"] <= _LETTERS else _OPERATORS // 4
    groups = (
        ("generator", "generators", most),
        ("logical X", "logical_x", most // 2),
        ("logical Z", "logical_z", most // 2),
    )
    for label, key, shown in groups:
        for index, text in enumerate(description[key][:shown]):
            pauli = Pauli.parse(text)
            letters = text.lstrip("-")
            if len(letters) > _LETTERS:
                letters = _some([f"{letter}{position}" for position, letter in pauli.letters()], _POSITIONS // 2)
            _add(table, f"{label} {index}", pauli.weight, ("-" if pauli.negative else "+") + letters)
        if len(description[key]) > shown:
            _add(table, f"… {len(description[key]) - shown:,} more", "", "")
    return table


def _gates(description: Json) -> Table:
    table = _table("transversal gate", "made of")
    recipes = {
        "X": "the letters of logical X",
        "Z": "the letters of logical Z",
        "CNOT": "CNOT between like positions of two blocks, up to Paulis",
        "T": "an odd power of T on every position, up to Paulis",
    }
    recipes |= {name: _layer(layer) for name, layer in description["transversal_layers"].items()}
    for gate in description["transversal_gates"]:
        name, _, remark = gate.partition(" (")
        _add(table, name, f"{remark.removesuffix(')')}, up to Paulis" if remark else recipes[name])
    return table


def _layer(layer: list[list[str]]) -> str:
    places: dict[str, list[int]] = {}
    for position, gates in enumerate(layer):
        if gates:
            places.setdefault(" then ".join(gates), []).append(position)
    parts = [
        f"{gates} on {'every position' if len(positions) == len(layer) else _some(positions, _POSITIONS, ',')}"
        for gates, positions in places.items()
    ]
    return _some(parts, _POSITIONS // 2, "; ")


def _sizes(rows: list[Json]) -> Table:
    """Neighbouring sizes in which all coalitions fare alike share a line."""

    def fate(row: Json) -> tuple[str, str | None]:
        return row["method"], next((kind for kind in _KINDS if row[kind] == row["total"]), None)

    lines: list[tuple[Json, Json]] = []
    for (_, common), group in groupby(rows, fate):
        run = list(group)
        lines += [(run[0], run[-1])] if common else [(row, row) for row in run]
    sampled = [first["size"] for first, _ in lines if first["method"] == "sampled" and not fate(first)[1]]
    shown = set(sampled[:: -(-len(sampled) // _SAMPLED_ROWS) or 1])
    table = _table("coalition size", "learn nothing", "something", "everything", "out of", right=True)
    for first, last in lines:
        common = fate(first)[1]
        if first["method"] == "sampled" and not common and first["size"] not in shown:
            continue
        size = first["size"] if first is last else f"{first['size']} to {last['size']}"
        if first["method"] == "sampled":
            _add(table, size, *(f"{first[kind]:,}" for kind in _KINDS), f"{first['total']:,} sampled")
        elif common:
            _add(table, size, *("all" if kind == common else 0 for kind in _KINDS), "all")
        else:
            _add(table, size, *(f"{first[key]:,}" for key in (*_KINDS, "total")))
    return table


def _minimal(coalitions: Json) -> Table:
    table = _table("minimal coalitions", "positions")
    for kind, label in (("something", "at least something"), ("everything", "everything")):
        sets, count = coalitions[f"minimal_{kind}"], coalitions[f"minimal_{kind}_count"]
        shown = sets[: _SETS if sets and len(sets[0]) <= _POSITIONS // 2 else _SETS // 3]
        text = " ".join("{" + _some(positions, _POSITIONS, ",") + "}" for positions in shown)
        extent = "examples" if count is None else f"{len(shown)} of {count:,}"
        _add(table, f"learn {label}\n({extent})", text or "none found within the search's limit")
    return table
