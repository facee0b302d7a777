"""The simulated clock. Wall time never enters."""

import numpy as np
from numpy.typing import NDArray

from ...codes.bits import ones, to_array

# One number while all shots agree, else one per shot.
Seconds = float | NDArray[np.floating]


def later(a: Seconds, b: Seconds) -> Seconds:
    return max(a, b) if isinstance(a, float) and isinstance(b, float) else np.maximum(a, b)


class Clock:
    def __init__(self, shots: int) -> None:
        self._shots = shots
        self.now: Seconds = 0.0

    def advance(self, seconds: Seconds, when: int | None = None) -> None:
        # Always a new object: qubits keep the old one as the time at which they were last touched.
        everywhere = when is None or when == ones(self._shots)
        self.now = self.now + (seconds if everywhere else seconds * to_array(when or 0, self._shots))

    def mean(self) -> float:
        """The time so far, as a mean over shots."""
        return self.now if isinstance(self.now, float) else float(np.mean(self.now))
