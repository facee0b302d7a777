"""What the figures share."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from .claims import Picture, Rate

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#555555"


def chart(title: str, x: str, y: str) -> Any:
    """Small in inches, so that the text can still be read on a phone."""
    axes = Figure(figsize=(5.6, 3.7), layout="constrained").subplots()
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e4e4e4")
    return axes


def plot_rates(axes: Any, xs: Sequence[float], rates: Sequence[Rate], **style: Any) -> None:
    """With 95% intervals."""
    bars = [(rate.value - rate.interval(0.95)[0], rate.interval(0.95)[1] - rate.value) for rate in rates]
    axes.errorbar(xs, [rate.value for rate in rates], list(zip(*bars, strict=True)), capsize=3, **style)


def picture(name: str, axes: Any, caption: str) -> Picture:
    buffer = io.BytesIO()
    axes.figure.savefig(buffer, format="png", dpi=160, facecolor="white", metadata={"Software": None})
    return Picture(name, buffer.getvalue(), caption)
