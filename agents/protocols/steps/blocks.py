"""Blocks of the code, as the client reaches them. Protocols differ in how they couple to a share, and correct it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence

from ....codes.bits import ones
from ....codes.pauli import Pauli, set_bits
from ...round.round import Round
from .links import Links

# A physical Pauli, by block.
Operator = dict[int, Pauli]


class Blocks(ABC):
    # Whether what the leaves are told must not depend on the circuit or on who holds what.
    blind = False

    def __init__(self, round: Round) -> None:
        self.round = round
        self.channel = round.channel
        self.code = round.plan.code
        self.seating = round.seating
        self.links = Links(round.channel, round.plan.purify)
        self.encoded: set[int] = set()  # the blocks that hold a code state now

    def physical(self, logical: Pauli) -> Operator:
        """The operator on the leaves that acts as this Pauli on the logical qubits."""
        k = self.code.k
        operator: Operator = {}
        for block in dict.fromkeys(qubit // k for qubit in set_bits(logical.x | logical.z)):
            x, z = (mask >> block * k & ones(k) for mask in (logical.x, logical.z))
            operator[block] = self.code.representative(Pauli(x, z, logical.negative and not operator))
        return operator

    def on_each(self, letter: str, qubits: Iterable[int]) -> list[Operator]:
        """That letter on each of the logical qubits. Blind blocks add identities, to hide how many there are."""
        operators = [self.physical(Pauli.single(qubit, letter)) for qubit in qubits]
        if self.blind:
            room = self.round.plan.blocks * self.code.k
            operators += [{} for _ in range(room - len(operators))]
        return operators

    def apply(self, operator: Operator, when: int | None) -> None:
        for block, pauli in operator.items():
            for position, letter in pauli.letters():
                self.correct(block, position, letter, when)

    def pauli(self, qubit: int, letter: str, when: int | None = None) -> None:
        self.apply(self.physical(Pauli.single(qubit, letter)), when)

    def erasures(self, block: int) -> dict[int, int]:
        """By position, the shots in which the block's share is lost or suspect."""
        channel = self.channel
        if not channel.dead and not channel.erased:
            return {}
        places = self.seating.places(block)
        found = (channel.everywhere if place.node in channel.dead else channel.erased.get(place, 0) for place in places)
        return {position: shots for position, shots in enumerate(found) if shots}

    def forget_erasures(self, blocks: Iterable[int]) -> None:
        for block in blocks if self.channel.erased else ():
            for place in self.seating.places(block):
                self.channel.erased.pop(place, None)

    @abstractmethod
    def prepare(self, blocks: Sequence[int]) -> None:
        """Have every share of the blocks start again in |0⟩."""

    @abstractmethod
    def welcome(self, leaves: Collection[int]) -> None:
        """Give spares that have just been seated what their seats hold, with |0⟩ for data."""

    @abstractmethod
    def couple(self, operators: Sequence[Operator], public: bool) -> bool:
        """Apply each operator's letters under the control of the client's ancilla of the same number.

        False if a leaf was lost meanwhile. The leaves may learn which blocks a public operator acts on.
        """

    @abstractmethod
    def correct(self, block: int, position: int, letter: str, when: int | None, sparse: bool = False) -> None:
        """A Pauli on one share. A sparse one costs a bit only in the shots that need it."""
