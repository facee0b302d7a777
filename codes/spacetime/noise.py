"""The noise that the decoder expects on a share."""

from collections.abc import Sequence
from typing import NamedTuple


class PauliChannel(NamedTuple):
    """The chance of each error on one qubit."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0

    @classmethod
    def depolarizing(cls, chance: float) -> "PauliChannel":
        return cls(chance / 3, chance / 3, chance / 3)

    @property
    def identity(self) -> float:
        return 1 - self.x - self.y - self.z

    def then(self, other: "PauliChannel") -> "PauliChannel":
        i, x, y, z = self.identity, *self
        return PauliChannel(
            i * other.x + x * other.identity + y * other.z + z * other.y,
            i * other.y + y * other.identity + x * other.z + z * other.x,
            i * other.z + z * other.identity + x * other.y + y * other.x,
        )

    def repeated(self, times: int) -> "PauliChannel":
        if times <= 1:
            return self if times else PauliChannel()
        half = self.repeated(times // 2)
        return half.then(half).then(self.repeated(times % 2))


class ShareNoise(NamedTuple):
    """For one layer of slots."""

    #: On the share, since the layer before.
    waiting: PauliChannel = PauliChannel()
    #: On the leaf's half of each pair, before the gate. A wrong readout counts as a Z.
    pair: PauliChannel = PauliChannel()
    #: The chance of any of the 15 errors on the half and the share, after the gate.
    gate: float = 0.0


# By block and position.
Noises = Sequence[tuple[ShareNoise, ...]]
