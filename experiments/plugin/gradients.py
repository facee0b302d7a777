"""The parameter-shift rule, on circuits rewritten so that it holds.

The rule needs results that are linear in the state, and gates with a known spectrum. PennyLane's own version takes the
square of a sum of Pauli words for 1, and has no rule for many gates.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import combinations_with_replacement, islice, product
from operator import itemgetter
from typing import Any, NamedTuple

import pennylane as qml
from pennylane import math, ops
from pennylane.measurements import ExpectationMP, MeasurementProcess, VarianceMP
from pennylane.operation import Operator
from pennylane.tape import QuantumScript

from .errors import Unsupported, as_device_errors
from .shiftable import MAX_TANGENT_WIRES, constant, is_differentiated, pauli_weights, shiftable
from .terms import FirstMoment, SecondMoment

_Transformed = tuple[Sequence[QuantumScript], Callable[[Sequence[Any]], Any]]


class _Linear(NamedTuple):
    """A measurement's result as a function of those of others, which are linear and have constant observables."""

    parts: list[MeasurementProcess]
    combine: Callable[[Sequence[Any]], Any]


def shift_rule(order: int) -> Any:
    """The gradient transform for derivatives up to `order`."""

    def expand(tape: QuantumScript, **options: Any) -> _Transformed:
        with qml.QueuingManager.stop_recording(), as_device_errors():
            if not any(map(is_differentiated, tape.circuit)):
                return [_with_plain_evolutions(tape)], itemgetter(0)
            tapes, restack = qml.transforms.broadcast_expand(tape)
            rewritten = [_rewritten(each, order) for each in tapes]

        def restore(results: Sequence[Any]) -> Any:
            return restack([combine(result) for (_, combine), result in zip(rewritten, results, strict=True)])

        return [each for each, _ in rewritten], restore

    return qml.transform(parameter_shift, expand_transform=expand, final_transform=True)


def _with_plain_evolutions(tape: QuantumScript) -> QuantumScript:
    """PennyLane fails to take the tensors out of an evolution whose generator has coefficients."""
    gates = [constant(gate) if isinstance(gate, ops.Evolution) else gate for gate in tape.operations]
    return tape.copy(operations=gates, trainable_params=tape.trainable_params)


def parameter_shift(tape: QuantumScript, **options: Any) -> _Transformed:
    with qml.QueuingManager.stop_recording():
        gates = [
            _ShiftableConditional(gate.meas_val, gate.base) if isinstance(gate, ops.Conditional) else gate
            for gate in tape.operations
        ]
    tape = tape.copy(operations=gates, trainable_params=tape.trainable_params)
    # The default fallback divides the shot noise by a step of 1e-7, without a word.
    return qml.gradients.param_shift.tape_transform(tape, **{"fallback_fn": None} | options)


class _ShiftableConditional(ops.Conditional):
    """A result is linear in each branch, so a gate has the same frequencies under a condition as without."""

    grad_method = "A"

    @property
    def parameter_frequencies(self) -> Any:
        return self.base.parameter_frequencies


def _rewritten(tape: QuantumScript, order: int) -> tuple[QuantumScript, Callable[[Any], Any]]:
    gates = [part for gate in tape.operations for part in shiftable(gate, order)]
    linear = [_linear(process, order) for process in tape.measurements]
    parts = [part for each in linear for part in each.parts]
    rewritten = tape.copy(operations=gates, measurements=parts)
    rewritten.trainable_params = math.get_trainable_indices(rewritten.get_parameters(trainable_only=False))

    def combine(result: Any) -> Any:
        values = iter([result] if len(parts) == 1 else result)
        results = tuple(each.combine(list(islice(values, len(each.parts)))) for each in linear)
        return results[0] if len(results) == 1 else results

    if tape.shots.has_partitioned_shots:
        return rewritten, lambda results: tuple(map(combine, results))
    return rewritten, combine


def _linear(process: MeasurementProcess, order: int) -> _Linear:
    if process.obs is not None and is_differentiated(process.obs):
        return _by_terms(process)
    if process.obs is not None:
        process = constant(process)
    if not isinstance(process, VarianceMP):
        return _Linear([process], itemgetter(0))
    if order > 1 and process.obs is not None and len(process.wires) <= MAX_TANGENT_WIRES:
        # PennyLane squares a matrix rightly, and under autograd it leaves second derivatives of a product boxed.
        return _Linear([VarianceMP(_as_hermitian(process.obs))], itemgetter(0))
    if process.obs is None and process.mv is None:
        measured = {"wires": process.wires, "eigvals": process.eigvals()}
    else:
        measured = {"obs": process.obs if process.mv is None else process.mv}
    return _Linear([SecondMoment(**measured), FirstMoment(**measured)], lambda values: values[0] - values[1] ** 2)


def _by_terms(process: MeasurementProcess) -> _Linear:
    """For an observable that is itself differentiated."""
    if not isinstance(process, ExpectationMP | VarianceMP):
        raise Unsupported(f"{process!r} has no slope in its observable's parameters; take qml.expval or qml.var")
    terms = _weighted_terms(process.obs)
    means = [ExpectationMP(operator) for _, operator in terms]
    weights = [weight for weight, _ in terms]
    if isinstance(process, ExpectationMP):
        return _Linear(means, partial(_dot, weights))
    pairs = list(combinations_with_replacement(terms, 2))
    squares = [ExpectationMP(_symmetrized(first[1], second[1])) for first, second in pairs]
    pair_weights = [first[0] * second[0] * (1 if first is second else 2) for first, second in pairs]

    def variance(values: Sequence[Any]) -> Any:
        return _dot(pair_weights, values[len(means) :]) - _dot(weights, values[: len(means)]) ** 2

    return _Linear(means + squares, variance)


def _dot(weights: Sequence[Any], values: Sequence[Any]) -> Any:
    return math.real(sum(weight * value for weight, value in zip(weights, values, strict=True)))


def _symmetrized(first: Operator, second: Operator) -> Operator:
    half_sum = 0.5 * (first @ second + second @ first)
    if half_sum.pauli_rep is not None or not set(first.wires) & set(second.wires):
        return half_sum
    return _as_hermitian(half_sum)


def _as_hermitian(observable: Operator) -> Operator:
    return ops.Hermitian(qml.matrix(observable, wire_order=observable.wires), observable.wires)


def _weighted_terms(observable: Operator) -> list[tuple[Any, Operator]]:
    """The observable as a sum of constant operators, whose weights carry all its slope."""
    if not is_differentiated(observable):
        return [(1.0, constant(observable))]
    if isinstance(observable, ops.SProd):
        return [(observable.scalar * weight, operator) for weight, operator in _weighted_terms(observable.base)]
    if isinstance(observable, ops.Sum):
        return [term for operand in observable.operands for term in _weighted_terms(operand)]
    if isinstance(observable, ops.Prod):
        choices = product(*map(_weighted_terms, observable.operands))
        return [reduce(lambda a, b: (a[0] * b[0], a[1] @ b[1]), choice) for choice in choices]
    wires = observable.wires
    if len(wires) > MAX_TANGENT_WIRES:
        raise Unsupported(
            f"the entries of {observable.name} can be differentiated on up to {MAX_TANGENT_WIRES} wires; "
            "write it as a sum of Pauli words"
        )
    weights = pauli_weights(qml.matrix(observable, wire_order=wires), wires)
    return [(weight, word.operation(wires)) for word, weight in weights.items()]
