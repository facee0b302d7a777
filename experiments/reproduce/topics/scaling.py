"""How the cost grows with the code and with the traps."""

from typing import Any

from ..claims import Claim, Findings, Picture
from ..drawing import BLUE, GREY, ORANGE, chart, picture
from ..inputs import H_T_H, LAYOUT, ZERO
from ..lab import Lab, Shown

_CODES = ("four22", "five", "steane", "shor", "rm15", "golay", "surface:7", "surface:11", "surface:15")
_TRAPS = (0, 10, 40, 150, 1000)

Estimates = list[Shown[dict[str, Any]]]


def measure(lab: Lab) -> Findings:
    by_code = [lab.estimate(ZERO, code=code, layout=LAYOUT) for code in _CODES]
    by_traps = [lab.estimate(H_T_H, traps=traps, layout=LAYOUT, shots=100) for traps in _TRAPS]
    return Findings([_codes(by_code), _traps(by_traps)], [_figure(by_code, by_traps)])


def _costs(runs: Estimates, source: str, phase: str, kind: str = "bell_pairs") -> list[float]:
    return [report[source][kind][phase] for report, _ in runs]


def _codes(runs: Estimates) -> Claim:
    weights, counted = (
        dict(zip(_CODES, _costs(runs, source, "setup"), strict=True)) for source in ("paper_model", "counted")
    )
    modelled, sent = (_costs(runs, source, "setup", "classical_bits") for source in ("paper_model", "counted"))
    others = [f"{code} ({b:.1f} for {a})" for code, a, b in zip(_CODES, modelled, sent, strict=True) if a != b]
    return Claim(
        "setup-scaling",
        "§4.2, §6.1",
        "Encoding takes as many Bell pairs as the weights of the stabilizers and of logical Z add up to.",
        paper=weights,
        value=counted,
        measured=f"So it does for {sum(weights[code] == counted[code] for code in _CODES)} of {len(_CODES)} codes: "
        f"{', '.join(f'{pairs:g} for {code}' for code, pairs in counted.items())}.",
        holds=weights == counted,
        criterion="The counts are equal for every code.",
        commands=[runs[-1].command],
        remark="The bits are the model's too, two for each pair and one for each leaf"
        + f", except for {', '.join(others)}, where blindleaf also sends X corrections" * bool(others)
        + ".",
    )


def _traps(runs: Estimates) -> Claim:
    base, *totals = _costs(runs, "counted", "total")
    added = {traps: total - base for traps, total in zip(_TRAPS[1:], totals, strict=True)}
    each = [pairs / traps for traps, pairs in added.items()]
    return Claim(
        "trap-scaling",
        "§6.1, §6.3",
        "k traps add 2k Bell pairs.",
        paper=2,
        value=each,
        measured=", ".join(f"{traps:,} traps add {pairs:,}" for traps, pairs in added.items()) + ".",
        holds=all(pairs == 2 for pairs in each),
        criterion="Every count is exactly 2k.",
        commands=[runs[0].command, runs[-1].command],
        remark="The paper assumes the 2, and blindleaf's traps are built to it. What is tested is that traps add "
        "nothing else, however many there are.",
    )


def _figure(by_code: Estimates, by_traps: Estimates) -> Picture:
    axes = chart("Bell pairs against the size of the network", "leaves", "Bell pairs per shot")
    series = (
        (by_traps[1:], "verify", "o", BLUE, "verifying, with more traps"),
        (by_code, "setup", "s", ORANGE, "encoding, with larger codes"),
    )
    for runs, phase, mark, colour, label in series:
        leaves = [report["leaves"] for report, _ in runs]
        axes.plot(leaves, _costs(runs, "counted", phase), mark, color=colour, label=label, zorder=3, markersize=5)
        axes.plot(leaves, _costs(runs, "paper_model", phase), "--", color=colour, linewidth=1)
    axes.plot([], [], "--", color=GREY, linewidth=1, label="the paper's model for each")
    axes.set(xscale="log", yscale="log")
    axes.legend(frameon=False, fontsize=9)
    caption = f"Marks are counted, on a star. The codes are {', '.join(_CODES)}; the traps guard H T H."
    return picture("scaling", axes, caption)
