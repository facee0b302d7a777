"""What a shot must read, and in which bases, to give the value of a PennyLane measurement."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from numpy.typing import NDArray
from pennylane import ops
from pennylane.measurements import CountsMP, ExpectationMP, ProbabilityMP, SampleMeasurement, SampleMP, VarianceMP
from pennylane.operation import Operator

from ...codes.circuits import limits
from .errors import Unsupported

_MAX_LISTED_BITS = 26  # of a result that has an entry for every outcome

# For each wire or mid-circuit measurement, its bit in each distinct outcome.
Bits = dict[Hashable, NDArray[np.int64]]


class FirstMoment(ExpectationMP):
    """The mean of an observable that is measured as a whole, and so on the same shots as its `SecondMoment`."""


class SecondMoment(ExpectationMP):
    """The mean of the square."""


class _Factor(NamedTuple):
    """A number that a shot gives: `value` of the bits of `read`, after turning to the eigenbasis of `basis`."""

    read: tuple[Hashable, ...]
    value: Callable[..., Any]
    basis: Operator | None = None

    def needs(self) -> dict[Hashable, Hashable]:
        """Factors can share a run if they agree here. Operators that are only close may differ in their eigenbasis."""
        basis = self.basis
        return dict.fromkeys(self.read, basis and (basis.hash, *(np.asarray(data).tobytes() for data in basis.data)))


class Term(NamedTuple):
    coefficient: complex
    factors: tuple[_Factor, ...]

    def values(self, bits: Bits) -> Any:
        return math.prod((f.value(*(bits[item] for item in f.read)) for f in self.factors), start=self.coefficient.real)


@dataclass
class Setting:
    """A basis for each wire that one run reads."""

    needs: dict[Hashable, Hashable] = field(default_factory=dict)
    rotation: list[Operator] = field(default_factory=list)

    def take(self, terms: Sequence[Term]) -> bool:
        """Measure these terms too, if all of them fit."""
        added: dict[Hashable, Hashable] = {}
        bases = []
        for factor in (factor for term in terms for factor in term.factors):
            for item, need in factor.needs().items():
                if self.needs.get(item, added.get(item, need)) != need:
                    return False
                if factor.basis and item == factor.read[0] and item not in self.needs and item not in added:
                    bases.append(factor.basis)
                added[item] = need
        self.needs |= added
        self.rotation += [gate for basis in bases for gate in basis.diagonalizing_gates()]
        return True


def check_measurement(process: Any) -> None:
    if not isinstance(process, SampleMeasurement) or (is_custom(process) and process.mv is not None):
        raise Unsupported(
            f"{process!r} is not accepted with finite shots on the network, whose client learns only the outcomes; "
            "return qml.counts, sample, probs, expval or var, or get a state with blindleaf.Network.retrieve"
        )


def is_custom(process: Any) -> bool:
    """Whether it is a user's own measurement, which makes its result from samples."""
    return not isinstance(process, CountsMP | SampleMP | ProbabilityMP | ExpectationMP | VarianceMP)


def gives_bits(process: Any) -> bool:
    """Whether a shot gives a row of bits, and not one number."""
    if isinstance(process, ProbabilityMP) or isinstance(process.mv, list) or is_custom(process):
        return True
    return process.obs is None and process.mv is None and process.eigvals() is None


def joint_terms(process: Any, wires: Sequence[Hashable]) -> list[list[Term]]:
    """Lists of terms that must come from the same shots. The terms are a row's bits, or add up to a number."""
    check_measurement(process)
    if process.mv is not None:
        values = process.mv if isinstance(process.mv, list) else [process.mv]
        terms = [Term(1, (_Factor(tuple(value.measurements), value.processing_fn),)) for value in values]
    elif process.obs is None and not gives_bits(process):
        terms = [Term(1, (_Factor(tuple(process.wires or wires), _look_up(process.eigvals())),))]
    elif gives_bits(process):
        terms = _eigenstate(process.obs) if process.obs else [_bit((wire,), 0) for wire in process.wires or wires]
    else:
        terms = _terms(process.obs)
        scale = max((abs(term.coefficient) for term in terms), default=0)
        if any(abs(term.coefficient.imag) > 1e-9 * scale for term in terms):
            terms = _as_matrix(process.obs)
        if isinstance(process, ExpectationMP) and not isinstance(process, FirstMoment | SecondMoment):
            return [[term] for term in terms] or [[]]
        if not Setting().take(terms):
            terms = _as_matrix(process.obs)
    if isinstance(process, ProbabilityMP) or getattr(process, "all_outcomes", False):
        width = len({item for term in terms for factor in term.factors for item in factor.read})
        if width > _MAX_LISTED_BITS:
            raise Unsupported(f"all 2^{width} outcomes are too many to list; use qml.counts for those that occur")
    return [terms]


def _bit(read: tuple[Hashable, ...], place: int, basis: Operator | None = None) -> Term:
    return Term(1, (_Factor(read, lambda *bits: bits[place], basis),))


def _eigenstate(observable: Operator) -> list[Term]:
    """The bits that number the observable's eigenstates."""
    if isinstance(observable, ops.SProd):
        return _eigenstate(observable.base)
    if isinstance(observable, ops.Prod) and not observable.has_overlapping_wires:
        return [bit for operand in observable.operands for bit in _eigenstate(operand)]
    if not observable.has_diagonalizing_gates:
        raise Unsupported(f"{observable.name} has no known eigenbasis; give it as qml.Hermitian")
    basis = observable if observable.diagonalizing_gates() else None
    return [_bit(tuple(observable.wires), place, basis) for place in range(len(observable.wires))]


def _terms(observable: Operator) -> list[Term]:
    """A sum of products of factors on different wires. A wide Pauli word never becomes a table of eigenvalues."""
    wires = tuple(observable.wires)
    if isinstance(observable, ops.PauliX | ops.PauliY | ops.PauliZ | ops.Hadamard | ops.Hermitian):
        basis = None if isinstance(observable, ops.PauliZ) else observable
        return [Term(1, (_Factor(wires, _look_up(observable.eigvals()), basis),))]
    if isinstance(observable, ops.qubit.BasisStateProjector):
        pairs = zip(wires, observable.data[0], strict=True)
        return [Term(1, tuple(_Factor((wire,), _look_up([1 - bit, bit])) for wire, bit in pairs))]
    if isinstance(observable, ops.SProd):
        return [Term(complex(observable.scalar) * scale, factors) for scale, factors in _terms(observable.base)]
    if isinstance(observable, ops.Prod) and not observable.has_overlapping_wires:
        return [
            Term(math.prod(term.coefficient for term in choice), sum((term.factors for term in choice), ()))
            for choice in product(*map(_terms, observable.operands))
        ]
    if observable.pauli_rep is not None:
        return [
            Term(complex(scale), tuple(_terms(getattr(ops, word[wire])([wire]))[0].factors[0] for wire in word))
            for word, scale in observable.pauli_rep.items()
            if scale != 0
        ]
    if isinstance(observable, ops.Sum):
        return [term for operand in observable.operands for term in _terms(operand)]
    return _as_matrix(observable)


def _as_matrix(observable: Operator) -> list[Term]:
    if len(observable.wires) > limits.MAX_GENERIC_QUBITS:
        raise Unsupported(
            f"{observable.name} would have to be diagonalized on {len(observable.wires)} wires at once, over the limit "
            f"of {limits.MAX_GENERIC_QUBITS}; take qml.expval of a sum of Pauli words"
        )
    matrix = qml.matrix(observable, wire_order=observable.wires)
    if np.abs(matrix - matrix.conj().T).max() > 1e-9 * np.abs(matrix).max():
        raise Unsupported(f"{observable.name} is not Hermitian, so it cannot be measured; give an observable")
    return _terms(ops.Hermitian(matrix, observable.wires))


def number_of(bits: Any) -> Any:
    return sum(bit << place for place, bit in enumerate(reversed(bits)))


def _look_up(eigenvalues: Any) -> Callable[..., Any]:
    table = np.real(eigenvalues).astype(float)
    return lambda *bits: table[number_of(bits)]
