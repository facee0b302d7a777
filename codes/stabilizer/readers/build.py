"""Builds the code that a document holds, and decides the order of a lone matrix's columns."""

from ...errors import InputError
from ..code import StabilizerCode
from .document import Columns, Document
from .generators import TWO_MATRICES, read_generators

_SAY_WHICH = "write Pauli strings, or state 'columns: X|Z' or 'columns: alternating' in a comment or as a key"


def build_code(document: Document, source: str) -> StabilizerCode:
    """The code's `notes` are still clauses about the source."""
    is_open = document.is_lone_matrix and document.columns in (None, Columns.EITHER)
    if is_open:
        code = _in_the_likelier_order(document, source)
    else:
        code = _in_order(document, document.columns or Columns.BLOCKS, source)
    for key, stated, found in (("n", document.n, code.n), ("k", document.k, code.k)):
        if stated not in (None, found):
            raise InputError(f"{source}: states {key} = {stated}, but its generators give {found}; correct either")
    if document.d is not None and not code.distance_bounds[0] <= document.d <= code.distance_bounds[1]:
        code.notes += (f"it states d = {document.d}, but its generators give {_parameters(code)}",)
    if is_open and document.may_be_half:
        code.notes += (f"it was read as a whole code on {code.n} qubits; if it is half of a CSS code, {TWO_MATRICES}",)
    return code


def _in_order(document: Document, columns: Columns, source: str) -> StabilizerCode:
    operators, labels, n, notes = read_generators(document, columns, source)
    code = StabilizerCode(operators, n, document.name or "code", source=source, labels=labels)
    code.notes = (*document.notes, *notes)
    return code


def _in_the_likelier_order(document: Document, source: str) -> StabilizerCode:
    """[X|Z] is the rule. A matrix often commutes in the wrong order too, but is then seldom the better code."""
    try:
        alternating = _in_order(document, Columns.ALTERNATING, source)
    except InputError:
        return _in_order(document, Columns.BLOCKS, source)
    try:
        blocks = _in_order(document, Columns.BLOCKS, source)
    except InputError as error:
        # A slip in an [X|Z] matrix can leave a code in the other order, but hardly one that detects errors.
        if alternating.distance_bounds[1] == 1 or document.may_be_half:
            raise InputError(f"{error}. If its columns are not [X|Z] but alternate X and Z, {_SAY_WHICH}") from None
        alternating.notes += ("its columns were read as alternating X and Z, since as [X|Z] it is no code",)
        return alternating
    if set(blocks.generators) == set(alternating.generators):
        return blocks
    is_usual = document.columns is not Columns.EITHER
    if _merit(blocks) > _merit(alternating) or (is_usual and _merit(blocks) == _merit(alternating)):
        other = _parameters(alternating)
        blocks.notes += (f"its columns were read as [X|Z]; if they alternate X and Z, it is another code, {other}",)
        return blocks
    raise InputError(
        f"{source}: this is a {_parameters(blocks)} code if its columns are [X|Z], and a {_parameters(alternating)} "
        f"code if they alternate X and Z, as x1 z1 x2 z2; {_SAY_WHICH}"
    )


def _merit(code: StabilizerCode) -> tuple[int, bool]:
    return code.distance_bounds[1], code.css


def _parameters(code: StabilizerCode) -> str:
    lower, upper = code.distance_bounds
    return f"[[{code.n},{code.k},{code.d or f'{lower} to {upper}'}]]"
