"""Traps that put up with honest noise.

A trap's values within one step form a repetition code in time. To turn the step alone, a leaf must lie in half of the
couplings and not in the check rounds between them, and that takes as many separate faults to explain.
"""

from collections import defaultdict

from ...round.plan import Plan
from ...round.round import Round
from ...round.seating import Place
from ..steps.links import Links
from ..steps.slots import Slots


def repeats_of(plan: Plan) -> int:
    return plan.repeats or plan.code.distance_bounds[0]


def faults_to_fire(plan: Plan) -> int:
    """Below distance 3, one fault can do harm however often the couplings are repeated."""
    return (repeats_of(plan) + 1) // 2 if plan.code.distance_bounds[0] >= 3 else 1


class FaultCount:
    """The fewest faults that explain one trap's values so far, in every shot, counted up to a limit."""

    def __init__(self, limit: int) -> None:
        #: Entry j has the shots with more than j faults.
        self._more_than = [0] * limit
        self._just_counted = 0

    def note(self, changed: int) -> int:
        """Takes the shots in which the next value differs from the last. Returns those that have reached the limit.

        An error on the share changes the value for good. A false reply changes it and then changes it back, so a
        change straight after a counted one is free.
        """
        carry = self._just_counted = changed & ~self._just_counted
        for count, shots in enumerate(self._more_than):
            self._more_than[count] |= carry
            carry &= shots
        return self._more_than[-1]


class TolerantSlots(Slots):
    """Where one fault can turn a step, every change fires a trap, between steps too."""

    def __init__(self, round: Round, links: Links) -> None:
        super().__init__(round, links)
        self._limit = faults_to_fire(round.plan)
        self._counts: dict[Place, FaultCount] | None = None  # within a step

    def begin_step(self) -> None:
        self._counts = defaultdict(lambda: FaultCount(self._limit))

    def end_step(self) -> None:
        self._counts = None

    def check(self, trap: Place, value: int) -> None:
        if self._limit == 1:
            super().check(trap, value)
            return
        if self._counts is not None:
            # The step's first value is compared with none, so errors from before it do not count.
            changed = value ^ self.trap_values[trap] if trap in self._counts else 0
            self._round.fire(trap.node, self._counts[trap].note(changed))
        self.trap_values[trap] = value
