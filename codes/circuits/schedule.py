"""Where marks, resets and measurements go, before anything is decomposed."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from ..errors import InputError
from . import logic
from .circuit import Circuit, Conditional, Instruction, Reset, Swap, Unitary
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
    key, outputs = circuit.key, circuit.outputs or range(circuit.qubits)
    if not measure:
        marked += _moved_home(outputs)
    if key is None:
        key = tuple(range(circuit.bits, circuit.bits + len(outputs))) if measure else ()
        marked += map(Measure, outputs, key)
    steps = _without_resets(marked, set(range(circuit.qubits)) if measure else set())
    looping = () if circuit.looping is None else (circuit.looping,)
    steps = _without_unread(steps, key + looping)
    steps, readout = _split_readout(_renumbered(steps, key + looping), len(key))
    return Schedule(len(key), steps, readout, len(key) if looping else None)


def reads(step: object) -> set[int]:
    """The bits on which a step depends."""
    if isinstance(step, Assign):
        return logic.bits_of(step.value)
    when = getattr(step, "when", None)
    if when is None:
        return set()
    return {when, step.bit} if isinstance(step, Measure) else {when}


def last_uses(steps: Sequence[object], kept: Iterable[int]) -> dict[int, list[int]]:
    """For the index of a step, the bits whose value nothing needs after it. `kept` are needed at the end."""
    needed, ends = set(kept), {}
    for index in reversed(range(len(steps))):
        step = steps[index]
        read, written = reads(step), {step.bit} if isinstance(step, Measure | Assign) else set()
        if done := (read | written) - needed:
            ends[index] = list(done)
        needed -= written
        needed |= read
    return ends


def _moved_home(outputs: Sequence[int]) -> list[Swap]:
    """Swaps that take what is on qubit `outputs[j]` to qubit j."""
    places, holders, swaps = list(outputs), {place: qubit for qubit, place in enumerate(outputs)}, []
    for qubit, place in enumerate(places):
        if place != qubit:
            swaps.append(Swap((qubit, place)))
            del holders[place]
            if (other := holders.pop(qubit, None)) is not None:
                places[other], holders[place] = place, other
    return swaps


def _without_unread(steps: list[Step], kept: Iterable[int]) -> list[Step]:
    """Drop the classical work on which nothing depends."""
    needed, result = set(kept), []
    for step in reversed(steps):
        if isinstance(step, Assign | Measure):
            if isinstance(step, Assign) and step.bit not in needed:
                continue
            needed.discard(step.bit)
        needed |= reads(step)
        result.append(step)
    return result[::-1]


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
            used_bits.update((step.bit, *reads(step)))
        elif not isinstance(step, Mark):
            used_qubits.update(step.qubits)
            if isinstance(step, Conditional):
                used_bits.add(step.when)
        kept.append(step)
    return steps + kept[::-1], tuple(readout[::-1])
