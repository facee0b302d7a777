"""Protocol `oblivious`: every leaf gets the same slots in the same order, and all else stays with the client."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from ...codes.circuits.program import Gate
from ...codes.pauli import Pauli
from ..client.record import StabilizerState, from_stim
from ..client.seating import Place
from . import correction, steering
from .base import Operator, Protocol
from .encoding import encode
from .slots import Slot, Slots


class Oblivious(Protocol):
    blind = True

    # Clifford gates are never applied. With C the product of those so far, these are C†·X·C and C†·Z·C of each qubit.
    _x: list[Pauli]
    _z: list[Pauli]

    @cached_property
    def _slots(self) -> Slots:
        return Slots(self)

    def start(self, state: StabilizerState | None = None) -> None:
        qubits = range(self.plan.blocks * self.code.k)
        if state is None:
            self._x, self._z = ([Pauli.single(qubit, letter) for qubit in qubits] for letter in "XZ")
        else:
            # All leaves start again in new secret seats: moving only the data would show who had held it.
            self.recovery.fill_seats()
            self.roster.shuffle()
            inverse = state.tableau.inverse()
            self._x = [from_stim(inverse.x_output(qubit)) for qubit in qubits]
            self._z = [from_stim(inverse.z_output(qubit)) for qubit in qubits]
        encode(self, range(self.plan.blocks))

    def physical(self, logical: Pauli) -> Operator:
        moved = Pauli(0, 0, logical.negative)
        for qubit, letter in logical.letters():
            x, z = self._x[qubit], self._z[qubit]
            moved = moved.times(x if letter == "X" else z if letter == "Z" else x.times(z))
        return super().physical(moved)

    def prepare(self, blocks: Sequence[int]) -> None:
        self._slots.prepare(self.roster.seats, self._names(blocks))

    def welcome(self, leaves: Collection[int]) -> None:
        self._slots.prepare(leaves, self._names(range(self.plan.blocks)))

    def couple(self, operators: Sequence[Operator], public: bool) -> bool:
        """One step for each operator: an X slot and a Z slot on each share of every leaf."""
        own, leaves, slots = self.channel.own, sorted(self.roster.seats), []
        for ancilla, operator in enumerate(operators):
            letters = {
                self.roster.place(block, position): letter
                for block, pauli in operator.items()
                for position, letter in pauli.letters()
            }
            for name in self._names(operator if public else range(self.plan.blocks)):
                for place in (Place(leaf, name) for leaf in leaves):
                    wanted = letters.get(place)
                    slots += [Slot(place, letter, ancilla if wanted in (letter, "Y") else None) for letter in "XZ"]
            for _ in range(list(letters.values()).count("Y") % 4):
                own.gate(ancilla, "SDG")  # X and then Z make iY
        for ancilla, shots in self._slots.run(slots).items():
            own.gate(ancilla, "Z", shots)
        return self.channel.port.dead.keys().isdisjoint(leaves)

    def correct(self, block: int, position: int, letter: str, when: int | None, sparse: bool = False) -> None:
        for part in "XZ" if letter == "Y" else letter:
            self._slots.pad[part][self.roster.place(block, position)] ^= (
                self.channel.everywhere if when is None else when
            )

    def gate(self, gate: Gate, when: int | None) -> None:
        name, first, last = gate.name, gate.qubits[0], gate.qubits[-1]
        x, z = self._x, self._z
        if name in ("X", "Y", "Z"):
            self.pauli(first, name, when)
        elif name in ("T", "TDG"):
            steering.rotate(self, self.physical(Pauli(0, 1 << first, name == "TDG")), math.pi / 4)
        elif name == "H":
            x[first], z[first] = z[first], x[first]
        elif name == "CNOT":
            x[first], z[last] = x[first].times(x[last]), z[first].times(z[last])
        else:
            x[first] = x[first].times(z[first]) if name == "SDG" else z[first].times(x[first])

    def measure(self, qubit: int, when: int | None) -> int:
        return steering.measure(self, self.physical(Pauli.single(qubit, "Z")), when)

    def read(self, qubits: Sequence[int]) -> list[int]:
        correction.correct(self, range(self.plan.blocks))
        outcomes = steering.measure_all(self, self.on_each("Z", qubits))
        self.encoded.clear()
        return outcomes[: len(qubits)]

    def pad(self, steps: int) -> None:
        for _ in range(steps):
            steering.measure(self, {})

    def _names(self, blocks: Iterable[int]) -> list[int]:
        return sorted({self.roster.share_name(block) for block in blocks})
