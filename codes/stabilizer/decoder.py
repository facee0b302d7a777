"""Decodes one sector over a batch of shots, each distinct syndrome and erasure once."""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bits import from_array, to_array
from ..pauli import set_bits
from .linear import to_bytes
from .sector import Sector
from .solvers import Solver, choose_solver


class Correction(NamedTuple):
    """Bits over shots: the Pauli to apply to each position, and two flags."""

    x: list[int]
    z: list[int]
    #: The erasures alone do not explain the syndrome.
    detected: int
    #: The erased positions support a logical operator.
    failed: int


class Readout(NamedTuple):
    """Bits over shots: the value of each logical Z, and the flags of a `Correction`."""

    values: list[int]
    detected: int
    failed: int


class Decoder:
    def __init__(self, sector: Sector) -> None:
        self.sector = sector

    @cached_property
    def _solver(self) -> Solver:
        return choose_solver(self.sector)

    def decode(self, syndrome: Sequence[int], erased: Mapping[int, int], shots: int) -> Correction:
        """`syndrome` has one bit per check of the sector."""
        n, width = self.sector.n, len(syndrome)
        positions = sorted(position for position, bit in erased.items() if bit)
        bits = [*syndrome, *(erased[position] for position in positions)]
        if not any(bits):
            return Correction([0] * n, [0] * n, 0, 0)
        active = np.flatnonzero(to_array(reduce(or_, bits), shots))
        cases, case_of_active = _distinct(bits, active, shots)
        by_erasure: dict[int, list[int]] = {}
        for index, case in enumerate(cases):
            by_erasure.setdefault(case >> width, []).append(index)
        # The last answer, all zeros, is for the shots in which nothing happened.
        answers = [0] * (len(cases) + 1)
        for erasure, indices in by_erasure.items():
            lost = [positions[place] for place in set_bits(erasure)]
            found = self._answers([cases[index] & (1 << width) - 1 for index in indices], lost)
            for index, answer in zip(indices, found, strict=True):
                answers[index] = answer
        case_of_shot = np.full(shots, len(cases))
        case_of_shot[active] = case_of_active
        out = _spread(answers, case_of_shot, 2 * n + 2)
        return Correction(out[:n], out[n:-2], out[-2], out[-1])

    def _answers(self, syndromes: list[int], lost: list[int]) -> list[int]:
        """Per syndrome, the correction's vector with the flags `detected` and `failed` above it."""
        span = self.sector.span(lost)
        detected = 1 << 2 * self.sector.n
        failed = 2 * detected * any(map(self.sector.action, span.kernel))
        explained = [span.reduce(syndrome) for syndrome in syndromes]
        rests = list(dict.fromkeys(rest for rest, _ in explained if rest))
        solved = dict(zip(rests, self._solver.solve(rests, lost, span), strict=True)) if rests else {}
        return [
            (error ^ solved.get(rest, 0)) & detected - 1 | (detected if rest else 0) | failed
            for rest, error in explained
        ]


def _distinct(bits: Sequence[int], active: NDArray[np.intp], shots: int) -> tuple[list[int], NDArray[np.intp]]:
    """The distinct values that `bits` spell in the active shots, and which of them each of those shots has."""
    size = (len(bits) + 7) // 8
    keys = np.zeros((len(active), max(size, 8)), np.uint8)
    for byte in range(size):
        column = np.zeros(shots, np.uint8)
        for place, bit in enumerate(bits[8 * byte : 8 * byte + 8]):
            if bit:
                column |= to_array(bit, shots) * np.uint8(1 << place)
        keys[:, byte] = column[active]
    if size > 8:
        rows, which = np.unique(keys.view(f"V{size}").ravel(), return_inverse=True)
        return [int.from_bytes(row.tobytes(), "little") for row in rows], which
    words = keys.view("<u8").ravel()
    if size > 2:
        values, which = np.unique(words, return_inverse=True)
        return values.tolist(), which
    small = words.astype(np.intp)
    seen = np.bincount(small) > 0
    return np.flatnonzero(seen).tolist(), (np.cumsum(seen) - 1)[small]


def _spread(answers: Sequence[int], case_of_shot: NDArray[np.intp], width: int) -> list[int]:
    """Each of the answers' `width` bits, as a bit over shots."""
    out = [0] * width
    table = to_bytes(answers, (width + 7) // 8)
    byte, column = -1, table[:, 0]
    for place in set_bits(reduce(or_, answers)):
        if place // 8 != byte:
            byte = place // 8
            column = np.ascontiguousarray(table[:, byte])[case_of_shot]
        out[place] = from_array(column & np.uint8(1 << place % 8))
    return out
