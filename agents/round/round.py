"""All that the client has to work with in one round, and the verdict that it comes to."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...runtime.noise import NoiseModel
from ...runtime.topology import Topology
from .channel import Channel
from .plan import Plan
from .record import Record
from .seating import Seating


class Randomness(NamedTuple):
    round: np.random.Generator  # for secrets that all shots of a round share, such as the traps' places and bases
    shots: np.random.Generator


class Declared(NamedTuple):
    """What the network says of itself. It tells nothing of the faults that happen."""

    topology: Topology
    noise: NoiseModel
    local_code: Callable[[int], str]  # of a leaf


class Round:
    def __init__(
        self, channel: Channel, plan: Plan, leaves: Sequence[int], randomness: Randomness, declared: Declared
    ) -> None:
        self.channel = channel
        self.plan = plan
        self.randomness = randomness
        self.declared = declared
        self.seating = Seating(plan, leaves, randomness.round)
        self.record = Record(plan.blocks * plan.code.k, channel.shots)
        self.fired: dict[int, int] = {}  # by trap leaf, the shots in which it failed a check
        self.rejected = 0  # the shots that the code's checks have ruled out

    def fire(self, trap: int, shots: int) -> None:
        if shots:
            self.fired[trap] = self.fired.get(trap, 0) | shots

    def judge(self, detected: int, failed: int) -> None:
        """Take a decoder's verdict."""
        self.rejected |= failed | (detected if self.plan.on_syndrome == "reject" else 0)
