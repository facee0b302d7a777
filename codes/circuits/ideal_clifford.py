"""The exact distribution of a Clifford circuit of any width, by Stim."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import reduce
from operator import xor

import numpy as np
import stim

from ..errors import InputError
from ..pauli import set_bits
from ..span import Span
from .circuit import Conditional, Controlled, Matrix, Swap
from .compiler.lowering import PHASE_WORDS, Lowering, about
from .compiler.one_qubit import eighths
from .program import Assign, Expression, Gate, Measure, Operation, Rotation, evaluate
from .schedule import Schedule, Step

_NAMES = {"H": "H", "S": "S", "SDG": "S_DAG", "X": "X", "Y": "Y", "Z": "Z", "CNOT": "CX"}
_TOLERANCE = 1e-8
_MAX_WORK = 1_000_000  # steps of Python, roughly


def by_stabilizers(plan: Schedule, qubits: int, keys: Collection[str], max_listed: int) -> dict[str, float] | None:
    if not all(map(_cheap_to_lower, plan.steps)):
        return None
    try:
        lowered = Lowering(qubits, _TOLERANCE).lower(plan.steps)
    except InputError:
        return None
    operations: list[Operation] = []
    for step in lowered:
        if isinstance(step, Rotation):
            count, offset = eighths(step.angle)
            if count % 2 or offset > _TOLERANCE:
                return None
        elif isinstance(step, Gate) and step.name not in _NAMES:
            return None
        operations.append(step)
    operations += [Measure(qubit, bit) for qubit, bit in plan.readout]
    circuit = _with_linear_feedback(operations, plan.bits)
    if circuit is None:
        return _by_branching(operations, qubits, plan.bits)
    return _uniform_on_subspace(*circuit, keys, max_listed)


def _cheap_to_lower(step: Step) -> bool:
    """False for what is plainly not Clifford, or would take long to find out."""
    if isinstance(step, Conditional):
        return _cheap_to_lower(step.target)
    if isinstance(step, Controlled):
        return len(step.controls) == 1 and not isinstance(step.target, Swap) and _cheap_to_lower(step.target)
    if isinstance(step, Matrix):
        sizes = np.abs(step.entries)
        return len(step.qubits) <= 5 and bool(np.ptp(sizes[sizes > 1e-6]) < 1e-6)
    return not (isinstance(step, Gate) and step.name not in _NAMES)


# A bit that is a parity of measurements is an integer: bit 0 is a constant, and bit j + 1 stands for measurement j.
def _parity(value: Expression, bits: dict[int, int]) -> int | None:
    if value[0] in ("bit", "const"):
        return bits.get(value[1], 0) if value[0] == "bit" else value[1]
    operands = []
    for operand in value[1:]:
        if (parity := _parity(operand, bits)) is None:
            return None
        operands.append(parity)
    if value[0] in ("not", "xor"):
        return reduce(xor, operands, int(value[0] == "not"))
    neutral = int(value[0] == "and")
    rest = set(operands) - {neutral}
    return 1 - neutral if 1 - neutral in rest else None if len(rest) > 1 else rest.pop() if rest else neutral


def _with_linear_feedback(operations: Sequence[Operation], width: int) -> tuple[stim.Circuit, list[int]] | None:
    """Stim's circuit and each bit of the key as a parity, if all conditions are parities and control only Paulis."""
    lines: list[str] = []
    bits: dict[int, int] = {}
    measured = 0
    for step in operations:
        if isinstance(step, Assign):
            if (parity := _parity(step.value, bits)) is None:
                return None
            bits[step.bit] = parity
        elif isinstance(step, Measure) and step.when is None and measured < 40_000:
            lines.append(f"M {step.qubit}")
            bits[step.bit] = 2 << measured
            measured += 1
        elif isinstance(step, Gate) and len(lines) < _MAX_WORK:
            condition = 1 if step.when is None else bits.get(step.when, 0)
            lines += [_line(step)] * (condition & 1)
            lines += [f"C{step.name} rec[{record - measured}] {step.qubits[0]}" for record in set_bits(condition >> 1)]
        else:
            return None
    return stim.Circuit("\n".join(lines)), [bits.get(bit, 0) for bit in range(width)]


def _line(gate: Gate) -> str:
    return " ".join([_NAMES[gate.name], *map(str, gate.qubits)])


def _uniform_on_subspace(
    circuit: stim.Circuit, parities: list[int], keys: Collection[str], max_listed: int
) -> dict[str, float] | None:
    """The keys are uniform on an affine space. 80 more samples than its dimension miss part of it once in 2^80."""
    # Each layer of measurements makes Stim turn its tableau over, which takes time quadratic in the width.
    layers = sum(instruction.name == "M" for instruction in circuit)
    if layers * circuit.num_qubits**2 > 3e9:
        return None
    shots = min(circuit.num_measurements, sum(parity > 1 for parity in parities)) + 81
    if shots * max(circuit.num_measurements, len(parities)) > 2.5e8:
        return None
    records = circuit.compile_sampler(seed=0).sample(shots).T
    samples = np.empty((len(parities), shots), dtype=bool)
    for row, parity in zip(samples, parities, strict=True):
        row[:] = np.logical_xor.reduce(records[set_bits(parity >> 1)], initial=bool(parity & 1))
    padding = -len(parities) % 8
    origin, *others = (int.from_bytes(row.tobytes()) >> padding for row in np.packbits(samples.T, axis=1))
    basis = Span()
    misses = 0
    for sample in others:
        if basis.add(sample ^ origin):
            if len(basis) > 1022:  # each probability is now too small for a float
                return dict.fromkeys(keys, 0.0)
        elif (misses := misses + 1) > 160:
            break
    weight = 0.5 ** len(basis)
    if 2 ** len(basis) > max_listed or 2 ** len(basis) * len(parities) > 1e8:
        valid = {key for key in keys if len(key) == len(parities) and not key.strip("01")}
        return {key: weight if key in valid and not basis.reduce(int(key, 2) ^ origin)[0] else 0.0 for key in keys}
    support = [origin]
    for vector, _ in basis.rows.values():
        support += [member ^ vector for member in support]
    return {f"{member:0{len(parities)}b}": weight for member in sorted(support)}


def _by_branching(operations: Sequence[Operation], qubits: int, width: int) -> dict[str, float] | None:
    """Follow both outcomes of each random measurement."""
    result: dict[str, float] = defaultdict(float)
    pending = [(0, stim.TableauSimulator(seed=0), dict[int, int](), 1.0)]
    work = 0
    while pending:
        start, state, bits, weight = pending.pop()
        work += (len(operations) - start) * (4 + qubits // 100) + width // 10
        for index in range(start, len(operations)):
            step = operations[index]
            if work > _MAX_WORK:
                return None
            if isinstance(step, Assign):
                bits[step.bit] = evaluate(step.value, bits, 1)
            elif not isinstance(step, Gate | Rotation | Measure) or (step.when is not None and not bits.get(step.when)):
                continue
            elif isinstance(step, Measure):
                if not (sign := state.peek_z(step.qubit)):
                    work += 20 + qubits**2 // 300
                    weight /= 2
                    other = state.copy()
                    other.postselect_z(step.qubit, desired_value=True)
                    pending.append((index + 1, other, bits | {step.bit: 1}, weight))
                    state.postselect_z(step.qubit, desired_value=False)
                bits[step.bit] = int(sign < 0)
            else:
                gates = [step] if isinstance(step, Gate) else about(step, PHASE_WORDS[eighths(step.angle)[0]])
                state.do(stim.Circuit("\n".join(map(_line, gates))))
        result["".join(str(bits.get(bit, 0)) for bit in range(width))] += weight
    return dict(sorted(result.items()))
