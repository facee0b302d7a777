"""What the two protocols share. They differ in how an operator is coupled and a correction is kept, and in traps."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...codes.bits import ones
from ...codes.circuits.program import Gate
from ...codes.pauli import Pauli, set_bits
from ..client.channel import Channel
from ..client.plan import Plan
from ..client.record import Record, StabilizerState
from ..client.seating import Seating
from .links import Links
from .recovery import Recovery

# A physical Pauli, by block.
Operator = dict[int, Pauli]


class Randomness(NamedTuple):
    round: np.random.Generator  # the traps' places and bases, which all shots of a round share
    shots: np.random.Generator


class Protocol(ABC):
    # Whether what the leaves are told must not depend on the circuit or on who holds what.
    blind: bool

    def __init__(self, channel: Channel, plan: Plan, leaves: Sequence[int], randomness: Randomness) -> None:
        self.channel = channel
        self.plan = plan
        self.code = plan.code
        self.randomness = randomness
        self.links = Links(channel, plan.purify)
        self.roster = Seating(plan, leaves, randomness.round)
        self.record = Record(plan.blocks * plan.code.k, channel.shots)
        self.recovery = Recovery(self)
        self.encoded: set[int] = set()  # the blocks that hold a code state now
        self.fired: dict[int, int] = {}  # by trap leaf, the shots in which it failed a check
        self.rejected = 0  # the shots that the code's checks have ruled out

    def physical(self, logical: Pauli) -> Operator:
        """The operator on the leaves that acts as this Pauli on the logical qubits."""
        k = self.code.k
        operator: Operator = {}
        for block in dict.fromkeys(qubit // k for qubit in set_bits(logical.x | logical.z)):
            x, z = (mask >> block * k & ones(k) for mask in (logical.x, logical.z))
            operator[block] = self.code.representative(Pauli(x, z, logical.negative and not operator))
        return operator

    def on_each(self, letter: str, qubits: Iterable[int]) -> list[Operator]:
        """That letter on each of the logical qubits. A blind protocol adds identities, to hide how many there are."""
        operators = [self.physical(Pauli.single(qubit, letter)) for qubit in qubits]
        return operators + [{}] * (self.plan.blocks * self.code.k - len(operators)) * self.blind

    def apply(self, operator: Operator, when: int | None) -> None:
        for block, pauli in operator.items():
            for position, letter in pauli.letters():
                self.correct(block, position, letter, when)

    def pauli(self, qubit: int, letter: str, when: int | None = None) -> None:
        self.apply(self.physical(Pauli.single(qubit, letter)), when)

    def erasures(self, block: int) -> dict[int, int]:
        """By position, the shots in which the block's share is lost or suspect."""
        channel, dead = self.channel, self.channel.port.dead
        if not dead and not channel.erased:
            return {}
        places = self.roster.places(block)
        found = (channel.everywhere if place.node in dead else channel.erased.get(place, 0) for place in places)
        return {position: shots for position, shots in enumerate(found) if shots}

    def forget_erasures(self, blocks: Iterable[int]) -> None:
        for block in blocks if self.channel.erased else ():
            for place in self.roster.places(block):
                self.channel.erased.pop(place, None)

    def judge(self, detected: int, failed: int) -> None:
        """Take a decoder's verdict."""
        self.rejected |= failed | (detected if self.plan.on_syndrome == "reject" else 0)

    def fire(self, trap: int, shots: int) -> None:
        if shots:
            self.fired[trap] = self.fired.get(trap, 0) | shots

    # The leaves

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

    # The computation

    @abstractmethod
    def start(self, state: StabilizerState | None = None) -> None:
        """Set the traps and encode |0…0⟩ or, after a loss, the state of the tableau."""

    @abstractmethod
    def gate(self, gate: Gate, when: int | None) -> None: ...

    @abstractmethod
    def measure(self, qubit: int, when: int | None) -> int:
        """A Z measurement that the qubit survives."""

    @abstractmethod
    def read(self, qubits: Sequence[int]) -> list[int]:
        """The final Z measurements."""

    def pad(self, steps: int) -> None:  # noqa: B027
        """Show the leaves steps that do nothing, if the protocol hides how many it needs."""

    def check_traps(self) -> None:  # noqa: B027
        """The last word from the traps, if they have not been checked all along."""
