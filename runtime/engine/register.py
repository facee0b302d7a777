"""Qubits as the coordinator holds them. Most never enter a tableau.

Nearly all of a protocol's work is on Bell halves and traps, whose states are simple. So each qubit is written as a
Pauli for each shot on top of one of a few forms, and only an operation that no rule covers moves it into `JointState`.
An SCST then comes down to one gate and two coins, and a teleportation or a swap to a change of name. It is all exact.
"""

import random
from collections.abc import Sequence

from numpy.typing import ArrayLike

from ...codes.bits import ones
from .amplitudes import Angle
from .state import JointState

# The forms. The first three are the +1 state of that Pauli, on its own.
X, Y, Z = "X", "Y", "Z"
JOINT = "joint"  # a qubit of the joint state
HALF = "half"  # with `other`, it is |Φ+⟩
SUM = "sum"  # a half that has since had a CNOT from `source`
BOUND = "bound"  # the other half of such a pair
COPY = "copy"  # |0⟩ that has since had a CNOT from `source`

_LETTERS = {"CNOT": X, "CY": Y, "CZ": Z}
_CONTROLLED = {letter: name for name, letter in _LETTERS.items()}


class Qubit:
    """X^x Z^z on top of its form. `dependents` are the sums and copies whose source it is."""

    __slots__ = ("dependents", "form", "handle", "other", "source", "x", "z")
    handle: int
    other: "Qubit"
    source: "Qubit"

    def __init__(self, form: str) -> None:
        self.form = form
        self.x = self.z = 0
        self.dependents: list[Qubit] | None = None


class Register:
    def __init__(self, shots: int, seed: int) -> None:
        self.joint = JointState(shots, seed)
        self._shots = shots
        self._all = ones(shots)
        self._coins = random.Random(seed).getrandbits

    def allocate(self) -> Qubit:
        """A new qubit in |0⟩."""
        return Qubit(Z)

    def bell_pair(self) -> tuple[Qubit, Qubit]:
        first, second = Qubit(HALF), Qubit(HALF)
        first.other, second.other = second, first
        return first, second

    def prepare(self, amplitudes: ArrayLike) -> list[Qubit]:
        qubits = []
        for handle in self.joint.prepare(amplitudes):
            qubits.append(Qubit(JOINT))
            qubits[-1].handle = handle
        return qubits

    def gate(self, name: str, qubit: Qubit, when: int | None = None) -> None:
        """A one-qubit Clifford gate, in all shots or in some."""
        shots = self._all if when is None else when
        if name == "X":
            qubit.x ^= shots
        elif name == "Z":
            qubit.z ^= shots
        elif name == "Y":
            qubit.x ^= shots
            qubit.z ^= shots
        elif shots != self._all or name in ("SX", "SXDG"):
            self.joint.gate_if(name, (self.handle(qubit),), shots)
        elif name == "H":
            self._hadamard(qubit)
        else:
            self._phase(qubit, inverse=name == "SDG")

    def pair_gate(self, name: str, control: Qubit, target: Qubit, when: int | None = None) -> None:
        """CNOT, CY, CZ or SWAP."""
        if when is not None or name == "SWAP":
            self.joint.gate_if(name, (self.handle(control), self.handle(target)), self._all if when is None else when)
            return
        letter = _LETTERS[name]
        if letter is X:
            target.x ^= control.x
            control.z ^= target.z
        elif letter is Z:
            target.z ^= control.x
            control.z ^= target.x
        else:
            control.z ^= target.x ^ target.z
            target.x ^= control.x
            target.z ^= control.x
        if control.form is COPY and control.source is not target:
            control = control.source  # it has the same value in Z
        if control.form is not Z and (target.form is not letter or (target.dependents and letter is not Z)):
            self._controlled(letter, control, target)

    def select(self, first: Qubit, second: Qubit, when: int | None) -> None:
        """The two trade places, in some shots."""
        self.pair_gate("SWAP", first, second, when)

    def rotate(self, letter: str, qubit: Qubit, angle: Angle, when: int | None = None) -> None:
        self.joint.rotate(letter, (self.handle(qubit),), angle, when=when)

    def measure(self, qubit: Qubit, basis: str) -> int:
        """Measure in X, Y or Z, which ends the qubit. The bit is 1 for the eigenvalue -1."""
        flips = qubit.x if basis == Z else qubit.z if basis == X else qubit.x ^ qubit.z
        form, dependents = qubit.form, qubit.dependents
        if dependents:
            if basis == X and len(dependents) == 1 and dependents[0].form is COPY:
                return flips ^ self._teleport(qubit, dependents[0])
        elif form == basis:
            return flips
        elif form is not JOINT:
            coin = self._coins(self._shots)
            if self._collapse(qubit, basis, coin):
                return flips ^ coin
        return flips ^ self.joint.measure(self._free(qubit), basis)

    def discard(self, qubit: Qubit) -> None:
        """Trace a qubit out, by a measurement that nobody sees."""
        if qubit.form is JOINT or qubit.dependents:
            self.joint.discard(self._free(qubit))
        else:
            self.measure(qubit, X if qubit.form is COPY else Z)

    def dephase(self, qubit: Qubit) -> None:
        """Draw the qubit's value in Z, and leave it in that state."""
        qubit.x, qubit.z = self.measure(qubit, Z), 0
        qubit.form = Z

    def handle(self, qubit: Qubit) -> int:
        """Move all that there is to the qubit into the joint state."""
        handle = self._free(qubit)
        self.joint.pauli(handle, qubit.x, qubit.z)
        qubit.x = qubit.z = 0
        return handle

    def handles(self, qubits: Sequence[Qubit]) -> list[int]:
        return [self.handle(qubit) for qubit in qubits]

    # Rules for the forms, under the Paulis

    def _hadamard(self, qubit: Qubit) -> None:
        qubit.x, qubit.z = qubit.z, qubit.x
        if qubit.dependents or qubit.form not in (X, Y, Z):
            self.joint.gate("H", self._free(qubit))
        elif qubit.form is Y:
            qubit.x ^= self._all
        else:
            qubit.form = X if qubit.form is Z else Z

    def _phase(self, qubit: Qubit, inverse: bool) -> None:
        """S commutes with the CNOTs to dependents, so they can stay as they are."""
        qubit.z ^= qubit.x ^ (self._all if inverse else 0)
        if qubit.form is X:
            qubit.form = Y
        elif qubit.form is Y:
            qubit.form = X
            qubit.z ^= self._all
        elif qubit.form is not Z:
            self.joint.gate("S", self._joined(qubit))

    def _controlled(self, letter: str, control: Qubit, target: Qubit) -> None:
        is_fresh_pair = target.form is HALF and not target.dependents and not target.other.dependents
        if letter is X and is_fresh_pair and control.form not in (SUM, BOUND, COPY) and control is not target.other:
            target.form, target.other.form = SUM, BOUND
            target.source = control
            if control.dependents is None:
                control.dependents = []
            control.dependents.append(target)
            return
        handle = self._joined(target) if letter is Z else self._free(target)
        self.joint.gate(_CONTROLLED[letter], self._joined(control), handle)

    def _collapse(self, qubit: Qubit, basis: str, coin: int) -> bool:
        """Where a rule says that the outcome is a fair coin, leave the other qubits as that outcome does."""
        form = qubit.form
        if form is HALF and basis == Z:
            qubit.other.form = Z
            for flipped in (qubit.other, *(qubit.other.dependents or ())):
                flipped.x ^= coin
        elif form is HALF and basis == X:
            qubit.other.form = X
            qubit.other.z ^= coin
        elif form is SUM and basis == Z:
            copy, source = qubit.other, qubit.source
            copy.form, copy.source = COPY, source
            copy.x ^= coin
            assert source.dependents
            source.dependents[source.dependents.index(qubit)] = copy
        elif form is COPY and basis == X:
            qubit.source.z ^= coin
            assert qubit.source.dependents
            qubit.source.dependents.remove(qubit)
        else:
            return form in (X, Y, Z)
        if form is not COPY:
            del qubit.other.other  # or the two would wait for the garbage collector
        return True

    def _teleport(self, source: Qubit, copy: Qubit) -> int:
        """The source is measured in X, so its only copy takes its place."""
        coin = self._coins(self._shots)
        copy.form = source.form
        copy.z ^= coin
        del copy.source
        if source.form is JOINT:
            copy.handle = source.handle
        elif source.form is HALF:
            copy.other = source.other
            copy.other.other = copy
        return coin

    # Into the joint state

    def _free(self, qubit: Qubit) -> int:
        """The handle of a qubit on which nothing else depends."""
        handle = qubit.handle if qubit.form is JOINT else self._joined(qubit)
        while qubit.dependents:
            self._joined(qubit.dependents[0])
        return handle

    def _joined(self, qubit: Qubit) -> int:
        """The handle of the qubit's form. Its Pauli and its dependents stay outside."""
        form, joint = qubit.form, self.joint
        if form is JOINT:
            return qubit.handle
        if form is BOUND:
            self._joined(qubit.other)
            return qubit.handle
        qubit.form = JOINT
        if form in (HALF, SUM):
            qubit.handle, qubit.other.handle = joint.bell_pair()
            qubit.other.form = JOINT
            del qubit.other.other, qubit.other
        else:
            qubit.handle = joint.allocate(Z if form is COPY else form)
        if form in (SUM, COPY):
            assert qubit.source.dependents
            qubit.source.dependents.remove(qubit)
            joint.gate("CNOT", self._joined(qubit.source), qubit.handle)
            del qubit.source
        return qubit.handle
