"""What the built-in protocols share: they keep the state in a code, and can steer it, store it and make it anew."""

from collections.abc import Sequence

from ..round.record import StabilizerState
from .interface import Protocol
from .shot_values import Bits


class EncodedProtocol(Protocol):
    def reencode(self, state: StabilizerState) -> None:
        """After a loss, prepare the state of the tableau. The caller adds each shot's Pauli."""
        raise NotImplementedError

    def rotate(self, letters: str, qubits: tuple[int, ...], angle: float, when: Bits | None = None) -> None:
        self.rotate_pauli(letters, qubits, angle, when)

    def store(self, names: Sequence[str]) -> None:
        self._parts.logical.store(names)

    def retrieve(self, names: Sequence[str]) -> None:
        self._parts.logical.retrieve(names)
