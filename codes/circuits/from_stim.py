"""Stim's circuits. Stim reads each instruction; blocks are followed here, so that errors can name their line."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import stim

from ..errors import InputError
from . import gates, limits, logic
from .circuit import Builder, Circuit, Unitary
from .gates import PI, STANDARD, TO_Z
from .program import Expression, Gate, Rotation

# A tag in square brackets may hold any of the characters that end an instruction.
_PIECE = re.compile(r"#.*|[{}]|[^\S\n]*(\w+)(\[[^\]\n]*\])?([^#{}\n]*)|\S")
_SAME = {"H": "h", "S": "s", "S_DAG": "sdg", "X": "x", "Y": "y", "Z": "z", "I": "id", "CX": "cx", "CY": "cy"}
_SAME |= {"CZ": "cz", "SWAP": "swap"}
_FEEDBACK = {"CX": "ZX", "CY": "ZY", "CZ": "ZZ", "XCZ": "XZ", "YCZ": "YZ"}  # a bit can stand in place of a Z
_COLLAPSING = re.compile(r"(M|R|MR)([XY]?|XX|YY|ZZ|PP)")
_NO_EFFECT = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS")
_BLOCK_FORM = "a block starts with REPEAT, a count from 1 up and `{`, all on one line"


class _Line(NamedTuple):
    number: int
    instruction: stim.CircuitInstruction


class _Block(NamedTuple):
    number: int
    repeats: int
    body: list["_Line | _Block"]


def is_gate_name(word: str) -> bool:
    return any(word.upper() in data.aliases for data in stim.gate_data().values())


def read_stim(text: str, name: str) -> Circuit:
    reader = _Reader()
    try:
        whole = reader.parse(text)
        reader.line = 0
        limits.check_operations(_size(whole))
        reader.run(whole)
    except InputError as error:
        raise InputError(f"{name}{f', line {reader.line}' if reader.line else ''}: {error}") from None
    return reader.builder.finish(name, reader.record)


def _size(item: _Line | _Block) -> int:
    if isinstance(item, _Line):
        return max(1, len(item.instruction.targets_copy()) // 2)
    return item.repeats * max(1, sum(map(_size, item.body)))


class _Reader:
    def __init__(self) -> None:
        self.builder = Builder()
        self.record: list[int] = []
        self.line = 0

    def parse(self, text: str) -> _Block:
        limits.check_operations(text.count("\n") // 2)
        blocks, repeats = [_Block(0, 1, [])], None
        for self.line, line in enumerate(text.split("\n"), 1):
            for piece in _PIECE.finditer(line):
                word, tag, rest = piece.groups()
                if (piece[0] == "{") != (repeats is not None):
                    raise InputError(_BLOCK_FORM)
                if repeats is not None:
                    limits.check_nesting(len(blocks), "blocks")
                    blocks[-1].body.append(block := _Block(self.line, repeats, []))
                    blocks.append(block)
                    repeats = None
                elif piece[0] == "}" and len(blocks) > 1:
                    blocks.pop()
                elif word and word.upper() == "REPEAT":
                    repeats = _count(rest)
                elif not piece[0].startswith("#"):
                    blocks[-1].body.append(self._parsed(word + rest if word else piece[0], tag))
            if repeats is not None:
                raise InputError(_BLOCK_FORM)
        if len(blocks) > 1:
            self.line = blocks[-1].number
            raise InputError("this REPEAT block is never closed; add `}`")
        return blocks[0]

    def _parsed(self, text: str, tag: str | None) -> _Line:
        try:
            if not text.isascii():
                raise ValueError("it has a character that is not ASCII")
            if re.match(r"\w+\[", text):  # Stim would look for the tag's end for ever
                raise ValueError("its tag is never closed")
            instruction = stim.CircuitInstruction(text.strip() + "\n")
        except (ValueError, IndexError) as error:
            raise InputError(f"Stim cannot read {text.strip()[:40]!r}: {str(error).splitlines()[0][:200]}") from None
        data = stim.gate_data(instruction.name)
        if (data.is_noisy_gate or data.produces_measurements) and any(instruction.gate_args_copy()):
            raise InputError(
                f"the circuit's own noise, here `{instruction.name}`, is not supported; remove it, as "
                "without_noise() does, and give the network's noise with --noise"
            )
        if tag:
            self.builder.note("The tags of Stim's instructions were left out.")
        qubits = [target.qubit_value for target in instruction.targets_copy() if target.qubit_value is not None]
        if qubits and instruction.name != "MPAD":
            self.builder.new_qubits(max(0, max(qubits) + 1 - self.builder.qubits))
        return _Line(self.line, instruction)

    def run(self, block: _Block) -> None:
        for _ in range(block.repeats):
            for item in block.body:
                self.line = item.number
                if isinstance(item, _Block):
                    self.run(item)
                else:
                    self._instruction(item.instruction)

    def _instruction(self, instruction: stim.CircuitInstruction) -> None:
        name = instruction.name
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            self.builder.note("Detectors and observables were left out; a key holds the measurements, in order.")
        elif name not in _NO_EFFECT:
            for targets in instruction.target_groups():
                self._group(name, targets)

    def _group(self, name: str, targets: Sequence[stim.GateTarget]) -> None:
        if stim.gate_data(name).is_unitary:
            self._gate(name, targets)
            self.builder.end_gate()
        elif match := _COLLAPSING.fullmatch(name):
            action, basis = match.groups()
            self._collapse(action, *_product(targets, None if basis == "PP" else basis[:1] or "Z"))
        elif stim.gate_data(name).produces_measurements:  # padding, or the herald of noise that never happens
            self.builder.assign([self._next_bit()], [("const", targets[0].value if name == "MPAD" else 0)])

    def _gate(self, name: str, targets: Sequence[stim.GateTarget]) -> None:
        if name in ("SPP", "SPP_DAG"):
            letters, qubits, negative = _product(targets, None)
            self.builder.apply([Rotation(letters, qubits, PI / 2 * (-1) ** (negative ^ (name == "SPP_DAG")))])
        elif all(target.is_qubit_target for target in targets):
            self.builder.apply(gates.placed(_unitaries(name), [target.value for target in targets]))
        else:
            self._feedback(name, targets)

    def _feedback(self, name: str, targets: Sequence[stim.GateTarget]) -> None:
        pairs = list(zip(_FEEDBACK.get(name, "--"), targets, strict=True))
        if any(letter != "Z" and not target.is_qubit_target for letter, target in pairs):
            raise InputError(f"`{name}` cannot change a measurement's record; a bit may only control a Pauli")
        conditions = [self._bit(target) for target in targets if not target.is_qubit_target]
        with self.builder.under(conditions[0]):
            self.builder.apply([Gate(letter, (target.value,)) for letter, target in pairs if target.is_qubit_target])

    def _bit(self, target: stim.GateTarget) -> Expression:
        if target.is_sweep_bit_target:
            self.builder.note("Stim's sweep bits were taken as 0.")
            return logic.FALSE
        if not 0 < -target.value <= len(self.record):
            raise InputError(f"rec[{target.value}] is not among the {len(self.record)} measurement(s) so far")
        return ("bit", self.record[target.value])

    def _next_bit(self) -> int:
        self.record += self.builder.new_bits(1)
        limits.check_bits(len(self.record))
        return self.record[-1]

    def _collapse(self, action: str, letters: str, qubits: tuple[int, ...], negative: bool) -> None:
        """Turn the product into Z on its last qubit, measure or reset that, and turn it back."""
        builder = self.builder
        if not qubits:
            builder.assign([self._next_bit()], [("const", int(negative))])
            return
        last = qubits[-1]
        turn: list[Unitary] = [Gate(name, (q,)) for p, q in zip(letters, qubits, strict=True) for name in TO_Z[p]]
        turn += [cnot for qubit in qubits[:-1] for cnot in STANDARD["cx"].build((qubit, last))]
        if action == "R":
            builder.reset(last)
        else:
            if turn:
                builder.apply(turn)
            builder.measure(last, bit := self._next_bit())
            if action == "MR":
                with builder.under(("bit", bit)):
                    builder.apply([Gate("X", (last,))])
            if negative:
                builder.assign([bit], [("not", ("bit", bit))])
        if turn:
            builder.apply(gates.inverse(turn))


def _count(text: str) -> int:
    if not re.fullmatch(r"\s+0*[1-9][0-9]{0,18}\s*", text):
        raise InputError(_BLOCK_FORM)
    return int(text)


def _product(targets: Sequence[stim.GateTarget], letter: str | None) -> tuple[str, tuple[int, ...], bool]:
    """The letters, qubits and sign of a product of Paulis, in which a qubit may come twice."""
    factors: dict[int, stim.PauliString] = {}
    sign: complex = 1
    for target in targets:
        factor = stim.PauliString(letter or target.pauli_type)
        factors[target.value] = factors.get(target.value, stim.PauliString(1)) * factor
        sign *= -1 if target.is_inverted_result_target else 1
    for factor in factors.values():
        sign *= factor.sign
    if sign.imag:
        raise InputError("this product of Paulis is not Hermitian; remove the factors that anticommute")
    letters = {qubit: "_XYZ"[factor[0]] for qubit, factor in factors.items() if factor[0]}
    return "".join(letters.values()), tuple(letters), sign.real < 0


@cache
def _unitaries(name: str) -> list[Unitary]:
    """A gate on qubits 0 and 1, up to its global phase."""
    if name in _SAME:
        gate = STANDARD[_SAME[name]]
        return gate.build(tuple(range(gate.qubits)))
    qubits = "0 1" if stim.gate_data(name).is_two_qubit_gate else "0"
    return [
        unitary
        for step in stim.Circuit(f"{name} {qubits}").decomposed()
        for targets in step.target_groups()
        for unitary in gates.placed(_unitaries(step.name), [target.value for target in targets])
    ]
