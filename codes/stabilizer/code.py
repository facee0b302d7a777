"""A stabilizer code, with all that the protocols need to know about it."""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from operator import xor

from ..bits import ones
from ..errors import InputError
from ..pauli import Pauli, set_bits
from .access import MAX_EXHAUSTIVE_QUBITS, AccessStructure, bounded_access, exhaustive_access
from .decoder import Correction, Decoder, Readout
from .distance import distance_bounds
from .group import Group
from .sector import Sector
from .space import CodeSpace
from .transversal import Layer, block_gate_names, cnot_fixups, has_transversal_t, transversal


class StabilizerCode(CodeSpace):
    """An [[n,k,d]] code, from signed generators that may be redundant.

    `logical_z` fixes the logical Z operators, which are otherwise derived. `source` and `labels` say in messages where
    the generators and each one of them came from.
    """

    def __init__(
        self,
        generators: Sequence[Pauli],
        n: int,
        name: str = "code",
        *,
        logical_z: Sequence[Pauli] | None = None,
        source: str | None = None,
        labels: Sequence[str] | None = None,
    ) -> None:
        super().__init__(Group(generators, n, source or name, labels), name, logical_z)
        #: Sentences on what the code's reader skipped or assumed.
        self.notes: tuple[str, ...] = ()
        self._layers: dict[str, Layer | None] = {}

    def __repr__(self) -> str:
        return f"StabilizerCode({self.name!r}, n={self.n}, k={self.k})"

    # Distance, gates and coalitions

    @cached_property
    def distance_bounds(self) -> tuple[int, int]:
        """Proven (lower, upper) bounds on the distance."""
        known = min(logical.weight for logical in self._logicals)
        return distance_bounds([decoder.sector for decoder in self._decoders], known)

    @property
    def d(self) -> int | None:
        lower, upper = self.distance_bounds
        return lower if lower == upper else None

    def transversal(self, name: str) -> Layer | None:
        """Per position, the gates in order that make the logical gate `name`. None if there are none, or k > 1."""
        if name not in self._layers:
            self._layers[name] = transversal(self, name)
        return self._layers[name]

    @cached_property
    def transversal_cnot(self) -> tuple[Pauli, Pauli] | None:
        """The Paulis on the control and target block that turn position-wise CNOTs before them into logical CNOT."""
        return cnot_fixups(self) if self.css and self.k == 1 else None

    @cached_property
    def transversal_gates(self) -> list[str]:
        if self.k > 1:
            return ["X", "Z", *block_gate_names(self)]
        cliffords = [name for name in ("H", "S") if self.transversal(name) is not None]
        return ["X", "Z", *cliffords] + ["CNOT"] * self.css + ["T"] * has_transversal_t(self)

    def access_structure(self, cap: int = 50) -> AccessStructure:
        """What coalitions of each size learn, and at most `cap` minimal ones of each kind."""
        if self.n <= MAX_EXHAUSTIVE_QUBITS:
            return exhaustive_access(self, cap)
        return bounded_access(self, self.distance_bounds[0], cap)

    # Decoding

    def decode(self, syndrome: Sequence[int], erased: Mapping[int, int], shots: int) -> Correction:
        """`syndrome[i]` has the shots in which generator i read -1, and `erased[j]` those that lost position j."""
        if len(syndrome) != len(self.generators):
            raise InputError(f"{self.name} has {len(self.generators)} generators, but got {len(syndrome)} outcomes")
        if not any(syndrome) and not any(erased.values()):
            return Correction([0] * self.n, [0] * self.n, 0, 0)
        self._positions(erased)
        parts = [
            decoder.decode([syndrome[check] for check in decoder.sector.checks], erased, shots)
            for decoder in self._decoders
        ]
        first, last = parts[0], parts[-1]
        return Correction(first.x, last.z, first.detected | last.detected, first.failed | last.failed)

    def read_z(self, outcomes: Sequence[int], erased: Mapping[int, int], shots: int) -> Readout:
        """The logical Z values of a CSS code, from a Z measurement of every position."""
        if not self.css:
            raise InputError(f"{self.name} is not a CSS code, so measuring each position in Z gives no full syndrome")
        if len(outcomes) != self.n:
            raise InputError(f"{self.name} has {self.n} positions, but got {len(outcomes)} outcomes")

        def read(operator: Pauli, bits: Sequence[int]) -> int:
            return reduce(xor, [bits[j] for j in set_bits(operator.z)], ones(shots) if operator.negative else 0)

        syndrome = [read(generator, outcomes) for generator in self.generators if generator.z]
        if not any(syndrome) and not any(erased.values()):
            return Readout([read(z, outcomes) for z in self.logical_z], 0, 0)
        self._positions(erased)
        flips, _, detected, failed = self._decoders[0].decode(syndrome, erased, shots)
        return Readout([read(z, outcomes) ^ read(z, flips) for z in self.logical_z], detected, failed)

    @cached_property
    def _decoders(self) -> list[Decoder]:
        """For X errors and then Z errors, or one for both."""
        if not self.css:
            return [Decoder(self._sector)]
        return [Decoder(Sector(letter, self.n, self.generators, self._logicals)) for letter in "XZ"]
