"""Short Clifford circuits on the positions of a share."""

from collections.abc import Iterable

from ..pauli import CONTROLLED, Pauli

Step = tuple[str, tuple[int, ...]]
Steps = tuple[Step, ...]


def each(gate: str, positions: Iterable[int]) -> Steps:
    return tuple((gate, (position,)) for position in positions)


def fan_out(control: int, targets: Iterable[int]) -> Steps:
    return tuple(("CNOT", (control, target)) for target in targets)


def fan_in(controls: Iterable[int], target: int) -> Steps:
    return tuple(("CNOT", (control, target)) for control in controls)


def letters(pauli: Pauli) -> Steps:
    return tuple((letter, (position,)) for position, letter in pauli.letters())


def quarter_turn(axis: Pauli, inverse: bool) -> Steps:
    """exp(∓iπ·axis/4), for an axis made of X alone or of Z alone."""
    first, *rest = (position for position, _ in axis.letters())
    gate, fold = ("SX", fan_out(first, rest)) if axis.x else ("S", fan_in(rest, first))
    return (*fold, (gate + "DG" * inverse, (first,)), *fold)


def controlled(control: Pauli, target: Pauli) -> Steps:
    """Applies `target` where `control`, made of X and Z on other positions, has the value −1."""
    to_z = each("H", (position for position, letter in control.letters() if letter == "X"))
    gates = ((CONTROLLED[letter], (a, b)) for a, _ in control.letters() for b, letter in target.letters())
    return (*to_z, *gates, *to_z)
