"""A set of qubits that may be entangled with each other, and with nothing else."""

from copy import copy
from dataclasses import replace

import numpy as np

from ...codes import bits
from .amplitudes import Amplitudes, Angle, Budget
from .dense import apply_turn
from .paulis import Pauli, positions, turns
from .symmetry import fixed_pauli
from .tableau import Step, Tableau


def compact(pauli: Pauli, active: list[int]) -> Pauli:
    """A virtual Pauli that flips no dormant qubit, as it acts on the amplitudes."""
    k, x, z = pauli
    small_x = small_z = 0
    for place, virtual in enumerate(active):
        if x & virtual:
            small_x |= 1 << place
        if z & virtual:
            small_z |= 1 << place
    return k, small_x, small_z


class Component:
    """A tableau with its frames, and amplitudes for its active virtual qubits. The others are dormant, in |0⟩.

    `qubits` maps each X row in use to its qubit's handle. `active` has one mask per qubit of the amplitudes.
    `pending` holds, by their shots, the conditional gates that only the frames have seen so far. `held` gives those
    shots for each X row that they touch; a qubit is held by one condition at a time, so the groups commute.
    """

    __slots__ = ("active", "active_mask", "amplitudes", "budget", "held", "pending", "qubits", "tableau")

    def __init__(self, budget: Budget, tableau: Tableau, qubits: dict[int, int]) -> None:
        self.budget = budget
        self.tableau = tableau
        self.qubits = qubits
        self.active: list[int] = []
        self.active_mask = 0
        self.amplitudes: Amplitudes | None = None
        self.pending: dict[int, list[Step]] = {}
        self.held: dict[int, int] = {}

    def copy(self) -> "Component":
        twin = Component(replace(self.budget), self.tableau.copy(), self.qubits.copy())
        twin.active, twin.active_mask = self.active.copy(), self.active_mask
        twin.pending, twin.held = {when: steps.copy() for when, steps in self.pending.items()}, self.held.copy()
        if self.amplitudes:
            twin.amplitudes = copy(self.amplitudes)
            twin.amplitudes.budget = twin.budget
        return twin

    def absorb(self, other: "Component") -> dict[int, int]:
        """Take in another component. Returns where its rows went."""
        if self.amplitudes and other.amplitudes:
            self.amplitudes.join(other.amplitudes)
        rows, virtuals = self.tableau.absorb(other.tableau, other.qubits)
        for row, handle in other.qubits.items():
            self.qubits[rows[row]] = handle
        if other.amplitudes:
            self.amplitudes = self.amplitudes or other.amplitudes
            self.active += [virtuals[virtual.bit_length() - 1] for virtual in other.active]
            self.active_mask = sum(self.active)
        if other.pending:
            for when, steps in other.pending.items():
                self.pending.setdefault(when, []).extend((rows[a], rows[b], k) for a, b, k in steps)
            self.held.update((rows[row], when) for row, when in other.held.items())
        return rows

    def dormant(self, mask: int) -> int:
        return mask ^ mask & self.active_mask if self.active_mask else mask

    def value(self, row: int) -> int | None:
        """What measuring a row would give in each shot, if the dormant qubits fix it."""
        tableau = self.tableau
        if tableau.xs[row] or tableau.zs[row] & self.active_mask or row & -2 in self.held:
            return None
        return tableau.frame[row] ^ bits.ones(self.budget.shots) if tableau.ks[row] else tableau.frame[row]

    def activate(self, virtuals: list[int]) -> Amplitudes:
        amplitudes = self.amplitudes or Amplitudes(self.budget, np.ones((1, 1), np.complex128))
        if virtuals:
            amplitudes.extend(len(virtuals))
            self.active += virtuals
            self.active_mask = sum(self.active)
        self.amplitudes = amplitudes
        return amplitudes

    def rotate(self, rows: list[int], angle: Angle, flip: int, when: int) -> None:
        tableau = self.tableau
        pauli, sign = tableau.observable(rows)
        flip ^= sign
        if not pauli[1] and not pauli[2] & self.active_mask:
            return
        flips = self.dormant(pauli[1])
        pivots = [tableau.pivot(flips)] if flips else []
        amplitudes = self.activate(pivots)
        for pivot in pivots:
            # The pivot's Z fixes the state and reverses the rotation, so the frames can carry the sign.
            tableau.push(0, pivot, flip & when)
            flip = 0
            tableau.fold(flips, pivot)
            pauli, _ = tableau.observable(rows)
        amplitudes.rotate(compact(pauli, self.active), angle, flip, when)
        self.simplify()

    def measure(self, row: int, rng: np.random.Generator) -> int:
        """Measure a row's physical Pauli and drop its qubit."""
        tableau = self.tableau
        del self.qubits[row & -2]
        if flips := self.dormant(tableau.xs[row]):
            coin = bits.random_bit(rng, self.budget.shots)
            outcome = tableau.frame[row] ^ coin
            if self.qubits:
                tableau.collapse(row, flips, coin)
            return outcome
        value = self.value(row)
        if value is None:
            self._retire(compact(tableau.row(row), self.active), rng)
            self.simplify()
            value = self.value(row)
            assert value is not None
        # The qubit is now on its own, so a measurement in the other basis removes it and disturbs nothing.
        if self.qubits:
            tableau.collapse(row ^ 1, self.dormant(tableau.xs[row ^ 1]), 0)
        return value

    def simplify(self) -> None:
        """Retire every Pauli that is fixed within each row, and unite the rows that differ by a Pauli."""
        while self.amplitudes and (pauli := fixed_pauli(self.amplitudes.values)):
            self._retire(pauli, None)
        if self.amplitudes:
            for x, z, when in self.amplitudes.merge_rows():
                self.tableau.push(self._spread(x), self._spread(z), when)

    def _spread(self, mask: int) -> int:
        return sum(self.active[place] for place in positions(mask))

    def _retire(self, pauli: Pauli, rng: np.random.Generator | None) -> None:
        """Make a Pauli on the amplitudes into a dormant qubit's Z, and put its value into the frames."""
        amplitudes = self.amplitudes
        assert amplitudes is not None
        _, x, z = pauli
        place = (x or z).bit_length() - 1
        for generator in turns(pauli if x else (0, 0, z), (0, 0, 1 << place)):
            amplitudes.values = apply_turn(amplitudes.values, generator)
            self.tableau.turn((generator[0], self._spread(generator[1]), self._spread(generator[2])))
        outcome = amplitudes.remove(place, rng)
        virtual = self.active.pop(place)
        self.active_mask ^= virtual
        self.tableau.push(virtual, 0, outcome)
        if not self.active:
            self.amplitudes = None
