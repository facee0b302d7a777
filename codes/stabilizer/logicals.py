"""Logical operators of low weight."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..pauli import Pauli
from ..span import Span
from .group import Group
from .linear import Commutation, all_sums, to_pauli, to_vector
from .sector import Sector

_EXHAUSTIVE_GENERATORS = 16


def duals(operators: Sequence[Pauli], n: int) -> Span:
    """Reducing a mask over independent `operators` gives, as its tag, a vector that anticommutes with just those."""
    return Span((column, 1 << place) for place, column in enumerate(Commutation(operators, n).columns))


def choose_logicals(group: Group, logical_z: Sequence[Pauli] | None) -> tuple[tuple[Pauli, ...], tuple[Pauli, ...]]:
    """Symplectic pairs, as (all X, all Z). Every Z is Z-type; on a CSS code every X is X-type."""
    n, generators = group.n, group.generators
    if logical_z is None:
        logical_z = _light_z(group)
    elif any(z.x or z.negative or z.z >> n or not all(map(z.commutes, generators)) for z in logical_z) or not len(
        _independent(group, [to_vector(z, n) for z in logical_z])
    ) == len(logical_z) == n - len(generators):
        raise InputError("logical_z must be k independent, unsigned, Z-type operators that commute with the generators")
    rough = _partners(group, logical_z)
    search = CosetSearch("X" if group.css else "XZ", group, [*rough, *logical_z])
    return tuple(search.lightest([x]) for x in rough), tuple(logical_z)


def _light_z(group: Group) -> list[Pauli]:
    n = group.n
    rough = _independent(group, Sector("Z", n, group.generators, []).span(range(n)).kernel)
    search = CosetSearch("Z", group, _partners(group, rough))
    sector, actions = search.sector, Span()
    pool = sorted(dict.fromkeys(sector.light_logicals(600_000, 2 * n)), key=sector.weight)
    return [search.lightest([to_pauli(error, n)]) for error in pool if actions.add(sector.action(error))]


def _independent(group: Group, vectors: Sequence[int]) -> list[Pauli]:
    span = Span((to_vector(generator, group.n), 0) for generator in group.generators)
    return [to_pauli(vector, group.n) for vector in vectors if span.add(vector)]


def _partners(group: Group, logical_z: Sequence[Pauli]) -> list[Pauli]:
    span = duals([*group.generators, *logical_z], group.n)
    partners: list[Pauli] = []
    for index in range(len(group.generators), group.n):
        partner = to_pauli(span.reduce(1 << index)[1], group.n)
        if not group.css:
            for earlier, z in zip(partners, logical_z, strict=False):
                if not partner.commutes(earlier):
                    partner = Pauli(partner.x, partner.z ^ z.z)
        partners.append(partner)
    return partners


class CosetSearch:
    """Lightens a logical operator by stabilizers made of `letters`: exactly for few generators, else by heuristic."""

    def __init__(self, letters: str, group: Group, logicals: Sequence[Pauli]) -> None:
        self._n = group.n
        self.sector = Sector(letters, group.n, group.generators, logicals)
        self._moves = [g for g in group.generators if ("X" in letters or not g.x) and ("Z" in letters or not g.z)]
        # Many logical qubits mean many searches, so each gets less.
        self._work = 2_000_000 // max(4, len(logicals) // 8)

    def lightest(self, starts: Sequence[Pauli]) -> Pauli:
        """The letters of a light operator with the same action as `starts`, which must all share one."""
        n, sector, start = self._n, self.sector, starts[0]
        if len(self._moves) <= _EXHAUSTIVE_GENERATORS and n < 64:
            xs, zs = self._stabilizers[0] ^ start.x, self._stabilizers[1] ^ start.z
            best = np.bitwise_count(xs | zs).argmin()
            return Pauli(int(xs[best]), int(zs[best]))
        action = sector.actions.of(to_vector(start, n))
        if sector.graphlike and sector.action(sector.shortest_cycle) == action:
            return to_pauli(sector.shortest_cycle, n)
        found = [_descend(start, self._moves) for start in starts]
        for span, moves in self._information_sets:
            found.append(_descend(to_pauli(span.reduce(action)[1], n), moves))
        return min(found, key=lambda pauli: pauli.weight)

    @cached_property
    def _stabilizers(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return all_sums(move.x for move in self._moves), all_sums(move.z for move in self._moves)

    @cached_property
    def _information_sets(self) -> list[tuple[Span, list[Pauli]]]:
        """Per order of the positions: operators by action that keep to the early ones, and stabilizers to try."""
        sector, sets = self.sector, []
        for order in sector.orders(self._work, 32):
            span = Span((sector.action(error), error) for error in sector.span(order).kernel)
            sets.append((span, self._moves + [to_pauli(error, self._n) for error in span.kernel]))
        return sets


def _descend(start: Pauli, moves: Sequence[Pauli]) -> Pauli:
    x, z, weight = start.x, start.z, start.weight
    while moves:
        weights = [(x ^ move_x | z ^ move_z).bit_count() for move_x, move_z, _ in moves]
        if min(weights) >= weight:
            break
        weight = min(weights)
        move = moves[weights.index(weight)]
        x, z = x ^ move.x, z ^ move.z
    return Pauli(x, z)
