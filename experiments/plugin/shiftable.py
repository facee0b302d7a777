"""Rewrites a gate as gates whose parameters have a sound shift rule."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import pennylane as qml
from pennylane import math, ops
from pennylane.exceptions import OperatorPropertyUndefined
from pennylane.operation import Channel, Operator
from pennylane.pauli import PauliWord
from pennylane.wires import Wires

from ...codes.circuits import limits
from .errors import Unsupported

MAX_TANGENT_WIRES = 5

_STEP = 1e-6  # of a central difference between exact matrices

#: A real parameter θ, and the weight of each Pauli word in G = −i·U†·dU/dθ.
_Tangent = tuple[Any, Mapping[PauliWord, Any]]


def is_differentiated(value: Any) -> bool:
    """Whether a gradient is being taken of this number or array, or of one inside this operator or measurement."""
    return bool(differentiated_parameters(value))


def differentiated_parameters(value: Any) -> list[Any]:
    return list(filter(_in_backprop, _taken_apart(value)[0]))


def _taken_apart(value: Any) -> tuple[list[Any], Callable[[list[Any]], Any]]:
    """Its parameters, and how to build it from others. `Operator.data` lacks exponents and a generator's weights."""
    if isinstance(value, ops.Pow):
        inner, build = _taken_apart(value.base)
        return [*inner, value.z], lambda leaves: ops.Pow(build(leaves[:-1]), leaves[-1])
    leaves, structure = qml.pytrees.flatten(value)
    return leaves, lambda leaves: qml.pytrees.unflatten(leaves, structure)


def _in_backprop(leaf: Any) -> bool:
    """An autograd tensor says that it requires a gradient even when none is being taken."""
    interface = math.get_interface(leaf)
    return (
        math.in_backprop(leaf)
        if interface == "autograd"
        else interface in ("jax", "torch") and math.requires_grad(leaf)
    )


def constant(value: Any) -> Any:
    """The same operator or measurement, with plain arrays in it."""
    leaves, build = _taken_apart(value)
    return build([_plain(leaf) for leaf in leaves]) if any(map(_is_tensor, leaves)) else value


def _plain(leaf: Any) -> Any:
    return np.array(math.unwrap([leaf])[0])[()] if _is_tensor(leaf) else leaf


def _is_tensor(leaf: Any) -> bool:
    return math.get_interface(leaf) not in ("numpy", "scipy") and not math.is_abstract(leaf)


def shiftable(gate: Operator, order: int, depth: int = 0) -> list[Operator]:
    """Gates with the same product as `gate`, and the same derivatives up to `order`."""
    limits.check_nesting(depth, "operations")
    if isinstance(gate, ops.Conditional):
        return [ops.Conditional(gate.meas_val, part) for part in shiftable(gate.base, order, depth + 1)]
    if not is_differentiated(gate) or isinstance(gate, ops.GlobalPhase):
        return [constant(gate)]
    if isinstance(gate, Channel) or _has_rule(gate):
        return [gate]
    if any(map(math.is_abstract, differentiated_parameters(gate))):  # under jax.jit there are no values to expand about
        return _decomposed(gate, order, depth) if gate.has_decomposition else [gate]
    if order == 1 and _evolves_in_time_alone(gate):
        return [*_rotations([(gate.data[0], gate.generator().pauli_rep)]), constant(gate)]
    has_tangent = order == 1 and len(gate.wires) <= MAX_TANGENT_WIRES
    if _prepares_a_zero_amplitude(gate):
        if has_tangent and isinstance(gate, qml.StatePrep):
            return [constant(gate), *_rotations(_state_tangents(gate))]
        raise Unsupported(
            f"where an amplitude is 0, {gate.name} has no slope in its angles; only the first derivative of "
            f"qml.StatePrep on up to {MAX_TANGENT_WIRES} wires is supported there"
        )
    if has_tangent and gate.has_matrix and (_decomposes_badly(gate) or not gate.has_decomposition):
        return [*_rotations(_matrix_tangents(gate)), constant(gate)]
    if gate.has_decomposition:
        return _decomposed(gate, order, depth)
    raise Unsupported(
        f"{gate.name} has neither a shift rule nor a decomposition, so only its first derivative on up to "
        f"{MAX_TANGENT_WIRES} wires is supported; write it as rotations, or as a qml.TrotterProduct"
    )


def _decomposed(gate: Operator, order: int, depth: int) -> list[Operator]:
    return [part for piece in gate.decomposition() for part in shiftable(piece, order, depth + 1)]


def _decomposes_badly(gate: Operator) -> bool:
    """The decomposition is missing, has no slope at some values, or takes another root than the principal one."""
    if isinstance(gate, ops.Pow) and (_in_backprop(gate.z) or gate.z % 1):
        return True
    if isinstance(gate, ops.Controlled | ops.Adjoint | ops.Pow):
        return _decomposes_badly(gate.base)
    return isinstance(
        gate, ops.Exp | ops.QubitUnitary | ops.DiagonalQubitUnitary | ops.SpecialUnitary | qml.BlockEncode
    )


def _has_rule(gate: Operator) -> bool:
    """Uneven frequencies have a rule too, but its coefficients can multiply the shot noise without bound."""
    if _decomposes_badly(gate) or getattr(gate, "grad_method", None) != "A" or any(map(math.ndim, gate.data)):
        return False
    if None not in gate.grad_recipe:
        return True
    try:
        spectra = [np.sort(frequencies) for frequencies in gate.parameter_frequencies]
    except (OperatorPropertyUndefined, TypeError):  # the second under a control, for a gate of any width
        return False
    return all(len(each) and np.allclose(each, each[0] * np.arange(1, len(each) + 1)) for each in spectra)


def _evolves_in_time_alone(gate: Operator) -> bool:
    return isinstance(gate, ops.Evolution) and not is_differentiated(gate.base) and gate.base.pauli_rep is not None


def _prepares_a_zero_amplitude(gate: Operator) -> bool:
    prepares = isinstance(gate, qml.StatePrep | qml.MottonenStatePreparation)
    return prepares and np.abs(_plain(gate.data[0])).min() < 1e-9


def _rotations(tangents: Iterable[_Tangent]) -> list[Operator]:
    """U(θ) = U(θ₀)·exp(i(θ − θ₀)G) to first order. So rotations by zero, about G's words, carry the slope."""
    angles: dict[Any, Any] = {}
    for parameter, generator in tangents:
        change = parameter - _plain(parameter)
        for word, weight in generator.items():
            if word and abs(weight) > 1e-8:
                angles[word] = angles.get(word, 0) - 2 * float(np.real(weight)) * change
    return [ops.PauliRot(angle, "".join(word.values()), list(word)) for word, angle in angles.items()]


def _state_tangents(gate: Operator) -> Iterator[_Tangent]:
    """Applied after the preparation, each turns the state towards one basis state."""
    amplitudes = gate.data[0]
    state = _plain(amplitudes)
    for index, basis_state in enumerate(np.eye(len(state))):
        for unit, part in _real_parts(state):
            generator = -2j * np.outer(unit * basis_state, state.conj())
            yield part(amplitudes[index]), pauli_weights(generator, gate.wires)


def _matrix_tangents(gate: Operator) -> Iterator[_Tangent]:
    """One for each real number that the gate is differentiated by."""
    leaves, build = _taken_apart(gate)
    plain = [_plain(leaf) for leaf in leaves]

    def matrix(place: int, change: Any) -> Any:
        moved = [*plain[:place], plain[place] + change, *plain[place + 1 :]]
        return qml.matrix(build(moved), wire_order=gate.wires)

    for place in (place for place, leaf in enumerate(leaves) if _in_backprop(leaf)):
        inverse = matrix(place, 0).conj().T
        for index in np.ndindex(np.shape(plain[place])):
            for unit, part in _real_parts(plain[place]):
                step = np.zeros(np.shape(plain[place]), type(unit))
                step[index] = _STEP * unit
                generator = -1j * inverse @ (matrix(place, step) - matrix(place, -step)) / (2 * _STEP)
                yield part(leaves[place][index] if index else leaves[place]), pauli_weights(generator, gate.wires)


def pauli_weights(matrix: Any, wires: Wires) -> dict[PauliWord, Any]:
    """Of the matrix's Hermitian part. Unlike `qml.pauli_decompose`, it keeps weights that are 0 but have a slope."""
    words = [PauliWord(dict(zip(wires, letters, strict=True))) for letters in product("IXYZ", repeat=len(wires))]
    return {word: math.real(math.sum(matrix * word.to_mat(wires).T)) / 2 ** len(wires) for word in words}


def _real_parts(value: Any) -> list[tuple[complex, Callable[[Any], Any]]]:
    return [(1.0, math.real), (1j, math.imag)] if np.iscomplexobj(value) else [(1.0, lambda number: number)]
