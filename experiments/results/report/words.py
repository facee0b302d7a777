"""Numbers and lists as people read them."""

from collections.abc import Mapping, Sequence
from typing import Any

# What a command prints as JSON.
Printed = Mapping[str, Any]

_UNITS = ((86400, "days"), (3600, "h"), (60, "min"), (1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))


def some(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def amount(mean: float) -> str:
    if mean == int(mean) or mean >= 1000:
        return f"{mean:,.0f}"
    return f"{mean:.2f}" if mean >= 0.01 else f"{mean:.2g}"


def rate(share: float) -> str:
    """Four decimals, or more where those would pass a rare event off as none."""
    decimals = next((n for n in range(4, 12) if not 0 < min(share, 1 - share) < 10**-n), 4)
    return f"{share:.{decimals}f}"


def interval(bounds: Sequence[float]) -> str:
    return f"{rate(bounds[0])} to {rate(bounds[1])}"


def duration(seconds: float) -> str:
    size, unit = next((each for each in _UNITS if seconds >= each[0] * (2 if each[0] > 1 else 0.9995)), _UNITS[-1])
    return f"{float(f'{seconds / size:.3g}'):,.10g} {unit}" if seconds else "0 s"


def shortened(text: str, most: int) -> str:
    """With its middle left out, if it is longer."""
    head = most // 2
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"
