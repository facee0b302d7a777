"""What every reader gives: rows, and what the source says about them."""

import re
from enum import Enum
from typing import NamedTuple

LOGICALS_SKIPPED = "the logical operators that it states were not read; the code's own are derived, and may differ"


class Row(NamedTuple):
    """`text` is a signed Pauli string, a signed product such as `X0Z12`, or bits with optional bars."""

    label: str
    text: str
    has_minus_one: bool = False

    @property
    def binary(self) -> bool:
        return self.text[0] in "01|"

    @property
    def indexed(self) -> bool:
        return not self.binary and self.text[-1].isdigit()


class Columns(Enum):
    """The order of a lone matrix's columns."""

    BLOCKS = "[X|Z]"
    ALTERNATING = "alternating X and Z"
    EITHER = "either, with neither as the usual one"


class Document(NamedTuple):
    #: Rows by what they are: "hx", "hz", or "" where the source does not say.
    sections: dict[str, list[Row]]
    name: str | None = None
    n: int | None = None
    k: int | None = None
    d: int | None = None
    columns: Columns | None = None
    #: Whether something hints that a lone matrix is Hx or Hz.
    may_be_half: bool = False
    #: What was skipped or assumed, as clauses about the source.
    notes: tuple[str, ...] = ()

    @property
    def is_lone_matrix(self) -> bool:
        """Whether it has rows of bits with neither a heading nor a bar to say which are X and which Z."""
        return any(row.binary and "|" not in row.text for row in self.sections.get("", []))


def stated_columns(comments: str) -> Columns | None:
    """The order that comments state, in our words or QDistRnd's."""
    if re.search(r"columns\s*+[:=]\s*+\[?x\s*+\|\s*+z|\bpair\s*+=\s*+2", comments, re.I):
        return Columns.BLOCKS
    if re.search(r"columns\s*+[:=]\s*+(alternat|interleav)|\bpair\s*+=\s*+1|with intercalated col", comments, re.I):
        return Columns.ALTERNATING
    return None


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")
