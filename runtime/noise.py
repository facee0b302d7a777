"""The settings of noise, for the whole network, one leaf or one link."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..codes.errors import InputError
from .hardware import FIBRE_KM_PER_SECOND
from .nodes import CLIENT, Link, link_between
from .topology import Topology

_LEAF_DURATIONS = ("gate_time", "gate2_time", "readout_time")
LEAF_KEYS = ("x", "y", "z", "gate", "gate2", "readout", "t1", "t2", *_LEAF_DURATIONS, "lifetime")
LINK_KEYS = ("bell", "loss", "length", "attenuation", "efficiency", "attempt_time")
NOISE_KEYS = (*LEAF_KEYS, *LINK_KEYS, "cycle")

DEFAULT_LENGTH_KM = 1.0
LEAST_SUCCESS = 1e-100  # of an attempt; below it, sums of times could leave the range of floats

_PROBABILITIES = ("x", "y", "z", "gate", "gate2", "readout", "bell", "loss", "efficiency")
_MEAN_TIMES = ("t1", "t2", "lifetime")  # infinite when nothing happens
_DURATIONS = (*_LEAF_DURATIONS, "attempt_time", "cycle")
_UNITS = dict.fromkeys((*_MEAN_TIMES, *_DURATIONS), "seconds") | {"length": "kilometres", "attenuation": "dB/km"}


@dataclass(frozen=True)
class Noise:
    x: float = 0.0  # x, y and z: per qubit and idle cycle
    y: float = 0.0
    z: float = 0.0
    gate: float = 0.0
    readout: float = 0.0
    t1: float = math.inf  # seconds
    t2: float | None = None  # left out, it is 2·t1: no dephasing beyond that of relaxation
    bell: float = 1.0
    loss: float = 0.0
    length: float | None = None  # km
    cycle: float = 1e-3  # seconds
    gate2: float | None = None  # left out, it is `gate`
    gate_time: float = 0.0
    gate2_time: float | None = None  # left out, it is `gate_time`
    readout_time: float = 0.0
    lifetime: float = math.inf  # mean seconds until the leaf dies
    attenuation: float = 0.0  # dB/km
    efficiency: float = 1.0
    attempt_time: float = 0.0  # seconds, beside the light's travel

    def __post_init__(self) -> None:
        for key, value in self._stated(_PROBABILITIES):
            if not 0 <= value <= 1:
                raise InputError(f"noise: {key}={value} is a probability, so it must lie in [0, 1]")
        if self.x + self.y + self.z > 1 + 1e-12:
            raise InputError(f"noise: x + y + z = {self.x + self.y + self.z:.13g}, but the sum cannot be above 1")
        if self.loss == 1:
            raise InputError("noise: with loss=1 no Bell pair ever arrives; it must be below 1")
        if self.efficiency == 0:
            raise InputError("noise: with efficiency=0 no Bell pair ever arrives; it must be above 0")
        for key, value in self._stated(_MEAN_TIMES):
            if not value > 0:
                raise InputError(f"noise: {key}={value:g} is a time in seconds, so it must be above 0")
        for key, value in self._stated((*_DURATIONS, "length", "attenuation")):
            if not 0 <= value < math.inf:
                raise InputError(f"noise: {key}={value:g} must be finite and not negative")
        if self.t2 is not None and self.t2 > 2 * self.t1:
            raise InputError(f"noise: t2={self.t2} is above 2·t1 = {2 * self.t1}, which no qubit can have")

    def _stated(self, keys: tuple[str, ...]) -> list[tuple[str, float]]:
        return [(key, value) for key in keys if (value := getattr(self, key)) is not None]

    @property
    def two_qubit_error(self) -> float:
        return self.gate if self.gate2 is None else self.gate2

    @property
    def two_qubit_time(self) -> float:
        return self.gate_time if self.gate2_time is None else self.gate2_time

    @property
    def harmless(self) -> bool:
        """Whether no qubit and no outcome ever goes wrong. Loss and length only take time, and a death is a crash."""
        errors = (self.x, self.y, self.z, self.gate, self.two_qubit_error, self.readout)
        return self.bell == 1 and not any(errors) and not self.decays

    @property
    def decays(self) -> bool:
        return min(self.t1, self.t2 or math.inf) < math.inf

    def km(self, mapped: float | None) -> float:
        """The length of a link to which the topology gives this one. The setting wins."""
        if self.length is not None:
            return self.length
        return DEFAULT_LENGTH_KM if mapped is None else mapped

    def success(self, mapped: float | None) -> float:
        """The chance that one attempt gives a pair."""
        return (1 - self.loss) * self.efficiency * 10 ** (-self.attenuation * self.km(mapped) / 10)

    def attempt_seconds(self, mapped: float | None) -> float:
        """A photon goes out and the herald comes back."""
        return 2 * self.km(mapped) / FIBRE_KM_PER_SECOND + self.attempt_time

    def seconds_per_pair(self, mapped: float | None) -> float:
        return self.attempt_seconds(mapped) / max(self.success(mapped), LEAST_SUCCESS)

    @property
    def decay_rate(self) -> float:
        """The chance per second of a Pauli error from T1 and T2, at the start of a wait."""
        return 1 / (4 * self.t1) + 1 / (2 * (self.t2 or 2 * self.t1))

    def decay(self, seconds: Any) -> tuple[Any, Any, Any]:
        """The X, Y and Z probabilities of Pauli-twirled T1 and T2 decay, for one duration or one per shot."""
        flip = -np.expm1(-seconds / self.t1) / 4
        return flip, flip, np.maximum(-np.expm1(-seconds / (self.t2 or 2 * self.t1)) / 2 - flip, 0)

    def stored(self, cycles: int) -> tuple[float, float, float]:
        """The X, Y and Z probabilities that that many idle cycles add up to, with no correction between them."""
        if cycles == 1:
            return self.x, self.y, self.z
        # Each Pauli's expectation value shrinks by a fixed factor per cycle.
        a, b, c = ((1 - 2 * flips) ** cycles for flips in (self.y + self.z, self.x + self.z, self.x + self.y))
        return max(0, 1 + a - b - c) / 4, max(0, 1 - a + b - c) / 4, max(0, 1 - a - b + c) / 4

    def updated(self, spec: str, keys: tuple[str, ...] = NOISE_KEYS) -> "Noise":
        """These settings, overridden by those of a `KEY=VALUE,…` string. `none` switches the noise off."""
        if spec.strip().lower() == "none":
            return replace(self, **{key: getattr(PERFECT, key) for key in keys if key not in ("length", *_DURATIONS)})
        return replace(self, **stated_settings(spec, keys))


def stated_settings(spec: str, keys: tuple[str, ...] = NOISE_KEYS) -> dict[str, float]:
    """The keys that a `KEY=VALUE,…` string names, with their values unchecked. `none` names no key."""
    settings: dict[str, float] = {}
    spec = re.sub(r"\s*=\s*", "=", spec.strip().lower())
    for item in () if spec == "none" else filter(None, re.split(r"[,;\s]+", spec)):
        key, _, value = item.partition("=")
        if key not in keys:
            raise InputError(f"noise: {item!r} is not KEY=VALUE with a key among {', '.join(keys)}")
        if key in settings:
            raise InputError(f"noise: {key} is set twice")
        try:
            settings[key] = float(value)
        except ValueError:
            kind = f"a plain number of {_UNITS[key]}" if key in _UNITS else "a number"
            raise InputError(f"noise: {key} needs {kind}, as in {key}=0.01, not {value!r}") from None
    return settings


PERFECT = Noise()


class Attempt(NamedTuple):
    """One try at a Bell pair on a link."""

    seconds: float
    success: float


@dataclass(frozen=True)
class NoiseModel:
    default: Noise = PERFECT
    leaves: Mapping[int, Noise] = field(default_factory=dict)
    links: Mapping[Link, Noise] = field(default_factory=dict)

    def at(self, node: int) -> Noise:
        """The client is trusted hardware, and has no noise."""
        return PERFECT if node == CLIENT else self.leaves.get(node, self.default)

    def between(self, a: int, b: int) -> Noise:
        return self.links.get(link_between(a, b), self.default)

    def travel_seconds(self, topology: Topology, a: int, b: int) -> float:
        """The time that light takes over one link."""
        return self.between(a, b).km(topology.length_km(a, b)) / FIBRE_KM_PER_SECOND

    def attempt(self, topology: Topology, a: int, b: int) -> Attempt:
        link, mapped = self.between(a, b), topology.length_km(a, b)
        attempt = Attempt(link.attempt_seconds(mapped), link.success(mapped))
        if attempt.success < LEAST_SUCCESS:
            raise InputError(
                f"no Bell pair ever arrives between {topology.label(a)} and {topology.label(b)}: over "
                f"{link.km(mapped):g} km at {link.attenuation:g} dB/km, an attempt succeeds with less than "
                f"{LEAST_SUCCESS:g}; check the units, or route around it with routing=rate"
            )
        return attempt

    @property
    def perfect(self) -> bool:
        return all(noise.harmless for noise in (self.default, *self.leaves.values(), *self.links.values()))

    @property
    def decays(self) -> bool:
        return any(noise.decays for noise in (self.default, *self.leaves.values()))

    @property
    def mortal(self) -> bool:
        """Whether any leaf has a finite lifetime."""
        return any(noise.lifetime < math.inf for noise in (self.default, *self.leaves.values()))
