"""Errors made of some letters, and the checks that see them. A CSS code has an X and a Z sector; others have one."""

import random
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from ..pauli import Pauli, set_bits
from ..span import Span
from .linear import Commutation


class Sector:
    """An *error* here is a Pauli's vector with, above its 2n bits, its *action*: the logical operators that it flips.

    An error with no syndrome is a stabilizer if its action is zero, and a logical operator otherwise.
    """

    def __init__(self, letters: str, n: int, generators: Sequence[Pauli], logicals: Sequence[Pauli]) -> None:
        def sees(operator: Pauli) -> bool:
            return bool(("X" in letters and operator.z) or ("Z" in letters and operator.x))

        self.n = n
        #: The generators behind the bits of a syndrome.
        self.checks = [index for index, generator in enumerate(generators) if sees(generator)]
        syndromes = Commutation([generators[index] for index in self.checks], n).columns
        self.actions = Commutation([logical for logical in logicals if sees(logical)], n)
        offsets = [{"X": 0, "Z": n}[letter] for letter in letters]
        #: Per position, (syndrome, error) for each letter.
        self.basis = [
            [(syndromes[j + o], 1 << j + o | self.actions.columns[j + o] << 2 * n) for o in offsets] for j in range(n)
        ]

    def action(self, error: int) -> int:
        return error >> 2 * self.n

    def weight(self, error: int) -> int:
        return ((error | error >> self.n) & (1 << self.n) - 1).bit_count()

    def span(self, positions: Iterable[int]) -> Span:
        """The syndromes of errors on these positions. Its kernel spans the errors there that have none."""
        return Span(fault for position in positions for fault in self.basis[position])

    @cached_property
    def faults(self) -> list[list[tuple[int, int]]]:
        """Per position, (syndrome, error) for every error of weight one: Y too, where there are X and Z."""
        return [b if len(b) == 1 else [*b, (b[0][0] ^ b[1][0], b[0][1] ^ b[1][1])] for b in self.basis]

    @cached_property
    def graphlike(self) -> bool:
        """Whether each position is an edge between at most two checks."""
        return all(len(faults) == 1 and faults[0][0].bit_count() <= 2 for faults in self.basis)

    def orders(self, work: int, most: int) -> Iterator[list[int]]:
        """Orders of the positions for information-set searches: as many as `work` row operations pay for."""
        order = list(range(self.n))
        rng = random.Random(0)
        # Structured codes tend to show their light operators in the given order or its reverse.
        yield order
        yield order[::-1]
        for _ in range(min(most, work // (self.n * len(self.basis[0]) * (len(self.checks) + 8))) - 2):
            yield sorted(order, key=lambda _: rng.random())

    def light_logicals(self, work: int, most: int) -> Iterator[int]:
        """Logical operators that tend to be light. Together they generate all those of the sector."""
        if self.graphlike:
            yield self.shortest_cycle
        for order in self.orders(work, most):
            yield from filter(self.action, self.span(order).kernel)

    @cached_property
    def shortest_cycle(self) -> int:
        """A lightest logical operator of a graph-like sector: a shortest cycle with an action."""
        boundary = len(self.checks)
        edges: list[list[tuple[int, int]]] = [[] for _ in range(boundary + 1)]
        roots = set()
        for ((syndrome, error),) in self.basis:
            a, b = [*set_bits(syndrome), boundary, boundary][:2]
            edges[a].append((b, error))
            edges[b].append((a, error))
            if self.action(error):
                roots.add(b)
        # Such a cycle has an edge with an action, so it passes through a root.
        best, length = 0, self.n + 1
        for root in sorted(roots, reverse=True):
            paths, frontier, depth = {root: 0}, [root], 0
            while frontier and 2 * depth + 1 < length:
                reached = []
                for node in frontier:
                    for neighbour, error in edges[node]:
                        path = paths[node] ^ error
                        if neighbour not in paths:
                            paths[neighbour] = path
                            reached.append(neighbour)
                        elif self.action(cycle := path ^ paths[neighbour]) and self.weight(cycle) < length:
                            best, length = cycle, self.weight(cycle)
                frontier, depth = reached, depth + 1
        return best
