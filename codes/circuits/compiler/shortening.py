"""Exact rewrites that save steps on the network. Neither crosses a mark."""

import math
from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ..program import Gate, Mark, Measure, Operation, Rotation
from .one_qubit import Word, clifford_word, reduced, word_matrix

# The Pauli, on each of its qubits, that a gate commutes with. H has none.
_AXES = {"X": "X", "Y": "Y", "Z": "Z", "S": "Z", "SDG": "Z", "T": "Z", "TDG": "Z", "CNOT": "ZX", "H": "-"}
_CLIFFORDS = {"X", "Y", "Z", "H", "S", "SDG"}


def merged_rotations(operations: Iterable[Operation]) -> list[Operation]:
    """Add a rotation to an earlier one about the same Pauli, if all between them commutes with it qubit by qubit.

    They must have the same condition, whose bit is never written twice.
    """
    result: list[Any] = []
    stretches: dict[int, tuple[str, int]] = {}  # for each qubit, its present axis and where that began
    places: dict[Hashable, int] = {}
    for step in operations:
        if isinstance(step, Mark):
            stretches.clear()
        elif isinstance(step, Measure):
            stretches.pop(step.qubit, None)
        elif isinstance(step, Gate | Rotation):
            for qubit, axis in zip(
                step.qubits, _AXES[step.name] if isinstance(step, Gate) else step.letters, strict=True
            ):
                if qubit not in stretches or stretches[qubit][0] != axis:
                    stretches[qubit] = (axis, len(result))
            if isinstance(step, Rotation):
                axis_since = frozenset((qubit, stretches[qubit]) for qubit in step.qubits)
                place = places.setdefault((axis_since, step.when), len(result))
                if place < len(result):
                    angle = math.remainder(reduced(result[place].angle) + reduced(step.angle), math.tau)
                    result[place] = replace(result[place], angle=angle)
                    continue
        result.append(step)
    return result


def shortened_cliffords(operations: Sequence[Operation], written: Container[int]) -> list[Operation]:
    """Give each run of one-qubit Cliffords its shortest word, unless all its gates have their id in `written`."""
    open_runs: dict[int, list[int]] = defaultdict(list)
    runs: list[list[int]] = []
    for place, step in enumerate(operations):
        if isinstance(step, Gate) and step.name in _CLIFFORDS and step.when is None:
            run = open_runs[step.qubits[0]]
            run.append(place)
            if len(run) == 2:
                runs.append(run)
        elif isinstance(step, Mark):
            open_runs.clear()
        else:
            for qubit in (step.qubit,) if isinstance(step, Measure) else getattr(step, "qubits", ()):
                open_runs.pop(qubit, None)
    result: list[Any] = list(operations)
    for run in runs:
        gates = [result[place] for place in run]
        if any(id(gate) not in written for gate in gates):
            word = _shortest(tuple(gate.name for gate in gates))
            if len(word) < len(run):
                for index, place in enumerate(run):
                    result[place] = Gate(word[index], gates[0].qubits) if index < len(word) else None
    return [step for step in result if step is not None]


@lru_cache(maxsize=4096)
def _shortest(word: Word) -> Word:
    return clifford_word(word_matrix(word))
