"""The space that a stabilizer group fixes: its logical operators, and the positions that they can be written on."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from ..bits import ones
from ..errors import InputError
from ..pauli import Pauli
from ..span import Span
from .group import Group
from .linear import Commutation, to_pauli, to_vector
from .logicals import CosetSearch, choose_logicals, duals
from .sector import Sector


class CodeSpace:
    """The algebra of a code, from which its gates, coalitions and decoders are derived."""

    def __init__(self, group: Group, name: str, logical_z: Sequence[Pauli] | None) -> None:
        self._group = group
        self.name = name
        self.n = group.n
        self.generators = group.generators
        self.k = self.n - len(self.generators)
        self.css = group.css
        self.logical_x, self.logical_z = choose_logicals(group, logical_z)
        self._representatives: dict[tuple[int, int], Pauli] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the private caches, which are large and are rebuilt on demand."""
        return {
            key: value
            for key, value in vars(self).items()
            if not (key.startswith("_") and isinstance(getattr(type(self), key, None), cached_property))
        }

    # Operators

    @cached_property
    def corrections(self) -> tuple[Pauli, ...]:
        """Number i anticommutes with operator i of `generators + logical_z`, and with no other."""
        return (*(self.flipping(1 << index) for index in range(len(self.generators))), *self.logical_x)

    def flipping(self, mask: int) -> Pauli:
        """A Pauli that anticommutes with just those of `generators + logical_x + logical_z` that `mask` picks."""
        return to_pauli(self._duals.reduce(mask)[1], self.n)

    def representative(self, logical: Pauli) -> Pauli:
        """A light physical Pauli that equals a Pauli on the k logical qubits, sign included."""
        key = logical.x, logical.z
        if key not in self._representatives:
            starts = [self._product(Pauli(*key))]
            if logical.x and logical.z:
                starts.append(self.representative(Pauli(logical.x, 0)).times(self.representative(Pauli(0, logical.z))))
            letters = "XZ" if not self.css or all(key) else "X" if logical.x else "Z"
            if letters not in self._searches:
                self._searches[letters] = CosetSearch(letters, self._group, self._logicals)
            self._representatives[key] = self._signed(self._searches[letters].lightest(starts), Pauli(*key))
        found = self._representatives[key]
        return Pauli(found.x, found.z, found.negative ^ logical.negative)

    def as_logical(self, physical: Pauli) -> Pauli | None:
        """The signed logical Pauli that `physical` equals on the code space; None if it has a syndrome."""
        flips = self._commutation.of(to_vector(physical, self.n))
        if flips & ones(len(self.generators)):
            return None
        logical = self._logical(flips >> len(self.generators))
        return logical._replace(negative=self._signed(physical, logical).negative ^ physical.negative)

    def _logical(self, action: int) -> Pauli:
        """The logical Pauli that anticommutes with those of `logical_x + logical_z` that `action` picks."""
        return Pauli(action >> self.k, action & ones(self.k))

    def _product(self, logical: Pauli) -> Pauli:
        if (logical.x | logical.z) >> self.k:
            raise InputError(f"{self.name} has {self.k} logical qubits, and this operator acts on more")
        product = Pauli(0, 0, logical.negative)
        for qubit, letter in logical.letters():
            x, z = self.logical_x[qubit], self.logical_z[qubit]
            product = product.times(x if letter == "X" else z if letter == "Z" else x.times(z))
        return product

    def _signed(self, letters: Pauli, logical: Pauli) -> Pauli:
        """`letters`, which act as ±`logical`, with the sign that makes them equal to it."""
        product = self._product(logical)
        stabilizer = self._group.element(letters.times(product))
        assert stabilizer is not None
        return product.times(stabilizer)

    # Sets of positions

    def correctable(self, positions: Iterable[int]) -> bool:
        """Whether the state survives the loss of these positions, which is also whether they learn nothing of it."""
        return not self._actions_on(positions)

    def supported_logicals(self, positions: Iterable[int]) -> list[tuple[Pauli, Pauli]]:
        """A basis of the logical Paulis that can be written on these positions, as (logical, signed physical)."""
        pairs = [(self._logical(action), error) for action, error in self._actions_on(positions).rows.values()]
        return [(logical, self._signed(to_pauli(error, self.n), logical)) for logical, error in pairs]

    def supported(self, logical: Pauli, positions: Iterable[int]) -> Pauli | None:
        """A signed physical Pauli on these positions that equals `logical`, if there is one."""
        action = self._sector.actions.of(to_vector(self._product(logical), self.n))
        rest, error = self._actions_on(positions).reduce(action)
        return None if rest else self._signed(to_pauli(error, self.n), logical)

    def _actions_on(self, positions: Iterable[int]) -> Span:
        kernel = self._sector.span(self._positions(positions)).kernel
        return Span((self._sector.action(error), error) for error in kernel)

    def _positions(self, positions: Iterable[int]) -> list[int]:
        positions = sorted(set(positions))
        if positions and not 0 <= positions[0] <= positions[-1] < self.n:
            raise InputError(f"{self.name} has positions 0 to {self.n - 1}, but got {positions}")
        return positions

    # Caches that are not pickled

    @cached_property
    def _logicals(self) -> tuple[Pauli, ...]:
        return self.logical_x + self.logical_z

    @cached_property
    def _duals(self) -> Span:
        return duals(self.generators + self._logicals, self.n)

    @cached_property
    def _commutation(self) -> Commutation:
        return Commutation(self.generators + self._logicals, self.n)

    @cached_property
    def _searches(self) -> dict[str, CosetSearch]:
        return {}

    @cached_property
    def _sector(self) -> Sector:
        return Sector("XZ", self.n, self.generators, self._logicals)
