"""Correlated minimum-weight matching, by PyMatching, for windows in which each part of a fault is an edge."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..bits import unpack
from ..pauli import set_bits
from ..stabilizer.linear import to_bytes
from .look_up import LookUp
from .model import ERASED, FaultModel, Symptom, merged, weight

_MAX_LOOK_UP_FAULTS = 10_000


def graphlike(model: FaultModel) -> bool:
    return model.separable and all(len(part.detectors) <= 2 for part, _ in model.split())


class Matching:
    def __init__(self, model: FaultModel) -> None:
        import pymatching
        import stim

        erasures = [(symptom, ERASED) for symptom in sorted(model.erasures, key=_in_order)]
        # An edge has one effect, whichever fault it stands for.
        edges = merged((*part, chance) for part, chance in chain(erasures, model.split()))
        targets = {ends: _targets(ends, effect) for ends, (effect, _) in edges.items()}
        faults = chain((((symptom,), chance) for symptom, chance in erasures), model.faults.items())
        lines = [
            f"error({chance}) {' ^ '.join(named)}"
            for parts, chance in faults
            if (named := [targets[part.detectors] for part in parts if part.detectors])
        ]
        nodes = model.detectors
        heaviest = max((weight(chance) for _, chance in edges.values()), default=0.0)
        for part in chain.from_iterable(model.flags):
            lines += _bypass(part, nodes, max(heaviest, 1.0))
            nodes += 2
        lines += [f"detector D{nodes - 1}", f"logical_observable L{model.effects - 1}"]
        errors = stim.DetectorErrorModel("\n".join(lines))
        self._graph = pymatching.Matching.from_detector_error_model(errors, enable_correlations=True)
        self._look_up = LookUp(model) if len(model.faults) <= _MAX_LOOK_UP_FAULTS else None

    def inputs(self, events: Sequence[int], flags: Sequence[int]) -> list[int]:
        """A flag sets off both nodes of the bypass of its X error, and of its Z error."""
        return [*events, *(flag for flag in flags for _ in range(4))]

    def solve(self, cases: NDArray[np.uint8]) -> NDArray[np.uint8]:
        answers = self._graph.decode_batch(
            cases, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=True
        )
        # Matching takes a fault's two parts for two faults, and at distance 3 that can mislead it. One fault sets at
        # most four bits of a case, and so does one flag, which never comes without an event.
        if look_up := self._look_up:
            for row in np.flatnonzero(np.bitwise_count(cases).sum(axis=1) <= 4):
                syndrome, effect = look_up.erasures.reduce(unpack(cases[row].tobytes()))
                if syndrome in look_up.faults:
                    answers[row] = to_bytes([look_up.explain(syndrome, effect).effect], answers.shape[1])
        return answers


def _bypass(part: Symptom, node: int, length: float) -> list[str]:
    """A path beside an edge, through two new nodes, that lets one graph serve shots with and without an erasure.

    Where both nodes are quiet, it is too long to be used. Where both fire, they are matched to each other or to the
    ends of the edge at the same cost, so the edge is free.
    """
    ends = sorted(part.detectors)
    half, whole = (1 / (1 + math.exp(share * length)) for share in (0.5, 1))
    return [
        f"error({half}) {_targets([*ends[:1], node], part.effect if ends else 0)}",
        f"error({whole}) {_targets([node, node + 1], 0)}",
        f"error({half}) {_targets([*ends[1:], node + 1], 0)}",
    ]


def _targets(detectors: Iterable[int], effect: int) -> str:
    return " ".join([f"D{detector}" for detector in sorted(detectors)] + [f"L{bit}" for bit in set_bits(effect)])


def _in_order(symptom: Symptom) -> tuple[list[int], int]:
    return sorted(symptom.detectors), symptom.effect
