"""The result of a PennyLane measurement, from the outcomes of a run."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pennylane import ops
from pennylane.measurements import CountsMP, ExpectationMP, ProbabilityMP, SampleMP
from pennylane.wires import Wires

from .terms import Bits, SecondMoment, Term, gives_bits, is_custom, number_of


@dataclass
class Outcomes:
    """Accepted shots, as distinct outcomes and how often each came."""

    bits: Bits
    weights: NDArray[np.int64]
    seed: int

    @cached_property
    def order(self) -> NDArray[np.int64]:
        """The outcome of each shot. Shots are exchangeable, so any random order is as good as the true one."""
        return np.random.default_rng(self.seed).permutation(np.repeat(np.arange(self.weights.size), self.weights))


def statistic(process: Any, terms: Sequence[Term], outcomes: Outcomes) -> Any:
    weights = outcomes.weights
    values = _values(process, terms, outcomes.bits, weights.size)
    if is_custom(process):
        wires = dict.fromkeys(wire for term in terms for factor in term.factors for wire in factor.read)
        return process.process_samples(values[outcomes.order], Wires(list(wires)))
    if isinstance(process, SampleMP):
        return values[outcomes.order].astype(process._dtype or values.dtype)
    if isinstance(process, ProbabilityMP):
        return np.bincount(number_of(values.T), weights, 2 ** len(terms)) / weights.sum()
    if isinstance(process, CountsMP):
        counts: Counter[Any] = Counter()
        if process.all_outcomes:
            read = list({item for term in terms for factor in term.factors for item in factor.read})
            every = {item: np.arange(2 ** len(read)) >> place & 1 for place, item in enumerate(read)}
            counts.update(dict.fromkeys(_keys(_values(process, terms, every, 2 ** len(read))), 0))
        for key, weight in zip(_keys(values), weights.tolist(), strict=True):
            counts[key] += weight
        return dict(sorted(counts.items()))
    if isinstance(process, SecondMoment):
        return np.average(values**2, weights=weights)
    mean = np.average(values, weights=weights)
    return mean if isinstance(process, ExpectationMP) else np.average((values - mean) ** 2, weights=weights)


def _values(process: Any, terms: Sequence[Term], bits: Bits, outcomes: int) -> NDArray[Any]:
    """The row of bits or the number that each outcome gives."""
    if gives_bits(process):
        return np.stack([term.values(bits) for term in terms], axis=1)
    values = sum((term.values(bits) for term in terms), np.zeros(outcomes, int))
    if isinstance(process, CountsMP) and process.obs and not isinstance(process.obs, ops.Hermitian):
        # Rounding errors must not give one eigenvalue two keys.
        return np.round(values, 12 - math.floor(math.log10(np.abs(values).max() or 1))) + 0.0
    return values


def _keys(values: NDArray[Any]) -> list[Any]:
    return values.astype(float).tolist() if values.ndim == 1 else ["".join(map(str, row)) for row in values.tolist()]
