"""The likeliest explanation of a syndrome by one or two faults, found exactly."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ..pauli import set_bits
from ..span import Span
from .model import FaultModel, Symptom, merged, weight


class Explanation(NamedTuple):
    weight: float
    effect: int


class LookUp:
    """A syndrome is an integer here. What the erasures of all shots can explain is taken out of each beforehand."""

    def __init__(self, model: FaultModel) -> None:
        self.erasures = Span(sorted((_syndrome(symptom), symptom.effect) for symptom in model.erasures))
        self.faults = self.merged(model.whole())
        self._singles = {key: Explanation(weight(chance), effect) for key, (effect, chance) in self.faults.items()}
        self._touching: dict[int, list[int]] = defaultdict(list)
        for syndrome in self.faults:
            for detector in set_bits(syndrome):
                self._touching[detector].append(syndrome)
        #: No explanation by more faults is lighter than this.
        self.certain = 3 * min((single.weight for single in self._singles.values()), default=0.0)

    def explain(self, syndrome: int, effect: int) -> Explanation:
        """With `effect` added to its own. The weight is infinite if there is none."""
        singles = self._singles
        best = singles.get(syndrome, Explanation(math.inf, 0))
        # Of two faults, just one sets off the last detector.
        for first in self._touching.get(syndrome.bit_length() - 1, ()):
            if other := singles.get(syndrome ^ first):
                one = singles[first]
                best = min(best, Explanation(one.weight + other.weight, one.effect ^ other.effect))
        return Explanation(best.weight, best.effect ^ effect)

    def reduced(self, symptom: Symptom) -> tuple[int, int]:
        """A fault's syndrome and effect."""
        return self.erasures.reduce(_syndrome(symptom), symptom.effect)

    def merged(self, faults: Iterable[tuple[Symptom, float]]) -> dict[int, tuple[int, float]]:
        return merged((*self.reduced(symptom), chance) for symptom, chance in faults)


def _syndrome(symptom: Symptom) -> int:
    return sum(1 << detector for detector in symptom.detectors)
