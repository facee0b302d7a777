"""A plain interpreter of compiled programs, which shares no code with the compiler or the engine."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from blindleaf.codes.circuits.program import Assign, Gate, Mark, Measure, Rotation

GATES = {
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
    "H": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "S": np.diag([1, 1j]),
    "SDG": np.diag([1, -1j]),
    "T": np.diag([1, np.exp(0.25j * np.pi)]),
    "TDG": np.diag([1, np.exp(-0.25j * np.pi)]),
}


def _on(matrix, qubit, state):
    return (matrix @ state.reshape(2**qubit, 2, -1)).reshape(state.shape)


def _project(state, qubit, outcome):
    return _on(np.diag([1 - outcome, outcome]), qubit, state)


def apply(operation, state):
    """A Gate or Rotation on a vector, or on the columns of a matrix. Qubit 0 is the most significant."""
    if isinstance(operation, Rotation):
        turned = state
        for letter, qubit in zip(operation.letters, operation.qubits, strict=True):
            turned = _on(GATES[letter], qubit, turned)
        return np.cos(operation.angle / 2) * state - 1j * np.sin(operation.angle / 2) * turned
    if operation.name == "CNOT":
        control, target = operation.qubits
        return _project(state, control, 0) + _on(GATES["X"], target, _project(state, control, 1))
    return _on(GATES[operation.name], operation.qubits[0], state)


def _value(expression, bits):
    kind, *operands = expression
    if kind in ("bit", "const"):
        return bits.get(operands[0], 0) if kind == "bit" else operands[0]
    values = [_value(operand, bits) for operand in operands]
    return int({"not": not values[0], "and": all(values), "or": any(values), "xor": sum(values) % 2}[kind])


def unitary(program):
    """The matrix of a program that has only unconditional gates and rotations."""
    matrix = np.eye(2**program.qubits, dtype=complex)
    for operation in program.operations:
        if not isinstance(operation, Mark):
            assert operation.when is None
            matrix = apply(operation, matrix)
    return matrix


def distance(left, right):
    """The operator norm of the difference, with the best global phase."""
    phases = np.angle(np.linalg.eigvals(left.conj().T @ right))
    phases = np.angle(np.exp(1j * (phases - phases[0])))
    return 2 * np.sin(np.ptp(phases) / 4)


def branches(program, state=None):
    """(bits, unnormalized state) for each history of outcomes, before the readout."""
    histories = [({}, np.eye(1, 2**program.qubits, dtype=complex)[0] if state is None else state)]
    for operation in program.operations:
        if isinstance(operation, Gate) and operation.when is not None:
            assert operation.name in ("X", "Y", "Z")
        histories = [after for bits, state in histories for after in _step(operation, bits, state)]
    return histories


def _step(operation, bits, state):
    if isinstance(operation, Assign):
        return [(bits | {operation.bit: _value(operation.value, bits)}, state)]
    if isinstance(operation, Mark) or (operation.when is not None and not bits.get(operation.when)):
        return [(bits, state)]
    if isinstance(operation, Measure):
        parts = [(bits | {operation.bit: outcome}, _project(state, operation.qubit, outcome)) for outcome in (0, 1)]
        return [part for part in parts if np.linalg.norm(part[1]) > 1e-9]
    return [(bits, apply(operation, state))]


def outcomes(program, state=None):
    """(key, unnormalized state) for each history of outcomes that leaves all loops, the readout included."""
    assert len(dict(program.readout)) == len({bit for _, bit in program.readout}) == len(program.readout)
    whole = replace(program, operations=(*program.operations, *(Measure(*pair) for pair in program.readout)))
    return [
        ("".join(str(bits.get(bit, 0)) for bit in range(program.bits)), after)
        for bits, after in branches(whole, state)
        if not bits.get(program.looping)
    ]


def weights(program):
    """For each key, the probability that a shot leaves all loops and gives it."""
    result = defaultdict(float)
    for key, state in outcomes(program):
        result[key] += np.vdot(state, state).real
    return dict(result)


def probabilities(program):
    """The exact distribution of the keys, among the shots that leave all loops."""
    found = weights(program)
    total = 1 if program.looping is None else sum(found.values())
    return {key: weight / total for key, weight in found.items()}


def variation(left, right):
    """The total variation distance of two distributions."""
    return sum(abs(left.get(key, 0) - right.get(key, 0)) for key in {*left, *right}) / 2
