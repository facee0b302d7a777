"""Clifford gates that act in some shots only.

Those shots would need a tableau of their own. Instead, the stabilizers on which the two tableaux disagree become
active, and what is left of the difference is a Pauli for the frames and a Clifford for the amplitudes.
"""

from ...codes import bits
from .component import Component, compact
from .dense import align
from .paulis import Pauli, positions
from .tableau import Step, Tableau


def flush(component: Component) -> None:
    """Apply the pending gates to the tableau and the amplitudes."""
    groups = list(component.pending.items())
    tableau = component.tableau
    # Applying a group adds to the frames, and the later groups' gates must act on those additions too.
    for when, steps in groups[1:]:
        tableau.move_frames(reversed(steps), when)
    for place, (when, steps) in enumerate(groups):
        if place:
            tableau.move_frames(steps, when)
        _apply(component, steps, when)
    component.pending.clear()
    component.held.clear()


def _apply(component: Component, steps: list[Step], when: int) -> None:
    before = component.tableau
    after = before.copy()
    for step in steps:
        after.step(*step)
    changed = [row for row in {step[0] for step in steps} if before.row(row) != after.row(row)]
    # A stabilizer contains a row's physical Pauli exactly if the qubit's other row flips it.
    touched = 0
    for row in changed:
        touched |= before.xs[row ^ 1]
    changes = [
        (before.xs[row] ^ after.xs[row]) | ((before.zs[row] ^ after.zs[row]) & component.active_mask) << before.width
        for row in changed
    ]
    lost, gained = (
        _unshared(changes, [component.dormant(tableau.xs[row ^ 1]) for row in changed]) for tableau in (before, after)
    )
    active_after = component.active + _fold(after, gained)
    if lost:
        component.activate(_fold(before, lost))

    negated = 0
    for virtual in positions(component.dormant(touched)):
        if _translate(before, after, 0, 1 << virtual)[0]:
            negated |= 1 << virtual
    if negated:
        before.push(negated, 0, when)

    images = [
        compact(_translate(before, after, x, z), active_after)
        for virtual in component.active
        for x, z in ((0, virtual), (virtual, 0))
    ]
    targets = [pauli for place in range(len(active_after)) for pauli in ((0, 0, 1 << place), (0, 1 << place, 0))]
    if (amplitudes := component.amplitudes) and (lost or images != targets):
        rows, chosen = amplitudes.split(bits.to_array(when, component.budget.shots), 2, amplitudes.qubits)
        moved = amplitudes.values[rows[chosen == 1]]
        for place, target in enumerate(targets):
            moved = align(moved, images, images[place], target)
        values = amplitudes.values[rows]
        values[chosen == 1] = moved
        amplitudes.values = values
        component.simplify()


def _unshared(changes: list[int], flips: list[int]) -> list[int]:
    """Flips that span Σ change ⊗ flip. The stabilizers that commute with all of them belong to both tableaux."""
    basis: dict[int, list[int]] = {}
    for change, flip in zip(changes, flips, strict=True):
        while flip and change:
            known = basis.setdefault(change.bit_length(), [change, 0])
            known[1] ^= flip
            change ^= known[0]
    return [flip for _, flip in basis.values() if flip]


def _fold(tableau: Tableau, flips: list[int]) -> list[int]:
    """Gather the flips onto as few dormant qubits as can be, and return those."""
    pivots = []
    while flips:
        first = flips[0]
        pivot = tableau.pivot(first)
        tableau.fold(first, pivot)
        pivots.append(pivot)
        flips = [rest for flip in flips if (rest := flip ^ first if flip & pivot else flip)]
    return pivots


def _translate(source: Tableau, target: Tableau, x: int, z: int) -> Pauli:
    """How one tableau writes the physical Pauli that the other writes as X^x Z^z."""
    rows = [row ^ 1 for row in source.anticommuting(x, z)]
    k, new_x, new_z = target.product(rows)
    return (k - source.product(rows)[0]) & 3, new_x, new_z
