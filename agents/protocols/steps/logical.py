"""Operations on the logical qubits, each made of steps that are tried until they get through."""

from collections.abc import Sequence

from ...node import basics
from . import correction, encoding, steering
from .blocks import Blocks, Operator
from .recovery import Recovery


class LogicalSteps:
    def __init__(self, blocks: Blocks, recovery: Recovery) -> None:
        self.blocks = blocks
        self.recovery = recovery
        self.channel = blocks.channel

    def encode(self, numbers: Sequence[int], logical: Sequence[encoding.Constraint] | None = None) -> None:
        """Encode |0…0⟩ in each block or, given its logical stabilizers, any stabilizer state of them all."""
        blocks = self.blocks
        enforced = encoding.constraints(blocks.code, numbers, logical)

        def once() -> None:
            blocks.forget_erasures(numbers)
            encoding.encode(blocks, numbers, enforced)

        blocks.encoded.difference_update(numbers)
        self.recovery.attempt(once)
        steering.reject_suspect(blocks, [constraint.operator for constraint in enforced])
        blocks.encoded.update(numbers)

    def correct(self, numbers: Sequence[int]) -> None:
        """Level-1 correction."""
        self.recovery.attempt(lambda: correction.correct(self.blocks, numbers))

    def idled(self, cycles: int) -> None:
        """The client has let that many storage cycles pass. Only a decoder with a model of the noise cares."""

    def step(self, operators: Sequence[Operator], steer: steering.Steer = steering.in_x) -> list[int]:
        """With no `steer`, this measures the operators."""
        outcomes = self.recovery.attempt(lambda: steering.step(self.blocks, operators, steer))
        steering.reject_suspect(self.blocks, operators)
        return outcomes

    def measure(self, operator: Operator, when: int | None = None) -> int:
        """Measure the operator, in all shots or in some."""
        if when is None:
            return self.step([operator])[0]

        def steer(ancilla: int) -> str:
            self.channel.own.gate(ancilla, "H", when)
            return "Z"

        [outcome] = self.step([operator], steer)
        self.blocks.apply(operator, outcome & (when ^ self.channel.everywhere))
        return outcome & when

    def rotate(self, operator: Operator, angle: float, when: int | None = None) -> None:
        def steer(ancilla: int) -> str:
            self.channel.own.run(basics.rotate, ancilla, "X", angle, bits=() if when is None else [when])
            return "Z"

        [byproduct] = self.step([operator], steer)
        self.blocks.apply(operator, byproduct)

    def pad(self) -> None:
        """A step that does nothing."""
        self.measure({})

    def read(self, qubits: Sequence[int]) -> list[int]:
        """The last Z measurements, by steps."""
        return self.step(self.blocks.on_each("Z", qubits))[: len(qubits)]

    def store(self, names: Sequence[str]) -> None:
        """Teleport the client's qubits into logical qubits that are in |0⟩. Measuring them away leaves it no copy."""
        phases = self._measure_jointly(names)
        flips = [self.channel.own.measure(name, "Z") for name in names]
        self.channel.wait()
        for qubit, (phase, flip) in enumerate(zip(phases, flips, strict=True)):
            self.blocks.pauli(qubit, "X", flip.bit)
            self.blocks.pauli(qubit, "Z", phase)

    def retrieve(self, names: Sequence[str]) -> None:
        """The same with the roles changed: the state leaves the code, and arrives on new qubits of the client."""
        own = self.channel.own
        self.correct(sorted(self.blocks.encoded))
        for name in names:
            own.prepare(name)
        phases = self._measure_jointly(names)
        flips = self.read(range(len(names)))
        self.blocks.encoded.clear()
        for name, phase, flip in zip(names, phases, flips, strict=True):
            own.gate(name, "X", flip)
            own.gate(name, "Z", phase)

    def _measure_jointly(self, names: Sequence[str]) -> list[int]:
        """X on each of the client's qubits times X on its logical qubit."""

        def steer(ancilla: int) -> str:
            if ancilla < len(names):
                self.channel.own.run(basics.pair_gate, ancilla, names[ancilla], "CNOT")
            return "X"

        return self.step(self.blocks.on_each("X", range(len(names))), steer)[: len(names)]
