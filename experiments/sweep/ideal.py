"""A circuit's ideal outcomes, and how far an error can show in its counts.

A shot is known to be wrong only if the ideal circuit never gives its outcome. That tells something only if an error
can lead to such an outcome, which is not so where the only bits that look fixed are unused, assigned or copied.
"""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from ...codes import bits as packed
from ...codes.circuits import Circuit, ideal_probabilities
from ...codes.circuits.program import Assign, Measure, evaluate
from ...codes.circuits.schedule import Schedule, schedule

_IMPOSSIBLE = 1e-12  # of the likeliest outcome's probability; such a chance is only the rounding of angles
_MOST_PROBES = 4096
_PROBE_BITS = 2**18  # in all probes of a wide circuit together
_MOST_RANDOM_BITS = 1022  # with more, each probability is too small for a float

_UNSEEN = "error_rate is empty: {}, so no shot can be called wrong."
NOTES = {
    "all": "",
    "some": (
        "error_rate sees only some errors: the ideal circuit has several outcomes, and an error that turns one into "
        "another is not counted."
    ),
    "none": _UNSEEN.format("the ideal circuit can give whatever outcome an error leads to"),
    "unknown": _UNSEEN.format("the ideal circuit is too large to solve"),
}


class Ideal:
    """Where the outcomes are too many to list, it looks each up when it is first asked for."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        plan = schedule(circuit)
        self._width = plan.bits
        self._probes = _reachable_keys(plan)
        chances = ideal_probabilities(circuit, self._probes)
        self._solved = chances is not None
        self._chances = chances or {}
        self._floor = _IMPOSSIBLE * max(self._chances.values(), default=0.0)
        self._listed = math.fsum(self._chances.values()) > 1 - 1e-9

    def wrong(self, keys: Collection[str]) -> list[str]:
        """Those of the keys that the ideal circuit never gives."""
        self._look_up(keys)
        return [key for key in keys if self._chances.get(key, 0.0) <= self._floor] if self._is_known else []

    def errors_seen(self, counts: Collection[str]) -> str:
        """One of the keys of NOTES."""
        can_see = self.wrong([*counts, *self._probes])
        if not self._is_known:
            return "unknown"
        return "none" if not can_see else "all" if self._listed and len(self._possible) == 1 else "some"

    def likeliest(self) -> tuple[str, float] | None:
        """The outcome and its probability, if all outcomes are listed."""
        if not self._listed:
            return None
        return min(self._possible.items(), key=lambda item: (-round(item[1], 12), item[0]))

    def distance(self, counts: Mapping[str, int]) -> float | None:
        """The total variation distance of the counts from the ideal distribution."""
        self._look_up(counts)
        if not self._solved:
            return None
        total = sum(counts.values())
        excess = (count / total - self._chances.get(key, 0.0) for key, count in counts.items())
        return math.fsum(part for part in excess if part > _IMPOSSIBLE)

    @property
    def _possible(self) -> dict[str, float]:
        return {key: chance for key, chance in self._chances.items() if chance > self._floor}

    @property
    def _is_known(self) -> bool:
        """Whether a probability of 0 means that the outcome is impossible."""
        return self._solved and (self._width <= _MOST_RANDOM_BITS or any(self._chances.values()))

    def _look_up(self, keys: Collection[str]) -> None:
        if self._solved and not self._listed and (new := [key for key in keys if key not in self._chances]):
            found = ideal_probabilities(self._circuit, new)
            self._solved = found is not None
            self._chances |= dict.fromkeys(new, 0.0) | (found or {})


def _reachable_keys(plan: Schedule) -> set[str]:
    """The keys that the client would compute if measurements could give anything: all of them, or a fixed sample."""
    steps = [step for step in plan.steps if isinstance(step, Measure | Assign)]
    steps += [Measure(qubit, bit) for qubit, bit in plan.readout]
    measurements = sum(isinstance(step, Measure) for step in steps)
    count = min(2**measurements, _MOST_PROBES, max(64, _PROBE_BITS // max(plan.bits, 1)))
    outcomes, everywhere = _outcomes(measurements, count), packed.ones(count)
    bits: dict[int, int] = {}
    for step in steps:
        if isinstance(step, Assign):
            bits[step.bit] = evaluate(step.value, bits, everywhere)
        else:
            chosen = everywhere if step.when is None else bits.get(step.when, 0)
            bits[step.bit] = next(outcomes) & chosen | bits.get(step.bit, 0) & ~chosen
    digits = np.zeros((count, plan.bits), np.uint8)
    for bit in range(plan.bits):
        digits[:, bit] = packed.to_array(bits.get(bit, 0), count)
    unfinished = packed.to_array(0 if plan.looping is None else bits.get(plan.looping, 0), count)
    return {row.tobytes().decode() for row in digits[unfinished == 0] + ord("0")}


def _outcomes(measurements: int, count: int) -> Iterator[int]:
    """For each measurement, its outcome in every probe."""
    rng = np.random.default_rng(0)
    biases = np.linspace(0, 1, count)  # fair coins would never meet a condition on many bits
    for number in range(measurements):
        ones = np.arange(count) >> number & 1 == 1 if count == 2**measurements else rng.random(count) < biases
        yield packed.from_array(ones)
