"""What the client measures on a code: light generators, and logical operators that suit the decoder."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from operator import or_

from ..pauli import Pauli, set_bits
from ..span import Span
from ..stabilizer import StabilizerCode
from ..stabilizer.linear import Commutation, to_pauli, to_vector, transpose
from .schedule import schedule


class Checks:
    """An error on a block matters only by its *frame*: which of the generators and logical operators it flips."""

    def __init__(self, n: int, generators: Sequence[Pauli], logicals: Sequence[Pauli]) -> None:
        self.n = n
        self.generators = _lightened(generators, n)
        self.round = schedule(self.generators, n)
        basis = (*self.generators, *logicals)
        self.frame_bits = len(basis)
        self._commutation = Commutation(basis, n)
        self._basis = Span((to_vector(operator, n), 1 << index) for index, operator in enumerate(basis))

    def frame(self, position: int, letter: str) -> int:
        """That of one X or Z error."""
        return self._commutation.columns[position + self.n * (letter == "Z")]

    def factors(self, operator: Pauli) -> list[int]:
        """The bits of a frame whose parity says whether the error flips this logical operator."""
        return set_bits(self._basis.reduce(to_vector(operator, self.n))[1])

    @cached_property
    def separable(self) -> bool:
        """Whether X and Z errors on a position show in unconnected sets of generators, as on any CSS code."""
        syndromes = [self._syndrome(frame) for frame in self._commutation.columns]
        sets: list[int] = []
        for syndrome in filter(None, syndromes):
            joined = syndrome | sum(other for other in sets if other & syndrome)
            sets = [other for other in sets if not other & syndrome] + [joined]
        pairs = zip(syndromes[: self.n], syndromes[self.n :], strict=True)
        return not any(x & both and z & both for x, z in pairs for both in sets)

    def along_boundary(self, operator: Pauli) -> Pauli | None:
        """The letters of an equivalent operator that leaves the decoding graph a graph, if there is one.

        An error that flips a coupling must then flip at most one generator, as along the edge of a surface code.
        """
        if self._boundary is None:
            return None
        rest, vector = self._boundary.reduce(self._commutation.of(to_vector(operator, self.n)))
        letters = to_pauli(vector, self.n)
        return None if rest or _slots(letters) > 2 * _slots(operator) else letters

    @cached_property
    def _boundary(self) -> Span | None:
        columns, n = self._commutation.columns, self.n
        flipped = [self._syndrome(frame).bit_count() for frame in columns]
        if max(flipped) > 2 or not self.separable:
            return None
        # The letter at one place of a vector sees the errors of the other half.
        return Span((frame, 1 << place) for place, frame in enumerate(columns) if flipped[place - n] <= 1)

    def _syndrome(self, frame: int) -> int:
        return frame & (1 << len(self.generators)) - 1


def checks_of(code: StabilizerCode) -> Checks:
    """Equal codes get the same object, so that they share their decoders."""
    return _checks(code.n, code.generators, code.logical_x + code.logical_z)


_checks = lru_cache(maxsize=8)(Checks)


def for_coupling(code: StabilizerCode, operator: Pauli) -> Pauli:
    """The physical Pauli to couple in place of this one, which it equals on the code space."""
    letters = checks_of(code).along_boundary(operator)
    if letters is None:
        return operator
    return letters._replace(negative=code.as_logical(letters) != code.as_logical(operator))


def _slots(operator: Pauli) -> int:
    return operator.x.bit_count() + operator.z.bit_count()


def _lightened(generators: Sequence[Pauli], n: int) -> tuple[Pauli, ...]:
    """Multiplies one generator by another for as long as that saves slots, or moves them to less busy positions."""
    rows = list(generators)
    # For X on each position and then for Z, the rows that have it, as a mask.
    users = transpose([to_vector(row, n) for row in rows], 2 * n)

    def load(vector: int) -> int:
        return sum(users[place].bit_count() for place in set_bits(vector))

    def toggle(index: int) -> None:
        for place in set_bits(to_vector(rows[index], n)):
            users[place] ^= 1 << index

    before = None
    while rows != before:
        before = list(rows)
        for index in range(len(rows)):
            toggle(index)
            vector = to_vector(rows[index], n)
            for neighbour in set_bits(reduce(or_, (users[place] for place in set_bits(vector)))):
                product = vector ^ to_vector(rows[neighbour], n)
                saved = vector.bit_count() - product.bit_count()
                if saved > 0 or (saved == 0 and load(product) < load(vector)):
                    rows[index], vector = rows[index].times(rows[neighbour]), product
            toggle(index)
    return tuple(rows)
