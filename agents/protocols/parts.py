"""The machinery under a protocol, put together for one round."""

from typing import NamedTuple

from ..round.round import Round
from .steps.blocks import Blocks
from .steps.logical import LogicalSteps
from .steps.recovery import Recovery


class Parts(NamedTuple):
    round: Round
    blocks: Blocks
    recovery: Recovery
    logical: LogicalSteps

    @classmethod
    def around(cls, blocks: Blocks, recovery: Recovery) -> "Parts":
        return cls(blocks.round, blocks, recovery, LogicalSteps(blocks, recovery))
