"""The error on a delivered Bell pair, worked out from the declared noise of the links and relays on its path."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, product

from ....codes.spacetime import PauliChannel
from ....runtime.noise import Noise, NoiseModel

# The X and Z parts of I, X, Y and Z.
_PARTS = ((0, 0), (1, 0), (1, 1), (0, 1))


def delivered(noise: NoiseModel, path: Sequence[int], rounds: int) -> PauliChannel:
    """Each link's pair is purified in that many rounds, and then the relays swap."""
    error = PauliChannel()
    for a, b in pairwise(path):
        error = error.then(purified(noise.between(a, b).bell, noise.at(a), noise.at(b), rounds)[0])
    for relay in map(noise.at, path[1:-1]):
        # Of the CNOT's 15 errors, four flip each of the two outcomes and four flip both.
        error = error.then(PauliChannel.depolarizing(relay.two_qubit_error * 12 / 15))
        error = error.then(PauliChannel(x=relay.readout)).then(PauliChannel(z=relay.readout))
    return error


@lru_cache(maxsize=1024)
def purified(fidelity: float, first: Noise, second: Noise, rounds: int) -> tuple[PauliChannel, float]:
    """The error on one link's pair, and the raw pairs that it takes on average."""
    if not rounds:
        return PauliChannel.depolarizing(1 - fidelity), 1.0
    error, raw = purified(fidelity, first, second, rounds - 1)
    if rounds > 1:
        error = PauliChannel(error.x, error.z, error.y)
        for end in (first, second):
            error = error.then(PauliChannel.depolarizing(end.gate))
    # A depolarizing CNOT either does no harm or leaves both pairs fully mixed.
    intact = (1 - first.two_qubit_error * 16 / 15) * (1 - second.two_qubit_error * 16 / 15)
    misread = PauliChannel(x=first.readout).then(PauliChannel(x=second.readout)).x
    kept = dict.fromkeys(_PARTS, (1 - intact) / 8)
    chances = dict(zip(_PARTS, (error.identity, *error), strict=True))
    for (x, z), (spent_x, spent_z) in product(_PARTS, repeat=2):
        passes = 1 - misread if x == spent_x else misread
        kept[x, z ^ spent_z] += intact * chances[x, z] * chances[spent_x, spent_z] * passes
    success = sum(kept.values())
    if success <= 0:  # the link will be given up
        return error, raw
    return PauliChannel(*(kept[parts] / success for parts in _PARTS[1:])), 2 * raw / success
