"""How far a network's figures are from the threshold of the fault-tolerant protocol."""

from .noise import Noise

# The errors at which, all together, a larger surface code stops doing worse than a smaller one.
THRESHOLD = {"bell": 1e-2, "gate": 1e-4, "gate2": 1e-4, "readout": 1e-4, "memory": 1e-4}


def errors(noise: Noise) -> dict[str, float]:
    """`memory` is a qubit's decay while its link makes one pair and its leaf uses that.

    It is taken to first order, so that it stays in proportion to the time when it is above 1.
    """
    seconds = noise.seconds_per_pair(None) + noise.two_qubit_time + noise.readout_time
    return {
        "bell": 1 - noise.bell,
        "gate": noise.gate,
        "gate2": noise.two_qubit_error,
        "readout": noise.readout,
        "memory": seconds * noise.decay_rate,
    }


def shortfall(noise: Noise) -> dict[str, float]:
    """The factor by which each error must fall, for those that are above the threshold."""
    factors = {figure: error / THRESHOLD[figure] for figure, error in errors(noise).items()}
    return {figure: factor for figure, factor in factors.items() if round(factor, 6) > 1}
