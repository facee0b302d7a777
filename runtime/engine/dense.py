"""Linear algebra on rows of amplitudes. Bit j of a column's index is active qubit j."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .paulis import Pauli, turned, turns

Rows = NDArray[np.complex128]
Indices = NDArray[np.intp]

POWERS_OF_I = np.array([1, 1j, -1, -1j])
_PHASES = [POWERS_OF_I[[k, k ^ 2]] for k in range(4)]


def apply_pauli(values: Rows, pauli: Pauli) -> Rows:
    k, x, z = pauli
    source = np.arange(values.shape[1]) ^ x
    phases = _PHASES[k].take(np.bitwise_count(source & z) & 1)
    if not x:
        return values * phases
    result = values.take(source, axis=1)
    result *= phases
    return result


def apply_turn(values: Rows, generator: Pauli) -> Rows:
    """Apply (1 + generator)/√2."""
    result = apply_pauli(values, generator)
    result += values
    result *= 0.5**0.5
    return result


def align(values: Rows, paulis: list[Pauli], source: Pauli, target: Pauli) -> Rows:
    """Change basis so that `source` becomes `target`. The list `paulis` is rewritten in the new basis."""
    for generator in turns(source, target):
        values = apply_turn(values, generator)
        paulis[:] = [turned(pauli, generator) for pauli in paulis]
    return values


def squared_norms(values: Rows) -> NDArray[np.float64]:
    parts = np.ascontiguousarray(values).view(np.float64)
    return np.einsum("ij,ij->i", parts, parts)


def shifted(values: Rows, rows: Indices, shifts: Indices) -> Rows:
    """X^shift applied to each of the chosen rows."""
    size = values.shape[1]
    return values.take((rows * size + shifts)[:, None] ^ np.arange(size))


@cache
def _hadamard(size: int) -> NDArray[np.float64]:
    index = np.arange(size)
    return 1.0 - 2.0 * (np.bitwise_count(index[:, None] & index) & 1)


def walsh(values: NDArray[Any]) -> NDArray[Any]:
    """The Walsh-Hadamard transform along the last axis, not normalised."""
    shape = values.shape
    done = min(shape[-1], 32)
    values = values.reshape(-1, done) @ _hadamard(done)
    kind = values.dtype
    # The matrix is real, so the other passes treat real and imaginary parts as plain columns.
    parts = 2 if kind == np.complex128 else 1
    values = values.view(np.float64)
    while done < shape[-1]:
        size = min(shape[-1] // done, 32)
        values = _hadamard(size) @ values.reshape(-1, size, done * parts)
        done *= size
    return values.view(kind).reshape(shape)
