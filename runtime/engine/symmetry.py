"""Searches that keep amplitudes small: a Pauli that fixes every row, and rows that differ by a Pauli alone.

The searches are bounded and may miss, which costs only space. Whatever they propose is checked against TOLERANCE.
"""

import numpy as np
from numpy.typing import NDArray

from .dense import Indices, Rows, apply_pauli, shifted, squared_norms, walsh
from .paulis import Pauli, hermitian

TOLERANCE = 1e-11  # the largest distance between two state vectors that count as equal

_TIE = 1e-9
_EASY = 1 << 12  # amplitudes that are quicker to compare than to narrow down further
_BUDGET = 1 << 18  # amplitudes spent on trying anchors that stay tied
_PROBES = np.random.default_rng(0).integers(1 << 40, size=(64, 2))


def _starts(rows: Indices) -> Indices:
    """Where each run of a sorted list of all the row numbers begins."""
    return np.searchsorted(rows, np.arange(rows[-1] + 1))


def _anchors(values: Rows) -> tuple[Indices, Indices]:
    """A few (row, column) for each row, chosen blind to phase and to Z, so that X^x just moves them by x."""
    count, size = values.shape
    heights = np.abs(values)
    rows, columns = np.nonzero(heights > heights.max(axis=1, keepdims=True) - _TIE)
    for u, v in _PROBES[: 2 * size.bit_length()] & size - 1:
        if len(rows) == count or len(rows) * size <= _EASY:
            break
        at = rows * size + columns
        here = values.take(at)
        a, b, both = values.take(at ^ u) / here, values.take(at ^ v) / here, values.take(at ^ u ^ v) / here
        score = np.abs(a) + ((0.31 + 0.53j) * a * a + (0.71 + 0.19j) * both * (a * b).conj()).real
        keep = score > np.maximum.reduceat(score, _starts(rows))[rows] - _TIE
        rows, columns = rows[keep], columns[keep]
    return rows, columns


def fixed_pauli(values: Rows) -> Pauli | None:
    """A Pauli other than the identity of which every row is an eigenvector."""
    count, size = values.shape
    sample = values[:: (count + 3) // 4]
    rows, columns = _anchors(sample)
    if len(rows) == len(sample):
        shifts = np.zeros(1, np.intp)
    else:
        shared = np.bincount(columns ^ columns[_starts(rows)][rows]) == len(sample)
        shifts = np.flatnonzero(shared)[: max(2, _BUDGET // 8 // size)]
    # A fixed Z-parity empties half of a row.
    if np.count_nonzero(np.abs(sample[0]) > TOLERANCE) > size // 2:
        shifts = shifts[1:]
    if not len(shifts):
        return None

    def nearly_fixed(row: int) -> NDArray[np.bool_]:
        overlaps = shifted(values, np.full(len(shifts), row), shifts).conj() * values[row]
        return np.abs(walsh(overlaps)) > 1 - 1e-12

    alive = nearly_fixed(0)
    alive[0, 0] &= shifts[0] != 0
    for _ in range(4 * size.bit_length()):
        shift, z = divmod(int(alive.argmax()), size)
        if not alive[shift, z]:
            break
        pauli = hermitian(int(shifts[shift]), z)
        image = apply_pauli(values, pauli)
        image *= np.where(np.vecdot(values, image).real < 0, -1, 1)[:, None]
        image -= values
        errors = squared_norms(image)
        if errors.max() < TOLERANCE**2:
            return pauli
        alive[shift, z] = False
        alive &= nearly_fixed(int(errors.argmax()))
    return None


def equivalents(values: Rows) -> tuple[Indices, Indices, Indices]:
    """(leader, x, z) such that row r equals X^x[r] Z^z[r] times row leader[r], up to a phase.

    Each row is given the Pauli that brings it closest to one arbitrary vector. Equivalent rows get equally close.
    """
    count, size = values.shape
    rows, xs = _anchors(values)
    keep = np.arange(len(rows)) - _starts(rows)[rows] < max(1, _BUDGET // values.size)
    rows, xs = rows[keep], xs[keep]
    arbitrary = np.random.default_rng(0).standard_normal(2 * size).view(np.complex128)
    overlaps = np.abs(walsh(shifted(values, rows, xs) * arbitrary))
    zs, closeness = overlaps.argmax(axis=1), overlaps.max(axis=1)
    best = np.lexsort((-closeness, rows))[_starts(rows)]
    xs, zs, closeness = xs[best], zs[best], closeness[best]

    order = np.argsort(closeness, kind="stable")
    opens = np.diff(closeness[order], prepend=-1.0) > TOLERANCE
    leader = np.empty(count, np.intp)
    leader[order] = order[opens][np.cumsum(opens) - 1]
    xs, zs = xs ^ xs[leader], zs ^ zs[leader]

    followers = order[~opens]
    image = shifted(values, leader[followers], xs[followers])
    image *= 1.0 - 2.0 * (np.bitwise_count(zs[followers, None] & np.arange(size)) & 1)
    image *= np.vecdot(image, values[followers])[:, None]
    image -= values[followers]
    unequal = followers[squared_norms(image) > TOLERANCE**2]
    leader[unequal], xs[unequal], zs[unequal] = unequal, 0, 0
    return leader, xs, zs
