"""Unitaries acting on state vectors. The last axis of an array of states counts the states; each other is a qubit."""

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .circuit import Array, Controlled, Matrix, Swap, Unitary
from .program import Gate, Rotation

_OMEGA = cmath.exp(0.25j * math.pi)
MATRICES: dict[str, Array] = {
    name: np.array(rows, dtype=complex)
    for name, rows in {
        "X": [[0, 1], [1, 0]],
        "Y": [[0, -1j], [1j, 0]],
        "Z": [[1, 0], [0, -1]],
        "H": [[0.5**0.5, 0.5**0.5], [0.5**0.5, -(0.5**0.5)]],
        "S": [[1, 0], [0, 1j]],
        "SDG": [[1, 0], [0, -1j]],
        "T": [[1, 0], [0, _OMEGA]],
        "TDG": [[1, 0], [0, _OMEGA.conjugate()]],
    }.items()
}
IDENTITY: Array = np.eye(2, dtype=complex)


def one_qubit_matrix(steps: Iterable[Gate | Rotation | Matrix]) -> Array:
    """The product of steps that all act on the same single qubit."""
    product = IDENTITY
    for step in steps:
        if isinstance(step, Rotation):
            factor = math.cos(step.angle / 2) * IDENTITY - 1j * math.sin(step.angle / 2) * MATRICES[step.letters]
        else:
            factor = MATRICES[step.name] if isinstance(step, Gate) else step.entries
        product = factor @ product
    return product


def apply(unitary: Unitary, states: Array, axes: Mapping[int, int] | Sequence[int]) -> None:
    """Act in place. `axes` gives each qubit's axis."""
    if isinstance(unitary, Controlled):
        where = [slice(None)] * states.ndim
        for control in unitary.controls:
            where[axes[control]] = slice(0, 1) if control in unitary.zeros else slice(1, 2)
        apply(unitary.target, states[tuple(where)], axes)
        return
    targets = [axes[qubit] for qubit in unitary.qubits]
    if isinstance(unitary, Swap):
        states[...] = states.swapaxes(*targets).copy()
    elif len(targets) == 1:
        _apply_one(one_qubit_matrix([unitary]), states, targets[0])
    elif isinstance(unitary, Rotation):
        turned = states * (-1j * math.sin(unitary.angle / 2))
        for letter, axis in zip(unitary.letters, targets, strict=True):
            _apply_one(MATRICES[letter], turned, axis)
        states *= math.cos(unitary.angle / 2)
        states += turned
    else:
        assert isinstance(unitary, Matrix)
        front = np.moveaxis(states, targets, range(len(targets)))
        front[...] = (unitary.entries @ front.reshape(len(unitary.entries), -1)).reshape(front.shape)


def matrix_of(unitaries: Iterable[Unitary], qubits: Sequence[int]) -> Array:
    """The product's matrix, with the first of `qubits` the most significant."""
    size = 2 ** len(qubits)
    columns = np.eye(size, dtype=complex).reshape((2,) * len(qubits) + (size,))
    axes = {qubit: axis for axis, qubit in enumerate(qubits)}
    for unitary in unitaries:
        apply(unitary, columns, axes)
    return columns.reshape(size, size)


def distance(left: Array, right: Array) -> float:
    """A bound on the operator norm of the difference of two unitaries, up to global phase. Tight for one qubit."""
    difference = left * cmath.exp(1j * cmath.phase(np.vdot(left, right))) - right
    return float(np.linalg.norm(difference)) / (2**0.5 if len(left) == 2 else 1)


def _apply_one(matrix: Array, states: Array, axis: int) -> None:
    (a, b), (c, d) = matrix.tolist()
    before: tuple[Any, ...] = (slice(None),) * axis
    zero, one = states[(*before, 0)], states[(*before, 1)]
    if b == c == 0:
        if a != 1:
            zero *= a
        one *= d
    elif a == d == 0:
        zero[...], one[...] = b * one, c * zero
    else:
        from_zero = c * zero
        zero *= a
        zero += b * one
        one *= d
        one += from_zero
