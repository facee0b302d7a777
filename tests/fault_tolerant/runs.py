"""Runs under `fault-tolerant`, and leaves that misbehave in chosen slots."""

from collections import Counter
from itertools import product

import blindleaf
import numpy as np

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; '
# Always 1. Its steps are about Z (the start), X, X and Y.
ONE = HEADER + "qreg q[1]; h q; t q; t q; s q; h q;"
ZERO = HEADER + "qreg q[1]; id q;"
OPTIONS = {"protocol": "fault-tolerant", "runtime": "inline", "seed": 1}


def noise(bell=0.999, scale=1):
    return f"bell={1 - (1 - bell) * scale:g},gate={1e-4 * scale:g},readout={1e-4 * scale:g}"


def run(circuit=ONE, **options):
    return blindleaf.run(circuit, **OPTIONS | options)


def wrong(result):
    """For `ONE`, with rejected shots."""
    return 1 - result.counts.get("1", 0) / result.shots


class InSlots(blindleaf.Attack):
    """Numbers each leaf's slots from 0, and calls `before_slot` and `lies_in` with the number."""

    def __init__(self, leaves="all"):
        super().__init__(leaves)
        self._seen = Counter()

    def before_slot(self, leaf, slot):
        pass

    def lies_in(self, leaf, slot):
        return False

    def before(self, leaf, instruction):
        if instruction.name == "slot":
            self.before_slot(leaf, self._next("before"))

    def reply(self, leaf, instruction, bits):
        if instruction.name == "slot":
            return bits ^ np.asarray(self.lies_in(leaf, self._next("reply")), np.uint8)
        return bits

    def _next(self, hook):
        self._seen[hook] += 1
        return self._seen[hook] - 1


def coupling_at(slot, repeats, turns=4):
    """For a leaf with one share, the slot's coupling within its step, and its letter. None in a check round."""
    if slot < repeats * turns:
        return None
    number, within = divmod((slot - repeats * turns) % (repeats * (2 + turns) - turns), 2 + turns)
    return (number, "XZ"[within]) if within < 2 else None


class Liar(InSlots):
    """Lies in these couplings of the readout, or of every step, in slots of these letters. Check rounds are honest."""

    def __init__(self, leaves, couplings, letters, repeats=3, from_the_start=False):
        super().__init__(leaves)
        self._lies = set(product(couplings, letters))
        self._repeats = repeats
        self._begun = from_the_start

    def after_last_gate(self, leaf):
        self._begun = True

    def lies_in(self, leaf, slot):
        return self._begun and coupling_at(slot, self._repeats) in self._lies
