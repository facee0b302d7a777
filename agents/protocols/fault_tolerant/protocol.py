"""Protocol `fault-tolerant`: the slots of `oblivious`, with each step repeated and decoded in space and time."""

from dataclasses import replace

from ...round.round import Round
from ..blind import BlindProtocol
from ..oblivious.protocol import Oblivious
from ..parts import Parts
from .guarantee import guarantee
from .layers import Layers
from .steps import RepairByChecks, RepeatedSteps


class FaultTolerant(BlindProtocol):
    name = "fault-tolerant"
    requirements = replace(
        Oblivious.requirements, options=(*Oblivious.requirements.options, "repeats"), fault_tolerant=True
    )
    guarantee = guarantee

    @classmethod
    def assemble(cls, round: Round) -> Parts:
        layers = Layers(round)
        recovery = RepairByChecks(layers)
        return Parts(round, layers, recovery, RepeatedSteps(layers, recovery))
