"""Three ways to find a light error with a given syndrome, where erased positions cost nothing."""

from functools import cached_property, reduce
from operator import xor
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..span import Span
from .linear import all_sums, to_matrix
from .sector import Sector

MAX_TABLE_CHECKS = 20
_MAX_TABLE_WORK = 2**27


class Solver(Protocol):
    def solve(self, syndromes: list[int], lost: list[int], span: Span) -> list[int]:
        """An error per syndrome. `span` is that of the `lost` positions, and has already reduced the syndromes."""


def choose_solver(sector: Sector) -> Solver:
    checks = len(sector.checks)
    if checks <= MAX_TABLE_CHECKS and sum(map(len, sector.faults)) << checks <= _MAX_TABLE_WORK:
        return Table(sector)
    return Matching(sector) if sector.graphlike else BeliefPropagation(sector)


class Table:
    """The least weight for every syndrome."""

    def __init__(self, sector: Sector) -> None:
        self._faults = {syndrome: error for faults in sector.faults for syndrome, error in faults if syndrome}
        syndromes = np.arange(1 << len(sector.checks), dtype=np.int32)
        self._weights = np.full(len(syndromes), MAX_TABLE_CHECKS + 1, np.uint8)
        self._weights[0] = 0
        #: The syndrome of one fault of a lightest error.
        self._steps = np.zeros_like(syndromes)
        for step in self._faults:
            through = self._weights.take(syndromes ^ step) + 1
            self._steps[through < self._weights] = step
            np.minimum(self._weights, through, out=self._weights)

    def solve(self, syndromes: list[int], lost: list[int], span: Span) -> list[int]:
        free = all_sums(row for row, _ in span.rows.values())
        errors = []
        for syndrome in syndromes:
            shift = free.item(self._weights[free ^ syndrome].argmin()) if lost else 0
            error, rest = span.reduce(shift)[1], syndrome ^ shift
            while rest:
                step = self._steps.item(rest)
                error ^= self._faults[step]
                rest ^= step
            errors.append(error)
        return errors


class _CheckMatrix:
    """A sector in the form that decoding libraries take: a sparse column per fault that some check sees."""

    def __init__(self, sector: Sector) -> None:
        from scipy.sparse import csc_matrix

        self._sector = sector
        seen = [(position, *fault) for position, faults in enumerate(sector.faults) for fault in faults if fault[0]]
        self._positions = np.array([position for position, _, _ in seen])
        self._faults = [(syndrome, error) for _, syndrome, error in seen]
        self._matrix = csc_matrix(self._rows([syndrome for _, syndrome, _ in seen]).T)

    def _rows(self, syndromes: list[int]) -> NDArray[np.uint8]:
        return to_matrix(syndromes, len(self._sector.checks))

    def _error(self, columns: NDArray[np.uint8]) -> int:
        return reduce(xor, [self._faults[column][1] for column in np.flatnonzero(columns).tolist()], 0)


class Matching(_CheckMatrix):
    """Minimum-weight matching by PyMatching, which is exact on a graph-like sector."""

    def solve(self, syndromes: list[int], lost: list[int], span: Span) -> list[int]:
        graph = self._graph(lost) if lost else self._intact
        return [self._error(columns) for columns in graph.decode_batch(self._rows(syndromes))]

    @cached_property
    def _intact(self) -> Any:
        return self._graph([])

    def _graph(self, lost: list[int]) -> Any:
        from pymatching import Matching as Graph

        weights = np.where(np.isin(self._positions, lost), 0.0, 1.0)
        return Graph.from_check_matrix(self._matrix, weights=weights, use_virtual_boundary_node=True)


class BeliefPropagation(_CheckMatrix):
    """An exact search for one or two faults, then belief propagation by ldpc, then ordered statistics."""

    _PRIOR = 0.03

    def solve(self, syndromes: list[int], lost: list[int], span: Span) -> list[int]:
        singles = dict(span.reduce(*fault) for fault in self._faults)
        self._decoder.update_channel_probs(np.where(np.isin(self._positions, lost), 0.5, self._PRIOR))
        errors = []
        for syndrome, row in zip(syndromes, self._rows(syndromes), strict=True):
            if syndrome in singles:
                errors.append(singles[syndrome])
            elif first := next((single for single in singles if single ^ syndrome in singles), 0):
                errors.append(singles[first] ^ singles[first ^ syndrome])
            else:
                columns = self._decoder.decode(row)
                errors.append(self._error(columns) if self._decoder.converge else self._ordered(syndrome, lost))
        return errors

    def _ordered(self, syndrome: int, lost: list[int]) -> int:
        """Solves on the likeliest independent faults, and tries each other fault with them.

        ldpc's own version of this step is sparse, and takes seconds per syndrome on a dense code.
        """
        span = Span(self._faults[column] for column in np.argsort(self._decoder.log_prob_ratios, kind="stable"))
        error, n = span.reduce(syndrome)[1], self._sector.n
        paid = (1 << n) - 1 - sum(1 << position for position in lost)
        candidates = [error, *(error ^ other for other in span.kernel)]
        return min(candidates, key=lambda candidate: ((candidate | candidate >> n) & paid).bit_count())

    @cached_property
    def _decoder(self) -> Any:
        from ldpc import BpDecoder

        return BpDecoder(
            self._matrix,
            error_rate=self._PRIOR,
            max_iter=30,
            bp_method="minimum_sum",
            ms_scaling_factor=0.75,
            input_vector_type="syndrome",
        )
