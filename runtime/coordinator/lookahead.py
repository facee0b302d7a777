"""Finds the shares that may as well be measured early.

If all that is left for some qubits is CNOTs among them and then measurement in Z, their Z values can be drawn first.
The CNOTs then become sums of bits, and a long chain of them never joins its blocks into one tableau.
"""

from collections.abc import Sequence
from typing import Any

# The position in a share, and the index of the name.
Where = tuple[int | None, int]

# A routine's steps, each with its kind and its wires.
Outline = Sequence[tuple[str, Sequence[Where]]]

_KEEP_Z_BASIS = ("X", "Y", "Z", "S", "SDG", "CZ", "CNOT")


def outline(steps: Sequence[tuple[str, Sequence[Where], Any]]) -> Outline | None:
    """For a routine on shares that takes Z states to Z states. None for any other."""
    for kind, wires, setting in steps:
        is_classical = kind in _KEEP_Z_BASIS or (kind, setting) == ("Measure", "Z")
        if not is_classical or any(position is None for position, _ in wires):
            return None
    return [(kind, wires) for kind, wires, _ in steps]


def early(outlines: Sequence[Outline], names: Sequence[tuple[Any, ...]]) -> list[tuple[int | None, Any]]:
    """The qubits whose Z values can be drawn before these routines, if that saves anything."""
    measured: dict[tuple[int | None, Any], None] = {}
    saves = False
    for steps, own in zip(reversed(outlines), reversed(names), strict=True):
        for kind, wires in reversed(steps):
            qubits = [(position, own[index]) for position, index in wires]
            if kind == "Measure":
                measured[qubits[0]] = None
            elif kind == "CNOT" and qubits[0] in measured:
                saves = True
            elif kind == "CNOT":  # only the sum is measured
                measured.pop(qubits[1], None)
    return list(measured) if saves else []
