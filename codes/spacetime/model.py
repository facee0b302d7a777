"""The faults of a window: how likely each is, which detectors it sets off, and what it does.

The client's qubits are perfect, so a fault in a slot is a Pauli on one share and a flip of one outcome. It never
spreads, and one pass backwards over each share's slots finds all that it shows in.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

from ..pauli import Pauli
from .noise import PauliChannel, ShareNoise
from .schedule import Schedule, schedule
from .window import Exposure, Window

# Any fault may happen, declared or not. With no noise declared, the likeliest explanation has the fewest faults.
_LEAST_GATE_NOISE = 1e-6
# PyMatching takes no chance above a half.
ERASED = 0.499

Key = TypeVar("Key")


class Symptom(NamedTuple):
    detectors: frozenset[int]
    #: The change to each block's frame at the cut and, above those, to each undecided sign.
    effect: int

    def plus(self, other: "Symptom") -> "Symptom":
        return Symptom(self.detectors ^ other.detectors, self.effect ^ other.effect)


NOTHING = Symptom(frozenset(), 0)

# The symptoms of a fault's X part and its Z part, in either order. A flipped
# outcome goes with the error that its slot measures.
Parts = tuple[Symptom, Symptom]


class FaultModel:
    def __init__(self, window: Window) -> None:
        self.separable = window.checks.separable
        self.faults: dict[Parts, float] = {}
        #: The errors that cost nothing, in all shots.
        self.erasures: set[Symptom] = set()
        self._window = window
        self._flips, self.effects = _flips(window)
        self.detectors = sum(map(len, self._flips))
        self._flags: dict[tuple[int, int, int], Parts] = {}
        for block in range(window.blocks):
            layers = list(self._slots_on(block))
            for position in range(window.checks.n):
                self._trace_back(block, position, layers)
        #: The errors that each flag makes free, by layer, block and position.
        self.flags = [self._flags[key] for key in sorted(self._flags)]

    def split(self) -> Iterator[tuple[Symptom, float]]:
        """Each fault's two parts, as if they were independent."""
        return ((part, chance) for parts, chance in self.faults.items() for part in parts)

    def whole(self) -> Iterator[tuple[Symptom, float]]:
        return ((x.plus(z), chance) for (x, z), chance in self.faults.items())

    def _slots_on(self, block: int) -> Iterator[tuple[Exposure, Schedule, Sequence[Symptom]]]:
        """Per layer, the block's slots and what a flip of each user's outcome shows in."""
        checks, steps = self._window.checks, self._window.steps
        size = len(checks.generators)
        for layer, flips in zip(self._window.layers, self._flips, strict=True):
            if layer.step is None:
                yield layer.exposures[block], checks.round, flips[block * size : (block + 1) * size]
            else:
                owner, letters = steps[layer.step].owners[block], steps[layer.step].letters[block]
                yield layer.exposures[block], _coupling(letters, checks.n), [] if owner is None else [flips[owner]]

    def _trace_back(
        self, block: int, position: int, layers: Sequence[tuple[Exposure, Schedule, Sequence[Symptom]]]
    ) -> None:
        checks = self._window.checks
        x = z = NOTHING  # what an X and a Z error at this moment would show in
        for index, (exposure, slots, flips) in reversed(list(enumerate(layers))):
            if index + 1 == self._window.cut:
                shift = block * checks.frame_bits
                x = x.plus(Symptom(frozenset(), checks.frame(position, "X") << shift))
                z = z.plus(Symptom(frozenset(), checks.frame(position, "Z") << shift))
            noise = exposure.noise[position]
            for letter, users in reversed(slots.turns):
                user = users[position]
                flip = NOTHING if user is None else flips[user]
                if position in exposure.lost:
                    self.erasures.update((x, z, flip))
                if letter == "X":
                    z = self._add_slot(noise, x, z, flip)
                else:
                    x = self._add_slot(noise, z, x, flip)
            waiting = noise.waiting.then(PauliChannel.depolarizing(_LEAST_GATE_NOISE))
            for parts, chance in zip(((x, NOTHING), (x, z), (z, NOTHING)), waiting, strict=True):
                self._add(*parts, chance)
            if position in exposure.erased or position in exposure.lost:
                self.erasures.update((x, z))
            if position in exposure.flagged:
                self._flags[index, block, position] = x, z

    def _add_slot(self, noise: ShareNoise, own: Symptom, seen: Symptom, flip: Symptom) -> Symptom:
        """`own` is for an error of the slot's letter, and `seen` for one that it measures, both just after the slot.

        Returns `seen` for just before it.
        """
        before = seen.plus(flip)
        # An X on the half after the gate does nothing, so the 15 errors fall in pairs.
        gate = max(noise.gate, _LEAST_GATE_NOISE) * 2 / 15
        # An X on the half before the gate applies the slot's letter, and a Z flips the reply.
        self._add(own, NOTHING, gate + noise.pair.x)
        self._add(own, flip, gate + noise.pair.y)
        self._add(flip, NOTHING, gate + noise.pair.z)
        for error in (seen, before):
            self._add(error, NOTHING, gate)
            self._add(own, error, gate)
        return before

    def _add(self, first: Symptom, second: Symptom, chance: float) -> None:
        if first.detectors != second.detectors:
            self.faults[first, second] = either(self.faults.get((first, second), 0.0), chance)


def either(first: float, second: float) -> float:
    """The chance that just one of two independent faults happens."""
    return min(first + second - 2 * first * second, ERASED)


def weight(chance: float) -> float:
    return math.log((1 - chance) / chance)


def merged(faults: Iterable[tuple[Key, int, float]]) -> dict[Key, tuple[int, float]]:
    """Faults with the same detectors cannot be told apart. They get their joint chance and the likeliest effect."""
    classes: dict[Key, dict[int, float]] = defaultdict(dict)
    for detectors, effect, chance in faults:
        if detectors:
            effects = classes[detectors]
            effects[effect] = either(effects.get(effect, 0.0), chance)
    return {
        detectors: (max(effects, key=effects.__getitem__), min(sum(effects.values()), ERASED))
        for detectors, effects in classes.items()
    }


@lru_cache(maxsize=256)
def _coupling(letters: Pauli, n: int) -> Schedule:
    return schedule([letters], n)


def _flips(window: Window) -> tuple[list[list[Symptom]], int]:
    """By layer, the symptom of a flip of each outcome; and how many bits an effect has."""
    effects = window.blocks * window.checks.frame_bits
    flips: list[list[Symptom]] = []
    latest: dict[int | None, list[Symptom]] = {}
    count = 0
    for layer in window.layers:
        size = window.outcomes(layer)
        row = [Symptom(frozenset([count + index]), 0) for index in range(size)]
        if layer.step in latest:
            earlier = latest[layer.step]
            earlier[:] = map(Symptom.plus, earlier, row)
        elif layer.step is not None and not window.steps[layer.step].decided:
            row = [Symptom(frozenset(), 1 << effects + index) for index in range(size)]
            effects += size
        latest[layer.step] = row
        flips.append(row)
        count += size
    return flips, effects
