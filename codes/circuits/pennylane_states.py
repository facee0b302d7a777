"""States that PennyLane gives by their amplitudes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from ..errors import InputError
from ..pauli import set_bits
from ..span import Span
from . import limits


def check_state(amplitudes: Any, qubits: int) -> None:
    limits.check_state(qubits)
    norm = np.linalg.norm(amplitudes)
    if not abs(norm - 1) < 1e-6:
        raise InputError(f"the state has norm {norm:.6g}; normalize it")


def sparse_state_gates(state: Any, wires: Sequence[Hashable]) -> list[Operator]:
    """Its basis states differ from the first by a subspace, so a dense state on that, CNOTs and X gates make it.

    Only the subspace's dimension counts against the limit: a GHZ state has dimension 1, however wide it is.
    """
    entries = state.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    indices = entries.col.tolist()
    span = Span((index ^ indices[0], 0) for index in indices)
    check_state(entries.data, len(span))
    pivots = set_bits(span.pivots)
    amplitudes = np.zeros(2 ** len(pivots), complex)
    for index, amplitude in zip(indices, entries.data, strict=True):
        offset = index ^ indices[0]
        amplitudes[sum((offset >> pivot & 1) << place for place, pivot in enumerate(pivots))] = amplitude
    by_bit = list(wires)[::-1]
    dense_wires = [by_bit[pivot] for pivot in reversed(pivots)]
    dense = qml.StatePrep(amplitudes, dense_wires) if pivots else qml.GlobalPhase(-np.angle(amplitudes[0]))
    # What is left of a pivot outside the subspace is the bits, none of them a pivot, that always flip with it.
    copies = [
        qml.CNOT([by_bit[pivot], by_bit[bit]]) for pivot in pivots for bit in set_bits(span.reduce(1 << pivot)[0])
    ]
    return [dense, *copies, *(qml.X([by_bit[bit]]) for bit in set_bits(indices[0]))]
