"""What the blind protocols share: every leaf gets the same slots, and all else stays with the client."""

import math
from collections.abc import Sequence

from ...codes.clifford import CLIFFORD_GATES
from ...codes.pauli import Pauli
from ..round.record import StabilizerState
from .encoded import EncodedProtocol
from .parts import Parts
from .shot_values import Bits, condition, signed
from .steps.blind_blocks import BlindBlocks


class BlindProtocol(EncodedProtocol):
    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        assert isinstance(parts.blocks, BlindBlocks)
        self._blocks = parts.blocks

    def start(self) -> None:
        self.encode()

    def reencode(self, state: StabilizerState) -> None:
        # All leaves start again in new secret seats: moving only the data would show who had held it.
        self._parts.recovery.fill_seats()
        self._parts.round.seating.shuffle()
        self._blocks.track_from(state)
        self.encode()

    def gate(self, name: str, qubits: tuple[int, ...], when: Bits | None = None) -> None:
        if name in CLIFFORD_GATES:
            self._blocks.track(name, qubits)
        elif name in ("T", "TDG"):
            axis = Pauli(0, 1 << qubits[0], negative=name == "TDG")
            self._parts.logical.rotate(self._blocks.physical(axis), math.pi / 4)
        else:
            self._blocks.pauli(qubits[0], name, condition(when, self.shots))

    def measure(self, qubit: int, when: Bits | None = None) -> Bits:
        return self.measure_pauli("Z", [qubit], when)

    def read(self, qubits: Sequence[int]) -> Sequence[Bits]:
        self.correct_errors()
        outcomes = self._parts.logical.read(qubits)
        self._blocks.encoded.clear()
        return [signed(outcome, self.shots) for outcome in outcomes]
