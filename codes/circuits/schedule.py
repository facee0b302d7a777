"""Where marks, resets and measurements go, before anything is decomposed."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from numbers import Integral

from ..errors import InputError
from . import logic
from .circuit import Circuit, Conditional, Instruction, Reset, Unitary
from .program import Assign, Expression, Gate, Mark, Measure

Step = Unitary | Conditional | Measure | Assign | Mark


@dataclass(frozen=True)
class Schedule:
    """Bits are numbered as in a Program: the key first, then scratch."""

    bits: int
    steps: list[Step]
    readout: tuple[tuple[int, int], ...]
    looping: int | None


def schedule(circuit: Circuit, marks: Collection[int] = (), measure: bool = True) -> Schedule:
    """With `measure` off the circuit acts on a stored state: it need not start in |0…0⟩, and has no default readout."""
    marked = _with_marks(circuit, marks)
    key = circuit.key
    if key is None:
        key = tuple(range(circuit.bits, circuit.bits + circuit.qubits)) if measure else ()
        marked += [Measure(qubit, bit) for qubit, bit in enumerate(key)]
    steps = _without_resets(marked, set(range(circuit.qubits)) if measure else set())
    looping = () if circuit.looping is None else (circuit.looping,)
    steps, readout = _split_readout(_renumbered(steps, key + looping), len(key))
    return Schedule(len(key), steps, readout, len(key) if looping else None)


def _with_marks(circuit: Circuit, marks: Collection[int]) -> list[Instruction | Mark]:
    for mark in marks:
        if not isinstance(mark, Integral) or not 0 <= mark <= circuit.gates:
            raise InputError(
                f"there is no point after gate {mark}: the circuit has {circuit.gates} "
                f"gate{'s' * (circuit.gates != 1)}; choose one from 0 to {circuit.gates}"
            )
    steps: list[Instruction | Mark] = []
    start = 0
    for mark in sorted(set(marks)):
        end = circuit.ends[mark - 1] if mark else 0
        steps += [*circuit.instructions[start:end], Mark(int(mark))]
        start = end
    return steps + list(circuit.instructions[start:])


def _without_resets(marked: list[Instruction | Mark], untouched: set[int]) -> list[Step]:
    steps: list[Step] = []
    for step in marked:
        if isinstance(step, Reset):
            if step.qubit not in untouched:
                steps += [Measure(step.qubit, step.bit, step.when), Conditional(Gate("X", (step.qubit,)), step.bit)]
            continue
        if isinstance(step, Mark):
            untouched.clear()  # noise may act here
        elif untouched and not isinstance(step, Measure | Assign):
            untouched.difference_update(step.qubits)
        steps.append(step)
    return steps


def _renumbered(steps: list[Step], first: tuple[int, ...]) -> list[Step]:
    numbers = {bit: place for place, bit in enumerate(first)}

    def number(bit: int) -> int:
        return numbers.setdefault(bit, len(numbers))

    def rewritten(value: Expression) -> Expression:
        if value[0] == "bit":
            return ("bit", number(value[1]))
        return value if value[0] == "const" else (value[0], *map(rewritten, value[1:]))

    for index, step in enumerate(steps):
        if isinstance(step, Measure):
            steps[index] = Measure(step.qubit, number(step.bit), None if step.when is None else number(step.when))
        elif isinstance(step, Assign):
            steps[index] = Assign(number(step.bit), rewritten(step.value))
        elif isinstance(step, Conditional):
            steps[index] = replace(step, when=number(step.when))
    return steps


def _split_readout(steps: list[Step], bits: int) -> tuple[list[Step], tuple[tuple[int, int], ...]]:
    """Going backwards, take out each measurement of the key whose qubit and bit no later step uses."""
    used_qubits: set[int] = set()
    used_bits: set[int | None] = set()
    readout, kept = [], []
    while steps and not isinstance(steps[-1], Mark):
        step = steps.pop()
        if isinstance(step, Measure):
            last = step.when is None and step.bit < bits and step.qubit not in used_qubits and step.bit not in used_bits
            used_qubits.add(step.qubit)
            used_bits.update((step.bit, step.when))
            if last:
                readout.append((step.qubit, step.bit))
                continue
        elif isinstance(step, Assign):
            used_bits.add(step.bit)
            used_bits.update(term[1] for term, _ in logic.terms(step.value) if term[0] == "bit")
        elif not isinstance(step, Mark):
            used_qubits.update(step.qubits)
            if isinstance(step, Conditional):
                used_bits.add(step.when)
        kept.append(step)
    return steps + kept[::-1], tuple(readout[::-1])
