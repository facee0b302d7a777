"""A PennyLane tape's measurements: the runs that they need, and their results from those runs' outcomes."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import product
from operator import add
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from numpy.typing import NDArray
from pennylane import ops
from pennylane.exceptions import DeviceError, WireError
from pennylane.measurements import CountsMP, ExpectationMP, ProbabilityMP, SampleMP, Shots, VarianceMP
from pennylane.operation import Operator
from pennylane.tape import QuantumScript

from ..codes.circuits import limits
from ..codes.circuits.from_pennylane import read_operations
from ..codes.errors import InputError

_MAX_LISTED_BITS = 26  # of a result that has an entry for every outcome

# For each wire or mid-circuit measurement, its bit in each distinct outcome.
_Bits = dict[Hashable, NDArray[np.int64]]


class _Unsupported(InputError, DeviceError):
    """Both blindleaf's and PennyLane's users know what to catch."""


@dataclass
class Outcomes:
    """Accepted shots, as distinct outcomes and how often each came."""

    bits: _Bits
    weights: NDArray[np.int64]
    seed: int

    @cached_property
    def order(self) -> NDArray[np.int64]:
        """The outcome of each shot. Shots are exchangeable, so any random order is as good as the true one."""
        return np.random.default_rng(self.seed).permutation(np.repeat(np.arange(self.weights.size), self.weights))


class _Factor(NamedTuple):
    """A number that a shot gives: `value` of the bits of `read`, after turning to the eigenbasis of `basis`."""

    read: tuple[Hashable, ...]
    value: Callable[..., Any]
    basis: Operator | None = None

    def needs(self) -> dict[Hashable, Hashable]:
        """Factors can share a run if they agree here. Operators that are only close may differ in their eigenbasis."""
        basis = self.basis
        return dict.fromkeys(self.read, basis and (basis.hash, *(np.asarray(data).tobytes() for data in basis.data)))


class _Term(NamedTuple):
    coefficient: complex
    factors: tuple[_Factor, ...]

    def values(self, bits: _Bits) -> Any:
        return math.prod((f.value(*(bits[item] for item in f.read)) for f in self.factors), start=self.coefficient.real)


@dataclass
class Setting:
    """One run: a basis for each wire that is read."""

    needs: dict[Hashable, Hashable] = field(default_factory=dict)
    rotation: list[Operator] = field(default_factory=list)

    def take(self, terms: Sequence[_Term]) -> bool:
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

    def finish(self, tape: QuantumScript, wires: Sequence[Hashable]) -> None:
        self.read = list(self.needs or wires)
        read = [ops.MeasurementValue([item]) if isinstance(item, ops.MidMeasure) else item for item in self.read]
        self.circuit = read_operations(tape.operations, read, wires=wires, rotation=self.rotation)


class Plan:
    """Terms that agree on each wire's basis share a run.

    PennyLane's `split_non_commuting` refuses the variance and samples of a sum, and gives the identity a variance of 1.
    """

    def __init__(self, tape: QuantumScript, device_wires: Any) -> None:
        wires = _wire_order(tape, device_wires)
        self.settings: list[Setting] = []
        self._pieces = [
            (process, [(self._place(terms), terms) for terms in _pieces(process, wires)])
            for process in tape.measurements
        ]
        for setting in self.settings:
            setting.finish(tape, wires)

    def results(self, runs: list[list[Outcomes]], shots: Shots) -> list[list[Any]]:
        """For each part of the shot vector, the result of each measurement."""
        return [
            [
                reduce(add, (_statistic(process, terms, runs[run][part]) for run, terms in pieces))
                for process, pieces in self._pieces
            ]
            for part in range(shots.num_copies)
        ]

    def _place(self, terms: Sequence[_Term]) -> int:
        for number, setting in enumerate(self.settings):
            if setting.take(terms):
                return number
        self.settings.append(Setting())
        self.settings[-1].take(terms)
        return len(self.settings) - 1


def _wire_order(tape: QuantumScript, device_wires: Any) -> list[Hashable]:
    """With no wires on the device, the order is that of `default.qubit`."""
    if device_wires:
        if strangers := [wire for wire in tape.wires if wire not in device_wires]:
            raise WireError(f"wires {strangers} are not on the device, which has {device_wires.tolist()}; add them")
        return list(device_wires)
    used = {wire for operation in tape.operations for wire in operation.wires}
    numbered = used == set(range(len(used))) and set(tape.wires) == set(range(len(tape.wires)))
    return list(range(len(tape.wires)) if numbered else tape.wires)


def _gives_bits(process: Any) -> bool:
    """Whether a shot gives a row of bits, and not one number."""
    if isinstance(process, ProbabilityMP) or isinstance(process.mv, list):
        return True
    return process.obs is None and process.mv is None and process.eigvals() is None


def _pieces(process: Any, wires: Sequence[Hashable]) -> list[list[_Term]]:
    """Lists of terms that must come from the same shots. The terms are a row's bits, or add up to a number."""
    if not isinstance(process, CountsMP | SampleMP | ProbabilityMP | ExpectationMP | VarianceMP):
        raise _Unsupported(
            f"{process!r} cannot be had from the network, whose client learns only the outcomes of shots; "
            "return qml.counts, sample, probs, expval or var, or get a state with blindleaf.Network.retrieve"
        )
    if process.mv is not None:
        values = process.mv if isinstance(process.mv, list) else [process.mv]
        terms = [_Term(1, (_Factor(tuple(value.measurements), value.processing_fn),)) for value in values]
    elif process.obs is None and not _gives_bits(process):
        terms = [_Term(1, (_Factor(tuple(process.wires or wires), _look_up(process.eigvals())),))]
    elif _gives_bits(process):
        terms = _eigenstate(process.obs) if process.obs else [_bit((wire,), 0) for wire in process.wires or wires]
    else:
        terms = _terms(process.obs)
        scale = max((abs(term.coefficient) for term in terms), default=0)
        if any(abs(term.coefficient.imag) > 1e-9 * scale for term in terms):
            terms = _as_matrix(process.obs)
        if isinstance(process, ExpectationMP):
            return [[term] for term in terms] or [[]]
        if not Setting().take(terms):
            terms = _as_matrix(process.obs)
    if isinstance(process, ProbabilityMP) or getattr(process, "all_outcomes", False):
        width = len({item for term in terms for factor in term.factors for item in factor.read})
        if width > _MAX_LISTED_BITS:
            raise _Unsupported(f"all 2^{width} outcomes are too many to list; use qml.counts for those that occur")
    return [terms]


def _bit(read: tuple[Hashable, ...], place: int, basis: Operator | None = None) -> _Term:
    return _Term(1, (_Factor(read, lambda *bits: bits[place], basis),))


def _eigenstate(observable: Operator) -> list[_Term]:
    """The bits that number the observable's eigenstates."""
    if isinstance(observable, ops.SProd):
        return _eigenstate(observable.base)
    if isinstance(observable, ops.Prod) and not observable.has_overlapping_wires:
        return [bit for operand in observable.operands for bit in _eigenstate(operand)]
    if not observable.has_diagonalizing_gates:
        raise _Unsupported(f"{observable.name} has no known eigenbasis; give it as qml.Hermitian")
    basis = observable if observable.diagonalizing_gates() else None
    return [_bit(tuple(observable.wires), place, basis) for place in range(len(observable.wires))]


def _terms(observable: Operator) -> list[_Term]:
    """A sum of products of factors on different wires. A wide Pauli word never becomes a table of eigenvalues."""
    wires = tuple(observable.wires)
    if isinstance(observable, ops.PauliX | ops.PauliY | ops.PauliZ | ops.Hadamard | ops.Hermitian):
        basis = None if isinstance(observable, ops.PauliZ) else observable
        return [_Term(1, (_Factor(wires, _look_up(observable.eigvals()), basis),))]
    if isinstance(observable, ops.qubit.BasisStateProjector):
        pairs = zip(wires, observable.data[0], strict=True)
        return [_Term(1, tuple(_Factor((wire,), _look_up([1 - bit, bit])) for wire, bit in pairs))]
    if isinstance(observable, ops.SProd):
        return [_Term(complex(observable.scalar) * scale, factors) for scale, factors in _terms(observable.base)]
    if isinstance(observable, ops.Prod) and not observable.has_overlapping_wires:
        return [
            _Term(math.prod(term.coefficient for term in choice), sum((term.factors for term in choice), ()))
            for choice in product(*map(_terms, observable.operands))
        ]
    if observable.pauli_rep is not None:
        return [
            _Term(complex(scale), tuple(_terms(getattr(ops, word[wire])([wire]))[0].factors[0] for wire in word))
            for word, scale in observable.pauli_rep.items()
            if scale != 0
        ]
    if isinstance(observable, ops.Sum):
        return [term for operand in observable.operands for term in _terms(operand)]
    return _as_matrix(observable)


def _as_matrix(observable: Operator) -> list[_Term]:
    if len(observable.wires) > limits.MAX_GENERIC_QUBITS:
        raise _Unsupported(
            f"{observable.name} would have to be diagonalized on {len(observable.wires)} wires at once, over the limit "
            f"of {limits.MAX_GENERIC_QUBITS}; take qml.expval of a sum of Pauli words"
        )
    matrix = qml.matrix(observable, wire_order=observable.wires)
    if np.abs(matrix - matrix.conj().T).max() > 1e-9 * np.abs(matrix).max():
        raise _Unsupported(f"{observable.name} is not Hermitian, so it cannot be measured; give an observable")
    return _terms(ops.Hermitian(matrix, observable.wires))


def _number(bits: Any) -> Any:
    return sum(bit << place for place, bit in enumerate(reversed(bits)))


def _look_up(eigenvalues: Any) -> Callable[..., Any]:
    table = np.real(eigenvalues).astype(float)
    return lambda *bits: table[_number(bits)]


def _statistic(process: Any, terms: Sequence[_Term], outcomes: Outcomes) -> Any:
    weights = outcomes.weights
    values = _values(process, terms, outcomes.bits, weights.size)
    if isinstance(process, SampleMP):
        return values[outcomes.order].astype(process._dtype or values.dtype)
    if isinstance(process, ProbabilityMP):
        return np.bincount(_number(values.T), weights, 2 ** len(terms)) / weights.sum()
    if isinstance(process, CountsMP):
        counts: Counter[Any] = Counter()
        if process.all_outcomes:
            read = list({item for term in terms for factor in term.factors for item in factor.read})
            every = {item: np.arange(2 ** len(read)) >> place & 1 for place, item in enumerate(read)}
            counts.update(dict.fromkeys(_keys(_values(process, terms, every, 2 ** len(read))), 0))
        for key, weight in zip(_keys(values), weights.tolist(), strict=True):
            counts[key] += weight
        return dict(sorted(counts.items()))
    mean = np.average(values, weights=weights)
    return mean if isinstance(process, ExpectationMP) else np.average((values - mean) ** 2, weights=weights)


def _values(process: Any, terms: Sequence[_Term], bits: _Bits, outcomes: int) -> NDArray[Any]:
    """The row of bits or the number that each outcome gives."""
    if _gives_bits(process):
        return np.stack([term.values(bits) for term in terms], axis=1)
    values = sum((term.values(bits) for term in terms), np.zeros(outcomes, int))
    if isinstance(process, CountsMP) and process.obs and not isinstance(process.obs, ops.Hermitian):
        # Rounding errors must not give one eigenvalue two keys.
        return np.round(values, 12 - math.floor(math.log10(np.abs(values).max() or 1))) + 0.0
    return values


def _keys(values: NDArray[Any]) -> list[Any]:
    return values.astype(float).tolist() if values.ndim == 1 else ["".join(map(str, row)) for row in values.tolist()]
