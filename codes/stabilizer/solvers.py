"""Three ways to find a light error with a given syndrome, where erased positions cost nothing."""

from functools import cached_property, reduce
from operator import xor
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .linear import Span, all_sums, to_matrix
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
        self._errors = [error for _, _, error in seen]
        self._matrix = csc_matrix(self._rows([syndrome for _, syndrome, _ in seen]).T)

    def _rows(self, syndromes: list[int]) -> NDArray[np.uint8]:
        return to_matrix(syndromes, len(self._sector.checks))

    def _error(self, columns: NDArray[np.uint8]) -> int:
        return reduce(xor, [self._errors[column] for column in np.flatnonzero(columns).tolist()], 0)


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
    """BP with ordered statistics by ldpc, after an exact search for one or two faults, which BP can miss."""

    _PRIOR = 0.01

    def solve(self, syndromes: list[int], lost: list[int], span: Span) -> list[int]:
        singles = dict(span.reduce(*fault) for faults in self._sector.faults for fault in faults)
        priors = np.where(np.isin(self._positions, lost), 0.5, self._PRIOR)
        errors = []
        for syndrome in syndromes:
            if syndrome in singles:
                errors.append(singles[syndrome])
            elif first := next((single for single in singles if single ^ syndrome in singles), 0):
                errors.append(singles[first] ^ singles[first ^ syndrome])
            else:
                self._decoder.update_channel_probs(priors)
                errors.append(self._error(self._decoder.decode(self._rows([syndrome])[0])))
        return errors

    @cached_property
    def _decoder(self) -> Any:
        from ldpc import BpOsdDecoder

        checks, columns = self._matrix.shape
        return BpOsdDecoder(
            self._matrix,
            error_rate=self._PRIOR,
            max_iter=30,
            bp_method="minimum_sum",
            ms_scaling_factor=0.75,
            osd_method="OSD_CS",
            osd_order=min(7, columns - checks),
            input_vector_type="syndrome",
        )
