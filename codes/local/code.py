"""A code that holds one share in a few physical qubits of one leaf."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ..pauli import Pauli
from .decoders import Correction, Decoder
from .readout import Readout
from .steps import Steps, controlled, letters, quarter_turn


@dataclass(frozen=True, eq=False, repr=False)
class LocalCode:
    name: str
    n: int
    checks: tuple[Pauli, ...]
    logical_x: Pauli
    logical_z: Pauli
    encoder: Steps  # from the state on position 0, and |0⟩ on the others
    decoder: Decoder
    bases: Mapping[str, str]  # how each position is measured to read logical X, Y or Z
    transversal: Mapping[str, Steps] = field(default_factory=dict)
    gate_axes: tuple[Pauli, Pauli] | None = None  # forms of logical X and Z that suit gates better
    raises_flags: bool = False
    perfect_positions: tuple[int, ...] = ()

    def __repr__(self) -> str:
        return f"local_code({self.name!r})"

    def logical(self, letter: str) -> Pauli:
        """Logical X, Y or Z. Y may carry a minus sign."""
        return {"X": self.logical_x, "Y": self.logical_x.times(self.logical_z), "Z": self.logical_z}[letter]

    def circuit(self, gate: str) -> Steps:
        """Logical H, S, SDG, SX, SXDG, X, Y or Z.

        A gate that is not transversal can turn a correctable error into a logical one, so correct before it.
        """
        return self._circuits[gate]

    def pair_circuit(self, gate: str) -> Steps:
        """Logical CNOT or CZ from a share on positions 0 to n−1 onto one on positions n to 2n−1."""
        x, z = self._axes
        return self.transversal.get(gate) or controlled(z, {"CNOT": x, "CZ": z}[gate].shifted(self.n))

    def correction(self, syndrome: Sequence[int]) -> Correction:
        """For each position the shots that need an X and those that need a Z, then the flagged shots."""
        return self.decoder(syndrome) if any(syndrome) else ([0] * self.n, [0] * self.n, 0)

    def read(self, basis: str, outcomes: Sequence[int], shots: int) -> tuple[int, int]:
        """The logical value and the flag, from the outcomes of measuring each position as `bases` says."""
        value, tied = self._readouts[basis].read(outcomes, shots)
        return value, tied if self.raises_flags else 0

    def logical_error(self, x: float, y: float, z: float, *, perfect_ancillas: bool = True) -> tuple[float, float]:
        """The exact chances of an unflagged logical error and of a flag, after one cycle and perfect correction."""
        chances = {0: 1.0}
        for position in range(self.n):
            if perfect_ancillas and position in self.perfect_positions:
                continue
            errors = [(self.signature(Pauli.single(position, "XYZ"[i])), p) for i, p in enumerate((x, y, z)) if p]
            after = {signature: chance * max(1 - x - y - z, 0) for signature, chance in chances.items()}
            for error, probability in errors:
                for signature, chance in chances.items():
                    after[signature ^ error] = after.get(signature ^ error, 0) + chance * probability
            chances = after
        failed = flagged = 0.0
        for signature, chance in chances.items():
            residue, flag = self.corrected(signature, signature)
            if flag:
                flagged += chance
            elif residue:
                failed += chance
        return failed, flagged

    def signature(self, error: Pauli) -> int:
        """One bit per check that the error fires, then one each for logical X and Z. Zero means harmless."""
        operators = (*self.checks, self.logical_x, self.logical_z)
        return sum(1 << index for index, operator in enumerate(operators) if not error.commutes(operator))

    def corrected(self, signature: int, seen: int) -> tuple[int, bool]:
        """The signature left, and the flag, when the leaf corrects for the syndrome in the low bits of `seen`."""
        fix, flag = self._fixes[seen % len(self._fixes)]
        return signature ^ fix, flag

    @cached_property
    def _fixes(self) -> list[tuple[int, bool]]:
        fixes = []
        for pattern in range(1 << len(self.checks)):
            xs, zs, flag = self.correction([pattern >> index & 1 for index in range(len(self.checks))])
            x, z = (sum(bit << position for position, bit in enumerate(masks)) for masks in (xs, zs))
            fixes.append((self.signature(Pauli(x, z)), bool(flag)))
        return fixes

    @property
    def _axes(self) -> tuple[Pauli, Pauli]:
        return self.gate_axes or (self.logical_x, self.logical_z)

    @cached_property
    def _circuits(self) -> dict[str, Steps]:
        x, z = self._axes
        gates = {"X": letters(x), "Y": letters(x.times(z)), "Z": letters(z)}
        if "H" in self.transversal:
            return gates | {gate: self.transversal[gate] for gate in ("H", "S", "SDG", "SX", "SXDG")}
        for gate, axis in (("S", z), ("SX", x)):
            gates[gate], gates[gate + "DG"] = quarter_turn(axis, False), quarter_turn(axis, True)
        shorter, longer = sorted((gates["S"], gates["SX"]), key=len)
        return gates | {"H": shorter + longer + shorter}

    @cached_property
    def _readouts(self) -> dict[str, Readout]:
        return {basis: Readout(self.checks, self.logical(basis), bases) for basis, bases in self.bases.items()}
