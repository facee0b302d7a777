"""Random Pauli errors and flips, drawn for each shot on its own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...codes.bits import from_array


class Faults:
    def __init__(self, shots: int, rng: np.random.Generator) -> None:
        self._shots = shots
        self._rng = rng

    def flips(self, probability: float) -> int:
        return self._bit(self._hits(probability))

    def biased(self, x: Any, y: Any, z: Any) -> tuple[int, int]:
        """The X and Z parts of a one-qubit error. Each probability is one number, or one per shot."""
        draw = self._rng.random(self._shots)
        return from_array(draw < x + y), from_array((draw >= x) & (draw < x + y + z))

    def depolarizing(self, probability: float, qubits: int) -> list[tuple[int, int]]:
        """Per qubit, the X and Z parts of an error that is any Pauli but the identity with equal chance."""
        hits = self._hits(probability)
        kinds = self._rng.integers(1, 4**qubits, len(hits))
        parts = [self._bit(hits[kinds >> part & 1 == 1]) for part in range(2 * qubits)]
        return list(zip(parts[::2], parts[1::2], strict=True))

    def attempts(self, loss: float) -> NDArray[np.int64]:
        """How many tries it takes until a photon arrives."""
        return self._rng.geometric(1 - loss, self._shots)

    def _hits(self, probability: float) -> NDArray[np.int64]:
        count = self._rng.binomial(self._shots, probability)
        return self._rng.choice(self._shots, count, replace=False, shuffle=False) if count else np.empty(0, np.int64)

    def _bit(self, hits: NDArray[np.int64]) -> int:
        if not len(hits):
            return 0
        values = np.zeros(self._shots, np.uint8)
        values[hits] = 1
        return from_array(values)
