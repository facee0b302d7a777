"""The joint state of every qubit in the network, over a batch of shots."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...codes import bits
from ...codes.errors import InputError
from . import views
from .amplitudes import MAX_ACTIVE, Angle, Budget
from .component import Component
from .conditional import flush
from .tableau import Step, Tableau

MAX_DENSITY_QUBITS = 12

# Rows 0 to 3 are X and Z of the first qubit, then of the second. The steps take each row Q to G† Q G.
_S, _SX = (0, 1, 3), (1, 0, 3)
_CNOT = ((0, 2, 0), (3, 1, 0))
_STEPS: dict[tuple[str, int], tuple[Step, ...]] = {
    ("S", 1): (_S,),
    ("SDG", 1): ((0, 1, 1),),
    ("SX", 1): (_SX,),
    ("SXDG", 1): ((1, 0, 1),),
    ("H", 1): (_S, _SX, _S),
    ("X", 1): (),
    ("Y", 1): (),
    ("Z", 1): (),
    ("CNOT", 2): _CNOT,
    ("CY", 2): ((0, 2, 0), (0, 3, 1), (2, 1, 0), (3, 1, 0)),
    ("CZ", 2): ((0, 3, 0), (2, 1, 0)),
    ("SWAP", 2): (*_CNOT, (2, 0, 0), (1, 3, 0), *_CNOT),
}
_CONTROLLED = {"CNOT": "X", "CY": "Y", "CZ": "Z"}
_ROWS = {"X": (0,), "Y": (0, 1), "Z": (1,)}
_INTO_Z = {"X": ("H", "H"), "Y": ("SX", "SXDG")}


class _Places(dict[int, tuple[Component, int]]):
    """Each qubit's component and X row."""

    def __missing__(self, qubit: int) -> tuple[Component, int]:
        raise InputError(f"There is no qubit {qubit}: it was measured, discarded or never allocated.")


class JointState:
    """Exact simulation of many shots at once. Qubits are handles that are never reused; bits are those of `bits`."""

    def __init__(self, shots: int, seed: int, max_active: int = MAX_ACTIVE) -> None:
        if shots < 1:
            raise InputError(f"The number of shots is {shots}. It must be at least 1.")
        self.shots = shots
        self._all = bits.ones(shots)
        self._rng = np.random.default_rng(seed)
        self._budget = Budget(shots, max_active)
        self._places = _Places()
        self._handles = 0

    @property
    def peak_active(self) -> int:
        """The most active qubits that any component has had."""
        return self._budget.peak_active

    def footprint(self, qubit: int) -> tuple[int, int, int]:
        """The qubits, the active qubits and the rows of amplitudes in this qubit's component."""
        component, _ = self._settled([qubit])[0]
        rows = len(component.amplitudes.values) if component.amplitudes else 1
        return len(component.qubits), len(component.active), rows

    def allocate(self, basis: str = "Z") -> int:
        """A new qubit in |0⟩, or in the +1 state of X or Y."""
        qubit = self._handles
        self._handles += 1
        tableau = Tableau([1, 0], [0, 1]) if basis == "Z" else Tableau([0, 1], [1, 0])
        self._places[qubit] = Component(self._budget, tableau, {0: qubit}), 0
        if basis == "Y":
            self.gate("S", qubit)
        return qubit

    def bell_pair(self) -> tuple[int, int]:
        """Two new qubits in (|00⟩ + |11⟩)/√2."""
        a, b = self._handles, self._handles + 1
        self._handles += 2
        component = Component(self._budget, Tableau([2, 1, 2, 1], [1, 0, 0, 2], transient=3), {0: a, 2: b})
        self._places[a], self._places[b] = (component, 0), (component, 2)
        return a, b

    def prepare(self, amplitudes: ArrayLike) -> list[int]:
        """New qubits in a normalised state, the first being the most significant."""
        values = np.asarray(amplitudes, np.complex128)
        count = values.size.bit_length() - 1
        if values.ndim != 1 or count < 1 or values.size != 1 << count:
            raise InputError(f"A state needs a flat list of 2, 4, 8, … amplitudes, but has shape {values.shape}.")
        norm = np.linalg.norm(values)
        if not abs(norm - 1) < 1e-6:
            raise InputError(f"The amplitudes have norm {norm:.7g}. Divide them by it, so that it is 1.")
        self._budget.claim(1, count)
        qubits = list(range(self._handles, self._handles + count))
        self._handles += count
        virtuals = [1 << place for place in range(count)]
        xs = [x for virtual in virtuals for x in (virtual, 0)]
        zs = [z for virtual in virtuals for z in (0, virtual)]
        component = Component(self._budget, Tableau(xs, zs), {2 * place: qubit for place, qubit in enumerate(qubits)})
        component.activate(virtuals[::-1]).values = values[None] / norm
        component.simplify()
        self._places.update((qubit, (component, row)) for row, qubit in component.qubits.items())
        return qubits

    def pauli(self, qubit: int, x: int, z: int) -> None:
        """X in the shots where `x` is 1, and Z in those where `z` is."""
        component, row = self._places[qubit]
        frame = component.tableau.frame
        if x:
            frame[row + 1] ^= self._checked(x)
        if z:
            frame[row] ^= self._checked(z)

    def gate(self, name: str, *qubits: int) -> None:
        """One of H, S, SDG, SX, SXDG, X, Y, Z, CNOT, CY, CZ and SWAP."""
        self.gate_if(name, qubits, self._all)

    def gate_if(self, name: str, qubits: Sequence[int], when: int) -> None:
        """A gate in the shots where `when` is 1. A run of them with one condition costs what its product needs."""
        steps = _STEPS.get((name, len(qubits)))
        if steps is None or (len(qubits) == 2 and qubits[0] == qubits[1]):
            raise InputError(f"There is no gate {name} on the qubits {tuple(qubits)}.")
        if not steps:
            self._letter(name, qubits[0], when)
            return
        when = self._checked(when)
        if not when or (name in _CONTROLLED and self._classical(_CONTROLLED[name], qubits[0], qubits[1], when)):
            return
        places = self._places
        for qubit in qubits:
            component, row = places[qubit]
            if component.held and component.held.get(row, when) != when:
                flush(component)
        component = self._unite(qubits)
        first, last = places[qubits[0]][1], places[qubits[-1]][1]
        rows = first, first + 1, last, last + 1
        tableau = component.tableau
        frame = tableau.frame
        if when == self._all:
            for target, source, k in steps:
                tableau.step(rows[target], rows[source], k)
                frame[rows[target]] ^= frame[rows[source]]
            return
        component.held[first] = component.held[last] = when
        placed = [(rows[target], rows[source], k) for target, source, k in steps]
        component.pending.setdefault(when, []).extend(placed)
        tableau.move_frames(placed, when)

    def rotate(self, letters: str, qubits: Sequence[int], angle: Angle, flip: int = 0, when: int | None = None) -> None:
        """exp(-i·angle·P/2), with the opposite angle where `flip` is 1, and only in the shots where `when` is 1."""
        if len(letters) != len(qubits) or len(set(qubits)) != len(qubits) or set(letters) - set("IXYZ"):
            raise InputError(f"A rotation needs one of I, X, Y, Z for each different qubit, not {letters} on {qubits}.")
        if not np.isfinite(angle).all():
            raise InputError(f"The angle of a rotation is {angle}. It must be a finite number.")
        flip, when = self._checked(flip), self._all if when is None else self._checked(when)
        factors = {qubit: letter for qubit, letter in zip(qubits, letters, strict=True) if letter != "I"}
        if not when or not factors:
            return
        if not isinstance(angle, np.ndarray):
            cos, sin = math.cos(angle), math.sin(angle)
            if min(abs(cos), abs(sin)) < 1e-13:
                self._quarter_turns(factors, round(math.atan2(sin, cos) / (math.pi / 2)) % 4, flip, when)
                return
        for qubit in factors:
            flush(self._places[qubit][0])
        component = self._unite(list(factors))
        rows = [self._places[qubit][1] + offset for qubit, letter in factors.items() for offset in _ROWS[letter]]
        component.rotate(rows, angle, flip, when)

    def measure(self, qubit: int, basis: str) -> int:
        """Measure in X, Y or Z and free the qubit. The bit is 1 for the eigenvalue -1."""
        if basis not in _ROWS:
            raise InputError(f"There is no basis {basis!r}. Measure in X, Y or Z.")
        if basis == "Y":
            self.gate("SX", qubit)
        component, row = self._places[qubit]
        if component.pending:
            flush(component)
        del self._places[qubit]
        return component.measure(row + (basis != "X"), self._rng)

    def discard(self, qubit: int) -> None:
        """Trace a qubit out, by a measurement that nobody sees: the mixed state is the mean over shots."""
        component, row = self._places[qubit]
        flush(component)
        # A basis that flips a dormant qubit splits no rows.
        self.measure(qubit, "X" if component.dormant(component.tableau.xs[row]) else "Z")

    def density_matrix(self, qubits: Sequence[int], when: int | None = None) -> NDArray[np.complex128]:
        """The qubits' state, the first being the most significant, as a mean over the shots where `when` is 1."""
        if len(qubits) > MAX_DENSITY_QUBITS:
            raise InputError(
                f"A density matrix of {len(qubits)} qubits is too large. Ask for at most {MAX_DENSITY_QUBITS}."
            )
        if when == 0:
            raise InputError("A density matrix needs at least one shot, and none was chosen.")
        return views.density_matrix(self._settled(qubits), len(qubits), self.shots, self._checked(when or self._all))

    def stabilizers(self, qubits: Sequence[int]) -> list[tuple[str, int]]:
        """Independent generators of the Paulis on these qubits that dormant qubits fix, with the shots that have -1."""
        return views.stabilizers(self._settled(qubits), len(qubits), self.shots)

    def _checked(self, bit: int) -> int:
        if bit < 0 or bit.bit_length() > self.shots:
            raise InputError(f"A bit over {self.shots} shots must lie from 0 to 2^{self.shots} - 1. Negate with XOR.")
        return bit

    def _letter(self, letter: str, qubit: int, when: int) -> None:
        self.pauli(qubit, 0 if letter == "Z" else when, 0 if letter == "X" else when)

    def _classical(self, letter: str, control: int, target: int, when: int) -> bool:
        """Do a controlled Pauli in the frames alone, if either qubit is in an eigenstate of its side of the gate."""
        component, row = self._places[control]
        if (value := component.value(row + 1)) is not None:
            self._letter(letter, target, value & when)
            return True
        component, row = self._places[target]
        if letter != "Y" and (value := component.value(row + (letter == "Z"))) is not None:
            self.pauli(control, 0, value & when)
            return True
        return False

    def _quarter_turns(self, factors: dict[int, str], quarters: int, flip: int, when: int) -> None:
        """A rotation by a multiple of π/2, as Clifford gates."""
        half_turn = when if quarters & 2 else 0
        if quarters & 1:
            *others, last = factors
            changes = [(_INTO_Z[letter], (qubit,)) for qubit, letter in factors.items() if letter != "Z"]
            ladder = changes + [(("CNOT", "CNOT"), (qubit, last)) for qubit in others]
            for (name, _), qubits in ladder:
                self.gate_if(name, qubits, when)
            self.gate_if("S", (last,), when)
            for (_, inverse), qubits in reversed(ladder):
                self.gate_if(inverse, qubits, when)
            half_turn ^= flip & when
        for qubit, letter in factors.items():
            self._letter(letter, qubit, half_turn)

    def _unite(self, qubits: Sequence[int]) -> Component:
        """The one component that holds all these qubits, made by moving smaller ones into larger."""
        places = self._places
        large = places[qubits[0]][0]
        for qubit in qubits[1:]:
            small = places[qubit][0]
            if small is not large:
                if len(small.qubits) > len(large.qubits):
                    small, large = large, small
                rows = large.absorb(small)
                for row, handle in small.qubits.items():
                    places[handle] = large, rows[row]
        return large

    def _settled(self, qubits: Sequence[int]) -> list[views.Part]:
        """The qubits by component. Pending gates are applied to a copy, so that looking changes no later outcome."""
        if len(set(qubits)) != len(qubits):
            raise InputError(f"The qubits {tuple(qubits)} must all differ.")
        chosen: dict[Component, dict[int, int]] = {}
        for place, qubit in enumerate(qubits):
            component, row = self._places[qubit]
            chosen.setdefault(component, {})[row] = len(qubits) - 1 - place
        parts = []
        for component, places in chosen.items():
            if component.pending:
                component = component.copy()
                flush(component)
            parts.append((component, places))
        return parts
