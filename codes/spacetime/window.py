"""A stretch of layers on a few blocks, described without its outcomes. Equal windows share a decoder."""

from typing import NamedTuple

from ..pauli import Pauli
from .checks import Checks
from .noise import ShareNoise


class Exposure(NamedTuple):
    """What one block may suffer in one layer. The sets hold positions."""

    noise: tuple[ShareNoise, ...]
    #: Erased before the layer, in all shots.
    erased: frozenset[int] = frozenset()
    #: Erased before the layer, in some shots.
    flagged: tuple[int, ...] = ()
    #: Lost during the layer, so that none of their slots can be trusted.
    lost: frozenset[int] = frozenset()


class Layer(NamedTuple):
    #: By block.
    exposures: tuple[Exposure, ...]
    #: The step whose coupling this is. None in a check round.
    step: int | None


class Step(NamedTuple):
    #: By block, the operator's letters there.
    letters: tuple[Pauli, ...]
    #: By block, which of the step's operators acts there, if any.
    owners: tuple[int | None, ...]
    decided: bool

    @property
    def operators(self) -> int:
        return len(set(self.owners) - {None})


class Window(NamedTuple):
    """Outcomes are numbered layer by layer: by block and generator in a check round, by operator in a coupling.

    Each has a *detector* of the same number, its change since the last outcome of that operator. The first in the
    window is compared with what is committed. The first of an undecided step has nothing to be compared with.
    """

    checks: Checks
    layers: tuple[Layer, ...]
    steps: tuple[Step, ...]
    #: How many of the layers are to be committed.
    cut: int

    @property
    def blocks(self) -> int:
        return len(self.layers[0].exposures)

    def outcomes(self, layer: Layer) -> int:
        return self.blocks * len(self.checks.generators) if layer.step is None else self.steps[layer.step].operators
