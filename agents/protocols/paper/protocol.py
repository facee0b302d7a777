"""Protocol `paper`: Algorithms 1 to 4 put together."""

from collections.abc import Collection, Sequence
from typing import ClassVar

from ....codes.errors import InputError
from ...round.record import StabilizerState, from_stim
from ...round.round import Round
from ..encoded import EncodedProtocol
from ..interface import Requirements
from ..parts import Parts
from ..shot_values import Bits, condition, signed
from ..steps.encoding import Constraint
from ..steps.open_blocks import OpenBlocks
from ..steps.recovery import STRATEGIES, Recovery
from . import storage, unitary
from .gates import Gates
from .guarantee import guarantee
from .readout import consume
from .traps import Traps


class _BlocksAmongTraps(OpenBlocks):
    def __init__(self, round: Round, trap_bases: str) -> None:
        super().__init__(round)
        self.traps = Traps(round, self.links, trap_bases)

    def welcome(self, leaves: Collection[int]) -> None:
        super().welcome(leaves)
        self.traps.plant()


class Paper(EncodedProtocol):
    name = "paper"
    requirements = Requirements(
        options=("code", "layout", "traps"), rotations="either", recoveries=STRATEGIES, magic_block=True
    )
    guarantee = guarantee
    trap_bases: ClassVar[str] = "ZX"  # each trap is an eigenstate of one of these, drawn anew in each round

    def __init_subclass__(cls) -> None:
        if not cls.trap_bases or not set(cls.trap_bases) <= set("XYZ"):
            raise InputError(f"trap_bases is {cls.trap_bases!r}; give some of the letters X, Y and Z")

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        assert isinstance(parts.blocks, _BlocksAmongTraps)
        self._blocks = parts.blocks
        self._gates = Gates(parts.blocks, parts.logical)

    @classmethod
    def assemble(cls, round: Round) -> Parts:
        blocks = _BlocksAmongTraps(round, cls.trap_bases)
        return Parts.around(blocks, Recovery(blocks, cls.requirements.recoveries))

    def start(self) -> None:
        self._blocks.traps.plant()
        if not self._parts.round.plan.stores:
            self.encode()

    def store(self, names: Sequence[str]) -> None:
        storage.store(self._parts.round, self._blocks, self._parts.recovery, names)

    def gate(self, name: str, qubits: tuple[int, ...], when: Bits | None = None) -> None:
        self._blocks.traps.pass_gate()
        if name in ("X", "Y", "Z"):
            self._blocks.pauli(qubits[0], name, condition(when, self.shots))
        else:
            unitary.execute(self._gates, name, qubits)

    def measure(self, qubit: int, when: Bits | None = None) -> Bits:
        self._parts.logical.correct([qubit // self.code.k])
        return self.measure_pauli("Z", [qubit], when)

    def read(self, qubits: Sequence[int]) -> Sequence[Bits]:
        self._blocks.encoded.intersection_update(qubit // self.code.k for qubit in qubits)
        outcomes = consume(self._blocks, self._parts.logical, qubits, finished=True)
        return [signed(outcome, self.shots) for outcome in outcomes]

    def check_traps(self) -> None:
        self._blocks.traps.check()

    def reencode(self, state: StabilizerState) -> None:
        """The paper's recovery: Algorithm 1 on new leaves, with the stabilizers that the client has tracked."""
        self._move_to_new_leaves()
        physical, tableau = self._blocks.physical, state.tableau
        logical = [
            Constraint(physical(from_stim(tableau.z_output(qubit))), physical(from_stim(tableau.x_output(qubit))))
            for qubit in range(len(tableau))
        ]
        self._blocks.traps.plant()
        self._parts.logical.encode(range(self._parts.round.plan.blocks), logical)

    def _move_to_new_leaves(self) -> None:
        """The dead give up their seats first, then the other data leaves, as far as there are spares."""
        self._blocks.drop(sorted(self._blocks.encoded))
        seating, transport = self._blocks.seating, self._blocks.channel.transport
        survivors = [leaf for leaf in seating.data if leaf not in transport.dead]
        self._parts.recovery.fill_seats()
        self._parts.recovery.reseat(survivors, seating.spares(transport.routes))
