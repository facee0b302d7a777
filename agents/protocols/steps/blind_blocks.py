"""Blocks as a blind protocol reaches them: by slots on every leaf, with all Paulis and Cliffords kept by the client."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache

from ....codes.clifford import conjugate
from ....codes.pauli import Pauli
from ...round.record import StabilizerState, from_stim
from ...round.round import Round
from ...round.seating import Place
from .blocks import Blocks, Operator
from .slots import AnySlot, Slots


class BlindBlocks(Blocks):
    blind = True

    def __init__(self, round: Round) -> None:
        super().__init__(round)
        self.slots = Slots(round, self.links)
        qubits = range(round.plan.blocks * self.code.k)
        # Clifford gates are never applied. With C the product of those so far, these are C†·X·C and C†·Z·C.
        self._x = [Pauli.single(qubit, "X") for qubit in qubits]
        self._z = [Pauli.single(qubit, "Z") for qubit in qubits]

    def track(self, name: str, qubits: Sequence[int]) -> None:
        """H, S, SDG or CNOT."""
        conjugate(name, qubits, self._x, self._z, Pauli.times)

    def track_from(self, state: StabilizerState) -> None:
        """From now on, |0…0⟩ on the leaves stands for this state."""
        inverse = state.tableau.inverse()
        self._x = [from_stim(inverse.x_output(qubit)) for qubit in range(len(inverse))]
        self._z = [from_stim(inverse.z_output(qubit)) for qubit in range(len(inverse))]

    def physical(self, logical: Pauli) -> Operator:
        moved = Pauli(0, 0, logical.negative)
        for qubit, letter in logical.letters():
            x, z = self._x[qubit], self._z[qubit]
            moved = moved.times(x if letter == "X" else z if letter == "Z" else x.times(z))
        return super().physical(moved)

    def prepare(self, blocks: Sequence[int]) -> None:
        self.slots.prepare(self.seating.seats, self.share_names(blocks))

    def welcome(self, leaves: Collection[int]) -> None:
        self.slots.prepare(leaves, self.share_names(range(self.round.plan.blocks)))

    def couple(self, operators: Sequence[Operator], public: bool) -> bool:
        """One step for each operator: an X slot and a Z slot on each share of every leaf."""
        leaves = sorted(self.seating.seats)
        places = cache(lambda name: [Place(leaf, name) for leaf in leaves])
        slots: list[AnySlot] = []
        for ancilla, operator in enumerate(operators):
            letters = {
                self.seating.place(block, position): letter
                for block, pauli in operator.items()
                for position, letter in pauli.letters()
            }
            for name in self.share_names(operator if public else range(self.round.plan.blocks)):
                for place in places(name):
                    wanted = letters.get(place)
                    slots.append((place, "X", ancilla if wanted in ("X", "Y") else None))
                    slots.append((place, "Z", ancilla if wanted in ("Z", "Y") else None))
            for _ in range(list(letters.values()).count("Y") % 4):
                self.channel.own.gate(ancilla, "SDG")  # X and then Z make iY
        self.slots.run(slots)
        return self.channel.dead.keys().isdisjoint(leaves)

    def correct(self, block: int, position: int, letter: str, when: int | None, sparse: bool = False) -> None:
        shots = self.channel.everywhere if when is None else when
        for part in "XZ" if letter == "Y" else letter:
            self.slots.pad[part][self.seating.place(block, position)] ^= shots

    def share_names(self, blocks: Iterable[int]) -> list[int]:
        return sorted({self.seating.share_name(block) for block in blocks})
