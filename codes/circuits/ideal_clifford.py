"""The exact distribution of a Clifford circuit of any width, by Stim."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np
import stim

from ..errors import InputError
from ..pauli import set_bits
from ..span import Span
from . import logic
from .circuit import Conditional, Controlled, Matrix, Swap
from .compiler.lowering import PHASE_WORDS, Lowering, about
from .compiler.one_qubit import eighths
from .program import Assign, Expression, Gate, Measure, Operation, Rotation, evaluate
from .schedule import Schedule, Step, last_uses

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
    linear = _with_linear_feedback(operations, plan.bits + (plan.looping is not None))
    if linear is None or any(linear[1][plan.bits :]):  # or some shots may still be in a loop
        return _by_branching(operations, qubits, plan)
    return _uniform_on_subspace(linear[0], linear[1][: plan.bits], keys, max_listed)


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


def _sampled_keys(circuit: stim.Circuit, parities: list[int]) -> Iterator[int]:
    """A few at a time, so that the work follows the dimension of the results and not their width."""
    sampler, padding = circuit.compile_sampler(seed=0), -len(parities) % 8
    terms = [(set_bits(parity >> 1), bool(parity & 1)) for parity in parities]
    while True:
        records = sampler.sample(256).T
        bits = np.array([np.logical_xor.reduce(records[places], initial=constant) for places, constant in terms])
        for row in np.packbits(bits.T, axis=1):
            yield int.from_bytes(row.tobytes()) >> padding


def _uniform_on_subspace(
    circuit: stim.Circuit, parities: list[int], keys: Collection[str], max_listed: int
) -> dict[str, float] | None:
    """The keys are uniform on an affine space. When 80 samples add nothing, a part is missed once in 2^79."""
    # Each layer of measurements makes Stim turn its tableau over, which takes time quadratic in the width.
    layers = sum(instruction.name == "M" for instruction in circuit)
    if layers * circuit.num_qubits**2 > 3e9:
        return None
    samples = _sampled_keys(circuit, parities)
    origin, basis, misses = next(samples), Span(), 0
    for sample in samples:
        if basis.add(sample ^ origin):
            if len(basis) > 1022:  # each probability is now too small for a float
                return dict.fromkeys(keys, 0.0)
        elif (misses := misses + 1) >= 80:
            break
    weight = 0.5 ** len(basis)
    if 2 ** len(basis) > max_listed or 2 ** len(basis) * len(parities) > 1e8:
        valid = {key for key in keys if len(key) == len(parities) and not key.strip("01")}
        return {key: weight if key in valid and not basis.reduce(int(key, 2) ^ origin)[0] else 0.0 for key in keys}
    support = [origin]
    for vector, _ in basis.rows.values():
        support += [member ^ vector for member in support]
    return {f"{member:0{len(parities)}b}": weight for member in sorted(support)}


class _Branch(NamedTuple):
    state: stim.TableauSimulator
    ones: frozenset[int]  # the classical bits that are 1
    weight: float


def _by_branching(operations: Sequence[Operation], qubits: int, plan: Schedule) -> dict[str, float] | None:
    """Follow both outcomes of each random measurement, and join the histories that come to the same."""
    branches = [_Branch(stim.TableauSimulator(seed=0), frozenset(), 1.0)]
    unneeded = last_uses(operations, range(plan.bits + (plan.looping is not None)))
    work, joined = 0, 4
    for index, step in enumerate(operations):
        count = len(branches)
        branches = _after(step, branches)
        work += count * (3 + qubits // 100) + (len(branches) - count) * (20 + qubits**2 // 300)
        if index in unneeded:
            branches = [_Branch(state, ones.difference(unneeded[index]), weight) for state, ones, weight in branches]
        if len(branches) > 2 * joined and plan.looping is not None:
            work += len(branches) * (10 + qubits + qubits**2 // 100)
            branches = _joined(branches, qubits)
            joined = len(branches)
        if work + len(branches) * plan.bits // 10 > _MAX_WORK:
            return None
    left = [branch for branch in branches if plan.looping not in branch.ones]
    total = sum(branch.weight for branch in left)
    result: dict[str, float] = defaultdict(float)
    for _, ones, weight in left:
        result["".join("01"[bit in ones] for bit in range(plan.bits))] += weight / total
    return dict(sorted(result.items())) or None


def _after(step: Operation, branches: list[_Branch]) -> list[_Branch]:
    if isinstance(step, Assign):
        read = logic.bits_of(step.value)
        values = [evaluate(step.value, dict.fromkeys(read & branch.ones, 1), 1) for branch in branches]
        return [_written(branch, step.bit, value) for branch, value in zip(branches, values, strict=True)]
    if not isinstance(step, Gate | Rotation | Measure):
        return branches
    chosen = [branch for branch in branches if step.when is None or step.when in branch.ones]
    if isinstance(step, Measure):
        others = [branch for branch in branches if step.when is not None and step.when not in branch.ones]
        return others + [outcome for branch in chosen for outcome in _measured(branch, step)]
    gates = [step] if isinstance(step, Gate) else about(step, PHASE_WORDS[eighths(step.angle)[0]])
    circuit = stim.Circuit("\n".join(map(_line, gates)))
    for branch in chosen:
        branch.state.do_circuit(circuit)
    return branches


def _written(branch: _Branch, bit: int, value: int) -> _Branch:
    return branch if (bit in branch.ones) == value else _Branch(branch.state, branch.ones ^ {bit}, branch.weight)


def _measured(branch: _Branch, step: Measure) -> list[_Branch]:
    if sign := branch.state.peek_z(step.qubit):
        return [_written(branch, step.bit, sign < 0)]
    outcomes = []
    for value, state in enumerate((branch.state.copy(), branch.state)):
        state.postselect_z(step.qubit, desired_value=bool(value))
        outcomes.append(_written(_Branch(state, branch.ones, branch.weight / 2), step.bit, value))
    return outcomes


def _joined(branches: list[_Branch], qubits: int) -> list[_Branch]:
    distinct: dict[Hashable, _Branch] = {}
    for branch in branches:
        branch.state.set_num_qubits(qubits)
        key = (branch.ones, str(branch.state.canonical_stabilizers()))
        distinct[key] = branch._replace(weight=branch.weight + distinct[key].weight) if key in distinct else branch
    return list(distinct.values())
