"""Leaves that look at all they can, and the search for a secret in what they saw."""

import blindleaf
import numpy as np
from blindleaf.codes.bits import from_array, ones
from blindleaf.codes.span import Span


class Witness(blindleaf.Attack):
    """An honest leaf whose view the test can read after an inline run. All copies share `views`."""

    def __init__(self, leaves="all"):
        super().__init__(leaves)
        self.views = {}

    def __deepcopy__(self, memo):
        return self

    def before(self, leaf, instruction):
        self.views[leaf.index] = leaf

    def seen(self):
        """Every bit that the leaves were sent, replied or measured, and apart from those, their corrections."""
        views = [view for _, view in sorted(self.views.items())]
        told = [instruction for view in views for instruction in view.transcript]
        rows = [row for instruction in told for row in instruction.bits]
        rows += [row for view in views for row in (*view.replies, *view.outcomes)]
        return np.array(rows), [instruction.bits[0] for instruction in told if instruction.name == "gate_if"]


class Spy(Witness):
    """Before every instruction it measures its shares, and perhaps its Bell halves, in one of the bases."""

    def __init__(self, leaves, shares="Z", halves="", lies=0.0):
        super().__init__(leaves)
        self.shares, self.halves, self.lies = shares, halves, lies

    def before(self, leaf, instruction):
        super().before(leaf, instruction)
        turn = len(leaf.transcript)
        for block in leaf.blocks if self.shares else ():
            leaf.measure(self.shares[turn % len(self.shares)], block)
        for half in used_halves(instruction) if self.halves else ():
            leaf.measure(self.halves[turn % len(self.halves)], half=half)

    def reply(self, leaf, instruction, bits):
        return bits ^ (leaf.rng.random(bits.shape) < self.lies)


def used_halves(instruction):
    if instruction.name == "swap":
        return instruction.arguments
    takes_one = ("slot", "scst_target", "scst_control", "take_share", "receive")
    return instruction.arguments[1:2] if instruction.name in takes_one else ()


def predicts(rows, corrections, secret):
    """Whether some parity of the rows gives the secret: in all shots, or in those with one of the corrections.

    A decoder is not linear, so what it gives away may show only in the shots in which it acts.
    """
    packed, wanted = [*map(from_array, rows), ones(len(secret))], from_array(secret)
    rank = len(Span((row, 0) for row in packed))
    assert len(secret) > rank + 64, "with so few shots, some parity would fit by chance"
    for shots in {ones(len(secret)), *map(from_array, corrections)}:
        if shots.bit_count() > rank + 64 and not Span((row & shots, 0) for row in packed).reduce(wanted & shots)[0]:
            return True
    return False


def tells_apart(first, second):
    """Whether the leaves of two runs saw different instructions, or bits of which some parity tells the run."""
    lists = [{leaf: [each[:2] for each in view.transcript] for leaf, view in w.views.items()} for w in (first, second)]
    if lists[0] != lists[1]:
        return True
    rows, corrections = (np.concatenate(parts, axis=-1) for parts in zip(first.seen(), second.seen(), strict=True))
    return predicts(rows, corrections, np.arange(rows.shape[1]) >= rows.shape[1] // 2)
