"""95% intervals for rates. Shots of a round share their traps, so with traps the rounds are the samples."""

import math
from collections.abc import Sequence

_Z = 1.959963984540054


def wilson(rate: float, samples: float) -> list[float]:
    spread = _Z**2 / samples
    centre = (rate + spread / 2) / (1 + spread)
    half = math.sqrt(spread * (rate * (1 - rate) + spread / 4)) / (1 + spread)
    return [0.0 if rate == 0 else max(0.0, centre - half), 1.0 if rate == 1 else min(1.0, centre + half)]


def interval(rounds: Sequence[tuple[int, int]], independent: bool) -> list[float] | None:
    """For the rate over rounds of (hits, shots). None where there are too few rounds to tell."""
    rounds = [(hits, shots) for hits, shots in rounds if shots]
    total = sum(shots for _, shots in rounds)
    if not total or (len(rounds) < 2 and not independent):
        return None
    rate = sum(hits for hits, _ in rounds) / total
    if independent:
        return wilson(rate, total)
    # Wilson's interval at the effective sample size of Korn and Graubard. If no round varies, each counts once.
    from scipy.special import stdtrit

    count = len(rounds)
    variance = count / (count - 1) * sum((hits - rate * shots) ** 2 for hits, shots in rounds) / total**2
    effective = min(total, rate * (1 - rate) / variance) if variance > 1e-30 else count
    return wilson(rate, effective * (_Z / float(stdtrit(count - 1, 0.975))) ** 2)
