"""Protocol `oblivious`: every operation is a steered step made of slots, and traps are checked in each."""

from ...round.round import Round
from ..blind import BlindProtocol
from ..interface import Requirements
from ..parts import Parts
from ..steps.blind_blocks import BlindBlocks
from ..steps.recovery import STRATEGIES, Recovery
from .guarantee import guarantee


class Oblivious(BlindProtocol):
    name = "oblivious"
    requirements = Requirements(
        options=("code", "layout", "traps", "pad_to"), rotations="steer", recoveries=STRATEGIES, blind=True
    )
    guarantee = guarantee

    @classmethod
    def assemble(cls, round: Round) -> Parts:
        blocks = BlindBlocks(round)
        return Parts.around(blocks, Recovery(blocks, cls.requirements.recoveries))
