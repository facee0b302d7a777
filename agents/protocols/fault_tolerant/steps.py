"""The repeated step, and the start and the repair that go with it."""

from collections.abc import Sequence
from functools import partial

from ....codes.pauli import Pauli
from ..steps import encoding, steering
from ..steps.blocks import Operator
from ..steps.logical import LogicalSteps
from ..steps.recovery import STRATEGIES, Recovery
from .layers import Layers


class RepeatedSteps(LogicalSteps):
    """Measuring, rotating, storing and retrieving are as in the steered step. Only the way to its state differs."""

    blocks: Layers

    def encode(self, numbers: Sequence[int], logical: Sequence[encoding.Constraint] | None = None) -> None:
        """|0…0⟩ on the shares, check rounds, and a step that measures logical Z. All blocks go through it together."""
        layers, code = self.blocks, self.blocks.code
        layers.encoded.clear()
        self.recovery.attempt(layers.first_round)
        layers.encoded.update(numbers)
        for _ in range(layers.repeats - 1):
            self.recovery.attempt(layers.check_round)
        for qubit in range(code.k):
            x, z = (code.representative(Pauli.single(qubit, letter)) for letter in "XZ")
            outcomes = self._repeat([{block: layers.coupled(z)} for block in numbers])
            for block, outcome in zip(numbers, outcomes, strict=True):
                layers.apply({block: x}, outcome)

    def idled(self, cycles: int) -> None:
        self.blocks.idle_cycles += cycles

    def correct(self, numbers: Sequence[int]) -> None:
        """A check round after idle cycles. At other times, those within the steps are enough."""
        if self.blocks.idle_cycles:
            self.recovery.attempt(self.blocks.check_round)

    def step(self, operators: Sequence[Operator], steer: steering.Steer = steering.in_x) -> list[int]:
        """Measuring P ⊗ X on the state and a qubit in |0⟩ gives |0⟩|ψ⟩ ± |1⟩P|ψ⟩, as a controlled P on |±⟩ would."""
        own = self.channel.own
        for qubit, operator in enumerate(operators):
            own.prepare(qubit)
            [sign] = self._repeat([operator], [qubit])
            own.gate(qubit, "Z", sign)
        return steering.measure_ancillas(self.blocks, len(operators), steer)

    def _repeat(self, operators: Sequence[Operator], partners: Sequence[int] = ()) -> list[int]:
        """Couplings with a check round between each two, and then the decoder's word on each sign."""
        layers, attempt = self.blocks, self.recovery.attempt
        coupling = partial(layers.coupling, operators, partners)
        if layers.repeats == 1:  # or no error would ever be corrected
            attempt(layers.check_round)
        layers.history.begin_step(operators)
        layers.slots.begin_step()
        attempt(coupling)
        for _ in range(layers.repeats - 1):
            attempt(layers.check_round)
            attempt(coupling)
        layers.slots.end_step()
        signs = layers.history.end_step()
        layers.round.judge(layers.history.detected, 0)
        return signs


class RepairByChecks(Recovery):
    def __init__(self, layers: Layers) -> None:
        super().__init__(layers, STRATEGIES)
        self._layers = layers

    def repair(self, newcomers: list[int]) -> None:
        """A spare starts in |0⟩, which is an erasure. The check rounds show the decoder what error that amounts to."""
        layers = self._layers
        layers.welcome(newcomers)
        for _ in range(layers.repeats if layers.encoded else 0):
            layers.check_round()
