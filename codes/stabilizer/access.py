"""Which coalitions of positions learn nothing, something or everything about the logical state."""

import random
from collections.abc import Callable, Iterable
from functools import reduce
from math import comb
from operator import or_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..pauli import set_bits
from ..span import Span
from .linear import all_sums
from .sector import Sector
from .space import CodeSpace

MAX_EXHAUSTIVE_QUBITS = 23
_MAX_SAMPLES = 1000
#: Row operations that sampling may take.
_SAMPLING = 80_000_000

Coalition = tuple[int, ...]


class SizeCount(NamedTuple):
    """The coalitions of one size. `something` means more than nothing and less than everything."""

    size: int
    nothing: int
    something: int
    everything: int


class AccessStructure(NamedTuple):
    #: If false, `sizes` has only those that the distance decides, and the coalitions are examples, each truly minimal.
    exhaustive: bool
    sizes: list[SizeCount]
    #: Minimal coalitions that learn at least something, smallest first.
    minimal_something: list[Coalition]
    minimal_everything: list[Coalition]
    #: How many there are of each before the cap, where known.
    minimal_something_count: int | None
    minimal_everything_count: int | None


def sample_coalitions(code: CodeSpace) -> list[SizeCount]:
    """The same number of uniformly drawn coalitions for each size: the first positions of seeded random orders."""
    n, rng = code.n, random.Random(0)
    sector = Sector("XZ", n, code.generators, code.logical_x + code.logical_z)
    samples = max(1, min(_MAX_SAMPLES, _SAMPLING // (2 * n * n)))
    known = np.full((samples, n), 2 * code.k)
    for row in known:
        syndromes, actions = Span(), Span()
        for index, position in enumerate(sorted(range(n), key=lambda _: rng.random())):
            for fault in sector.basis[position]:
                syndromes.add(*fault)
            while syndromes.kernel:
                actions.add(sector.action(syndromes.kernel.pop()))
            if len(actions) == 2 * code.k:
                break
            row[index] = len(actions)
    nothing, everything = ((known == value).sum(axis=0).tolist() for value in (0, 2 * code.k))
    return [SizeCount(i + 1, nothing[i], samples - nothing[i] - everything[i], everything[i]) for i in range(n)]


def exhaustive_access(code: CodeSpace, cap: int) -> AccessStructure:
    """With s(A) independent stabilizers inside A, it has 2|A| - (n - k) + s(not A) - s(A) logical operators."""
    n = code.n
    supports = all_sums(g.x for g in code.generators) | all_sums(g.z for g in code.generators)
    inside = np.bincount(supports, minlength=1 << n).astype(np.int32)
    for position in range(n):
        halves = inside.reshape(-1, 2, 1 << position)
        halves[:, 1] += halves[:, 0]
    stabilizers = np.bitwise_count(inside - 1).astype(np.int8)
    sizes = np.bitwise_count(np.arange(1 << n, dtype=np.int32)).astype(np.int8)
    logicals = 2 * sizes - (n - code.k) + stabilizers[::-1] - stabilizers
    learns, knows = logicals > 0, logicals == 2 * code.k
    some, every = (np.bincount(sizes[kind], minlength=n + 1).tolist() for kind in (learns, knows))
    counts = [SizeCount(s, comb(n, s) - some[s], some[s] - every[s], every[s]) for s in range(1, n + 1)]
    (learning, learning_count), (knowing, knowing_count) = _minimal(learns, n, cap), _minimal(knows, n, cap)
    return AccessStructure(True, counts, learning, knowing, learning_count, knowing_count)


def _minimal(member: NDArray[np.bool_], n: int, cap: int) -> tuple[list[Coalition], int]:
    minimal = member.copy()
    for position in range(n):
        minimal.reshape(-1, 2, 1 << position)[:, 1] &= ~member.reshape(-1, 2, 1 << position)[:, 0]
    masks = np.flatnonzero(minimal)
    mirrored = reduce(or_, ((masks >> position & 1) << n - 1 - position for position in range(n)))
    first = masks[np.lexsort((-mirrored, np.bitwise_count(masks)))[:cap]]
    return [tuple(set_bits(mask)) for mask in first.tolist()], len(masks)


def bounded_access(code: CodeSpace, lower: int, cap: int) -> AccessStructure:
    """What follows from a `lower` bound on the distance, with examples of minimal coalitions."""
    n = code.n
    counts = [SizeCount(size, comb(n, size), 0, 0) for size in range(1, lower)]
    counts += [SizeCount(size, 0, 0, comb(n, size)) for size in range(n - lower + 1, n + 1)]
    supports = sorted((p.x | p.z for p in code.logical_z + code.logical_x), key=int.bit_count)
    learning = _shrunk(supports, lambda positions: not code.correctable(positions))
    knowing = _shrunk([reduce(or_, supports)], lambda positions: len(code.supported_logicals(positions)) == 2 * code.k)
    return AccessStructure(False, counts, learning[:cap], knowing[:cap], None, None)


def _shrunk(supports: Iterable[int], holds: Callable[[list[int]], bool]) -> list[Coalition]:
    """Minimal sets inside `supports` for which a monotone property holds, as far as a fixed amount of work goes."""
    found, work = set(), 10_000_000
    for support in supports:
        work -= support.bit_count() ** 3
        if work < 0:
            break
        kept = set_bits(support)
        for position in kept[::-1]:
            if holds(fewer := [other for other in kept if other != position]):
                kept = fewer
        found.add(tuple(kept))
    return sorted(found, key=lambda coalition: (len(coalition), coalition))
