"""Decodes one window over a batch of shots: only the shots with events, and each distinct case once."""

from collections import OrderedDict
from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np
from numpy.typing import NDArray

from ..bits import from_array, to_array
from .matching import Matching, graphlike
from .model import FaultModel
from .search import Search
from .window import Window

# The decoders that are kept for later steps, batches and rounds hold at most this many faults, and windows.
MAX_CACHED_FAULTS = 400_000
MAX_CACHED_WINDOWS = 256


class WindowDecoder:
    def __init__(self, window: Window) -> None:
        model = FaultModel(window)
        self.faults = len(model.faults)
        self._effects = model.effects
        self._solver = Matching(model) if graphlike(model) else Search(model)
        self._erased = frozenset().union(*(symptom.detectors for symptom in model.erasures))
        self._flagged = [x.detectors | z.detectors for x, z in model.flags]

    def decode(self, events: Sequence[int], flags: Sequence[int], shots: int) -> list[int]:
        """From a bit over shots for each detector and flag, one for each bit of the likeliest faults' effect."""
        active = to_array(reduce(or_, events), shots).view(bool)
        rows = _by_shot(self._solver.inputs(events, flags), active)
        cases, case_of_row = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_inverse=True)
        answers = self._solver.solve(cases.view(np.uint8).reshape(len(cases), -1))
        return _by_bit(answers[case_of_row], active, self._effects)

    def unexplained(self, events: Sequence[int], flags: Sequence[int]) -> int:
        """The shots with an event in a detector that no erasure touches."""
        excused = [0] * len(events)
        for detectors, shots in zip(self._flagged, flags, strict=True):
            for detector in detectors:
                excused[detector] |= shots
        left = (shots & ~excused[detector] for detector, shots in enumerate(events) if detector not in self._erased)
        return reduce(or_, left, 0)


_cache: OrderedDict[Window, WindowDecoder] = OrderedDict()


def decoder_for(window: Window) -> WindowDecoder:
    if (decoder := _cache.get(window)) is not None:
        _cache.move_to_end(window)
        return decoder
    decoder = WindowDecoder(window)
    room = MAX_CACHED_FAULTS - decoder.faults
    while _cache and (len(_cache) >= MAX_CACHED_WINDOWS or sum(kept.faults for kept in _cache.values()) > room):
        _cache.popitem(last=False)
    _cache[window] = decoder
    return decoder


def _by_shot(bits: Sequence[int], active: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """One row of packed bits for each active shot."""
    columns = np.zeros(((len(bits) + 7) // 8, len(active)), np.uint8)
    for place, bit in enumerate(bits):
        if bit:
            columns[place // 8] |= to_array(bit, len(active)) * np.uint8(1 << place % 8)
    return np.ascontiguousarray(columns.T[active])


def _by_bit(rows: NDArray[np.uint8], active: NDArray[np.bool_], width: int) -> list[int]:
    """The reverse, with zeros for the other shots."""
    columns = np.zeros((rows.shape[1], len(active)), np.uint8)
    columns[:, active] = rows.T
    return [from_array(columns[place // 8] & np.uint8(1 << place % 8)) for place in range(width)]
