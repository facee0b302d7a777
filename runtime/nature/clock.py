"""The simulated clock. Wall time never enters."""

import numpy as np
from numpy.typing import NDArray

from ...codes.bits import ones, to_array

# One number while all shots agree, else one per shot.
Seconds = float | NDArray[np.floating]


class Clock:
    def __init__(self, shots: int) -> None:
        self._shots = shots
        self.now: Seconds = 0.0

    def advance(self, seconds: Seconds, when: int | None = None) -> None:
        # Always a new object: qubits keep the old one as the time at which they were last touched.
        self.now = self.now + self.only(seconds, when)

    def only(self, seconds: Seconds, when: int | None) -> Seconds:
        """That duration in the given shots, and none in the others."""
        return seconds if when is None or when == ones(self._shots) else seconds * to_array(when, self._shots)

    def total(self) -> float:
        """The time so far, summed over shots."""
        return float(np.mean(self.now)) * self._shots
