"""Arbitrary rotations as Clifford+T words, by Qiskit's implementation of Ross and Selinger's gridsynth."""

import math
from collections import Counter
from functools import lru_cache
from typing import Any

from ...errors import InputError, RunError
from .. import limits
from ..dense import distance, one_qubit_matrix
from ..gates import inverse
from ..program import Gate, Operation, Rotation
from .lowering import PHASE_WORDS, about
from .one_qubit import Word, eighths, word_matrix
from .progress import Report, counted
from .shortening import shortened_cliffords

_GATES_PER_BIT = 7  # about 3 T gates for each bit of precision, each with an H and every other with an S


def synthesize(operations: list[Operation], budget: float, report: Report) -> tuple[list[Operation], float]:
    """Replace the arbitrary rotations, and give the sum of the errors, which is at most `budget`.

    A conditional turn by a multiple of π/4 is a Clifford+T gate already, and stays.
    """
    rotations = Counter(step for step in operations if isinstance(step, Rotation) and eighths(step.angle)[1] > 1e-14)
    if not rotations:
        return operations, 0.0
    words = {rotation: count * (1 if rotation.when is None else 2) for rotation, count in rotations.items()}
    share = min(budget / sum(words.values()), 0.1)
    if share < limits.MIN_ROTATION_ERROR:
        raise InputError(
            f"the precision leaves {max(share, 0):.1g} for each of {rotations.total():,} rotation(s), below the limit "
            f"of {limits.MIN_ROTATION_ERROR:g}; allow a larger error, or steer the rotations"
        )
    long = sum(count for rotation, count in words.items() if eighths(rotation.angle)[1] / 2 > share)
    limits.check_compiled(len(operations) + int(long * _GATES_PER_BIT * -math.log2(share)))
    gates: dict[Operation, list[Gate]] = {}
    total = 0.0
    for rotation, count in counted(words.items(), report):
        word, error = z_word(rotation.angle if rotation.when is None else rotation.angle / 2, share)
        gates[rotation] = about(rotation, word)
        total += count * error
        if rotation.when is not None and word:
            # Half the turn is undone and then done again, unless the flips reverse the undoing.
            flip = Gate("Z" if rotation.letters[0] == "X" else "X", rotation.qubits[:1], rotation.when)
            gates[rotation] = [flip, *inverse(gates[rotation]), flip, *gates[rotation]]
    result: list[Operation] = []
    for step in operations:
        result += gates.get(step, [step]) if isinstance(step, Rotation) else [step]
    return result, total


@lru_cache(maxsize=4096)
def z_word(angle: float, allowed: float) -> tuple[Word, float]:
    """A word for RZ(angle) up to phase, and its measured distance, which is at most `allowed`."""
    target = one_qubit_matrix([Rotation("Z", (0,), angle)])
    word = PHASE_WORDS[eighths(angle)[0]]
    # Qiskit's epsilon allows about twice the operator norm, so the loosest request comes first.
    requests = iter((2 * allowed, allowed, allowed / 2, allowed / 8))
    while (error := distance(word_matrix(word), target)) > allowed:
        if (epsilon := next(requests, None)) is None:
            raise RunError(f"gridsynth found no word within {allowed:g} of RZ({angle!r}); steer the rotations")
        word = _gridsynth(math.atan2(math.sin(angle), math.cos(angle)), epsilon)
    return word, error


def _gridsynth(angle: float, epsilon: float) -> Word:
    """Through the pass, because the words of `gridsynth_rz` depend on what the process has synthesized before."""
    from qiskit import QuantumCircuit
    from qiskit.transpiler.passes import SynthesizeRZRotations

    circuit = QuantumCircuit(1)
    circuit.rz(angle, 0)
    found = SynthesizeRZRotations(synthesis_error=epsilon, cache_error=0)(circuit)
    gates: list[Any] = shortened_cliffords([Gate(instruction.name.upper(), (0,)) for instruction in found.data], ())
    return tuple(gate.name for gate in gates)
