"""The stabilizer group: checks a user's rows, and knows the sign of every element."""

from collections.abc import Sequence

from ..errors import InputError
from ..pauli import Pauli, set_bits
from ..span import Span
from .limits import check_size
from .linear import Commutation, to_vector


class Group:
    """`labels` name the rows in messages, as in "line 3"."""

    def __init__(self, rows: Sequence[Pauli], n: int, source: str, labels: Sequence[str] | None = None) -> None:
        check_size(source, n, len(rows))
        if n < 1:
            raise InputError(f"{source}: a code needs at least one qubit")
        labels = labels or [f"row {index + 1}" for index in range(len(rows))]
        for row, label in zip(rows, labels, strict=True):
            if (row.x | row.z) >> n:
                raise InputError(f"{source}: {label} acts outside the code's {n} qubits")
        self.n = n
        _check_commutation(rows, n, source, labels)
        kept = self._generate(rows)
        for index in sorted(set(range(len(rows))) - set(kept)):
            if self.element(rows[index]) != rows[index]:
                factors = [kept[factor] for factor in self._factors(rows[index])] + [index]
                raise InputError(
                    f"{source}: the generators on {_listed([labels[factor] for factor in factors])} multiply to -I, "
                    f"so no state satisfies them all; change the sign of {labels[index]} or remove it"
                )
        if len(kept) == n:
            raise InputError(
                f"{source}: {n} independent generators on {n} qubits fix a single state (k = 0) and leave no logical "
                "qubit; remove a generator, or the logical operators if they are listed too"
            )
        self.css = all(self.element(Pauli(generator.x, 0)) is not None for generator in self.generators)
        if self.css and any(generator.x and generator.z for generator in self.generators):
            self._separate()

    def element(self, pauli: Pauli) -> Pauli | None:
        """The element of the group with these letters, with its own sign."""
        if self._span.reduce(to_vector(pauli, self.n))[0]:
            return None
        product = Pauli(0, 0)
        for factor in self._factors(pauli):
            product = product.times(self.generators[factor])
        return product

    def _factors(self, pauli: Pauli) -> list[int]:
        return set_bits(self._span.reduce(to_vector(pauli, self.n))[1])

    def _generate(self, rows: Sequence[Pauli]) -> list[int]:
        """Takes as generators the rows that are independent of those before them, and returns their indices."""
        self._span = Span()
        kept = [i for i, row in enumerate(rows) if self._span.add(to_vector(row, self.n), 1 << len(self._span))]
        self.generators = tuple(rows[index] for index in kept)
        return kept

    def _separate(self) -> None:
        """Replaces the mixed generators of a CSS group by their X and Z parts."""
        pure = [row for row in self.generators if not (row.x and row.z)]
        mixed = [row for row in self.generators if row.x and row.z]
        parts = [self.element(part) for row in mixed for part in (Pauli(row.x, 0), Pauli(0, row.z))]
        self._generate(pure + sorted(filter(None, parts), key=lambda part: part.weight))


def _check_commutation(rows: Sequence[Pauli], n: int, source: str, labels: Sequence[str]) -> None:
    commutation = Commutation(rows, n)
    for row, label in zip(rows, labels, strict=True):
        if clashes := commutation.of(to_vector(row, n)):
            raise InputError(
                f"{source}: the generators on {_listed([label, labels[set_bits(clashes)[0]]])} anticommute; "
                "the generators of a stabilizer code must all commute"
            )


def _listed(labels: Sequence[str]) -> str:
    """Joins labels as in "lines 1, 2 and 5"."""
    labels = list(dict.fromkeys(labels))
    if len(labels) == 1:
        return labels[0]
    if all(label.startswith("line ") and label[5:].isdigit() for label in labels):
        labels = ["lines " + labels[0][5:], *(label[5:] for label in labels[1:])]
    if len(labels) > 12:
        labels = [*labels[:11], f"{len(labels) - 11} more"]
    return ", ".join(labels[:-1]) + " and " + labels[-1]
