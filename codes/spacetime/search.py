"""For windows that are no graph: the likeliest one or two faults by look-up, and beyond them BP and OSD by ldpc."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..bits import unpack
from ..pauli import set_bits
from ..span import Span
from ..stabilizer.linear import to_bytes, to_matrix
from .look_up import Explanation, LookUp
from .model import ERASED, FaultModel, weight

# Up to this many independent flagged errors, each sum of them is tried with the look-up.
_MAX_TRIED_ERRORS = 4
# Ordered statistics eliminate the whole matrix for each syndrome. Larger windows take their localized form.
_MAX_OSD_DETECTORS = 300


class Search:
    def __init__(self, model: FaultModel) -> None:
        self._detectors = model.detectors
        self._effect_bytes = (model.effects + 7) // 8
        self._look_up = LookUp(model)
        self._flags = [(self._look_up.reduced(x), self._look_up.reduced(z)) for x, z in model.flags]
        # Belief propagation does better without the short cycles that Y errors add.
        faults = self._look_up.merged(model.split()) if model.separable else self._look_up.faults
        self._propagation = _Propagation(faults, model.detectors)

    def inputs(self, events: Sequence[int], flags: Sequence[int]) -> list[int]:
        return [*events, *flags]

    def solve(self, cases: NDArray[np.uint8]) -> NDArray[np.uint8]:
        effects = [self._explain(unpack(case.tobytes())) for case in cases]
        return to_bytes(effects, self._effect_bytes)

    def _explain(self, case: int) -> int:
        syndrome, effect = self._look_up.erasures.reduce(case & (1 << self._detectors) - 1)
        raised = [self._flags[flag] for flag in set_bits(case >> self._detectors)]
        flagged = Span(error for errors in raised for error in errors)
        rest, flagged_effect = flagged.reduce(syndrome)
        if not rest:
            return effect ^ flagged_effect
        best = min(self._look_up.explain(syndrome ^ free, action) for free, action in _some_sums(flagged))
        if best.weight > self._look_up.certain:
            free = [error for (x, _), (z, _) in raised for error in (x, z, x ^ z)]
            best = min(best, self._propagation.explain(syndrome, free))
        return effect ^ best.effect


class _Propagation:
    def __init__(self, faults: dict[int, tuple[int, float]], detectors: int) -> None:
        self._detectors = detectors
        self._columns = {syndrome: column for column, syndrome in enumerate(faults)}
        self._effects = [effect for effect, _ in faults.values()]
        self._chances = np.array([chance for _, chance in faults.values()])
        self._free: list[int] = []

    def explain(self, syndrome: int, free: Iterable[int]) -> Explanation:
        columns = [self._columns[error] for error in free if error in self._columns]
        chances = self._chances.copy()
        chances[columns] = ERASED
        if columns != self._free:
            self._free = columns
            self._decoder.update_channel_probs(chances)
        chosen = np.flatnonzero(self._decoder.decode(to_matrix([syndrome], self._detectors)[0])).tolist()
        effect = 0
        for column in chosen:
            effect ^= self._effects[column]
        return Explanation(sum(weight(chances[column]) for column in chosen), effect)

    @cached_property
    def _decoder(self) -> Any:
        from ldpc import BpLsdDecoder, BpOsdDecoder
        from scipy.sparse import csc_matrix

        entries = [(detector, column) for syndrome, column in self._columns.items() for detector in set_bits(syndrome)]
        shape = self._detectors, len(self._columns)
        matrix = csc_matrix((np.ones(len(entries), np.uint8), tuple(zip(*entries, strict=True))), shape)
        settings = {
            "error_channel": self._chances.tolist(),
            "max_iter": 12,
            "bp_method": "minimum_sum",
            "input_vector_type": "syndrome",
        }
        if self._detectors > _MAX_OSD_DETECTORS:
            return BpLsdDecoder(matrix, ms_scaling_factor=0.75, **settings)
        order = max(0, min(10, len(self._columns) - self._detectors))
        method = "osd_cs" if order else "osd0"
        # Small codes are dense, and do better with weaker messages.
        return BpOsdDecoder(matrix, ms_scaling_factor=0.5, osd_method=method, osd_order=order, **settings)


def _some_sums(errors: Span) -> list[tuple[int, int]]:
    sums = [(0, 0)]
    for syndrome, effect in errors.rows.values() if len(errors) <= _MAX_TRIED_ERRORS else ():
        sums += [(syndrome ^ other, effect ^ other_effect) for other, other_effect in sums]
    return sums
