"""The same network with all its errors more or less likely."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...runtime.noise import Noise, NoiseModel


def scaled(model: NoiseModel, factor: float) -> NoiseModel:
    """`factor` is at most 1. Times, losses and lifetimes stay."""
    return _each(model, lambda noise: _scaled(noise, factor))


def immortal(model: NoiseModel) -> NoiseModel:
    return _each(model, lambda noise: replace(noise, lifetime=math.inf))


def _each(model: NoiseModel, change: Callable[[Noise], Noise]) -> NoiseModel:
    leaves = {leaf: change(noise) for leaf, noise in model.leaves.items()}
    links = {link: change(noise) for link, noise in model.links.items()}
    return replace(model, default=change(model.default), leaves=leaves, links=links)


def _scaled(noise: Noise, factor: float) -> Noise:
    longer = 1 / factor if factor else math.inf
    return replace(
        noise,
        x=noise.x * factor,
        y=noise.y * factor,
        z=noise.z * factor,
        gate=noise.gate * factor,
        gate2=None if noise.gate2 is None else noise.gate2 * factor,
        readout=noise.readout * factor,
        bell=1 - (1 - noise.bell) * factor,
        t1=noise.t1 * longer,
        t2=None if noise.t2 is None else noise.t2 * longer,
    )
