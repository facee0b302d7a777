"""Level 2: shares that a leaf holds in a local code, which it corrects and reads by itself."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

from ...codes.local import local_code
from ...runtime.operations import Wire, allocate, clifford, qml
from . import basics
from .instructions import Bit, QuantumFunction, Share, quantum
from .local_encoding import LocalEncoding
from .qubits import Name, Qubits, Waiting
from .tracing import Widths, trace

ANCILLA: Any = Wire("ancilla")


@quantum()
def extract_syndrome(block: Share, code: str) -> list[Bit]:
    outcomes = []
    for check in local_code(code).checks:
        allocate(ANCILLA)
        qml.H(ANCILLA)
        for position, letter in check.letters():
            basics.controlled(letter, ANCILLA, Share(block.at(position)))
        if check.negative:
            qml.Z(ANCILLA)
        outcomes.append(qml.pauli_measure("X", ANCILLA))
    return outcomes


@quantum()
def fix(block: Share, position: int, letter: str, when: Bit) -> None:
    qml.cond(when, clifford)(letter, block.at(position))


class Shares:
    """A leaf's qubits as its instructions name them: each share is one logical qubit, whatever the local code."""

    def __init__(self, qubits: Qubits, encoding: LocalEncoding | None) -> None:
        self.qubits = qubits
        self.encoding = encoding
        self.flags: dict[Name, int] = {}  # raised, and not yet sent to the client

    def run(
        self, function: QuantumFunction, *arguments: Any, bits: Sequence[int] = (), widths: Widths | None = None
    ) -> Callable[[], list[int]]:
        """Queue a function. What is returned gives its results once the qubits have settled."""
        widths = (0,) * len(bits) if widths is None else widths
        answers = self.qubits.run(function, *arguments, bits=bits, widths=widths, encoding=self.encoding)
        if self.flags:
            self._move_flags(function, [arguments[index] for index in function.shares])
        if len(answers) == function.answers or not self.encoding:
            return lambda: [answer.bit for answer in answers]
        measured = _measured(function, arguments, widths)
        return lambda: self._read(measured, [answer.bit for answer in answers])

    def correct(self, names: Iterable[Name]) -> Waiting:
        """Extract each share's syndrome, wait for the outcomes, and apply what the local code prescribes."""
        if not self.encoding:
            return
        code = self.encoding.code
        syndromes = {name: self.qubits.run(extract_syndrome, name, code.name) for name in names}
        yield from self.qubits.settle()
        for name, syndrome in syndromes.items():
            xs, zs, flagged = code.correction([outcome.bit for outcome in syndrome])
            # A flagged Z gets a guess. Right or wrong, it leads back into the code, so the flag is raised once.
            for letter, masks in (("X", xs), ("Z", zs)):
                for position, shots in enumerate(masks):
                    if shots:
                        self.qubits.run(fix, name, position, letter, bits=[shots])
            self.flag(name, flagged)

    def flag(self, name: Name, shots: int) -> None:
        if shots:
            self.flags[name] = self.flags.get(name, 0) | shots

    def _move_flags(self, function: QuantumFunction, names: list[Name]) -> None:
        """A flag ends with its share. After a gate between two shares, the error may be on both."""
        if function is basics.pair_gate:
            flagged = self.flags.get(names[0], 0) | self.flags.get(names[1], 0)
            for name in names:
                self.flag(name, flagged)
        elif function in (basics.prepare, basics.drop):
            self.flags.pop(names[0], None)

    def _read(self, measured: Sequence[tuple[Name, str]], outcomes: list[int]) -> list[int]:
        assert self.encoding
        code, values = self.encoding.code, []
        for index, (name, basis) in enumerate(measured):
            value, flagged = code.read(basis, outcomes[index * code.n : (index + 1) * code.n], self.qubits.shots)
            self.flag(name, flagged)
            values.append(value)
        return values


@lru_cache(maxsize=4096)
def _measured(function: QuantumFunction, arguments: tuple[Any, ...], widths: Widths) -> list[tuple[Any, str]]:
    """For each result of a function that measures shares, the share and the basis."""
    if function is basics.measure:
        return [arguments]
    steps, inputs, outputs = trace(function.function, arguments, widths)
    measurements = [(step.wires[0].name, step.setting) for step in steps if step.kind == "Measure"]
    return [measurements[output - inputs] for output in outputs if isinstance(output, int)]
