"""Random Pauli errors and flips, drawn for each shot on its own."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...codes.bits import from_array, unpack
from ..noise import Noise
from .clock import Seconds

_FEW = 1000  # with fewer hits than one in so many shots, it is quicker to set them one by one


class Faults:
    """Each draw picks the shots that are hit first, so that rare errors are cheap."""

    def __init__(self, shots: int, seed: int) -> None:
        self._shots = shots
        self._seed = seed

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self._seed, 1])

    def flips(self, probability: float) -> int:
        return self._bit(self._hits(probability))

    def biased(self, x: float, y: float, z: float) -> tuple[int, int]:
        """The X and Z parts of a one-qubit error."""
        return self._sorted_out(self._hits(x + y + z), x + y + z, x, y, z)

    def decay(self, noise: Noise, seconds: Seconds) -> tuple[int, int]:
        """The X and Z parts of what T1 and T2 do to a qubit in that time."""
        if not isinstance(seconds, np.ndarray):
            return self.biased(*noise.decay(seconds))
        most = sum(noise.decay(seconds.max()))
        hits = self._hits(most)
        return self._sorted_out(hits, most, *noise.decay(seconds[hits]))

    def depolarizing(self, probability: float, qubits: int) -> list[tuple[int, int]]:
        """Per qubit, the X and Z parts of an error that is any Pauli but the identity with equal chance."""
        hits = self._hits(probability)
        if not len(hits):
            return [(0, 0)] * qubits
        kinds = self._rng.integers(1, 4**qubits, len(hits))
        parts = [self._bit(hits[kinds >> part & 1 == 1]) for part in range(2 * qubits)]
        return list(zip(parts[::2], parts[1::2], strict=True))

    def _sorted_out(self, hits: NDArray[np.int64], chance: float, x: Any, y: Any, z: Any) -> tuple[int, int]:
        """Share out shots that were each picked with that chance among X, Y, Z and, for what is left, no error."""
        if not len(hits):
            return 0, 0
        draw = self._rng.random(len(hits)) * chance
        return self._bit(hits[draw < x + y]), self._bit(hits[(draw >= x) & (draw < x + y + z)])

    def _hits(self, probability: float) -> NDArray[np.int64]:
        if probability > 0.05:
            return np.flatnonzero(self._rng.random(self._shots) < probability)
        count = self._rng.binomial(self._shots, probability)
        return self._rng.choice(self._shots, count, replace=False, shuffle=False) if count else np.empty(0, np.int64)

    def _bit(self, hits: NDArray[np.int64]) -> int:
        if not len(hits):
            return 0
        if len(hits) * _FEW > self._shots:
            values = np.zeros(self._shots, np.uint8)
            values[hits] = 1
            return from_array(values)
        packed = np.zeros((self._shots + 7) // 8, np.uint8)
        np.bitwise_or.at(packed, hits >> 3, np.uint8(1) << (hits & 7).astype(np.uint8))
        return unpack(packed.tobytes())
