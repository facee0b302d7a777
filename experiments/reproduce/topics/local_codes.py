"""What the local codes gain under noise. Most runs leave level 1 out, so that the local code alone is seen."""

import math
from typing import Any

from ....codes.local import local_code
from ..claims import Claim, Findings, Picture, Rate
from ..drawing import BLUE, GREEN, GREY, ORANGE, chart, picture, plot_rates
from ..inputs import qasm, unprotected
from ..lab import Lab, Shown

_MEMORY = qasm(
    "memory",
    "After the first gate, q[0] holds |0> and q[1] holds |+>. Any outcome but 00 is an error.",
    2,
    "h q[1];",
    "h q[1];",
)
_PLUS = qasm("plus", "After the first gate, the qubit holds |+>. The outcome 1 is an error.", 1, "h q;", "h q;")
_RATES = (0.002, 0.004, 0.008, 0.016)
_SHOTS = 4_000_000
_TOLERANCE = 0.3
_FEWEST_FAILURES = 20  # of which an exponent is taken

Curve = list[Shown[Rate]]


def measure(lab: Lab) -> Findings:
    bare, six, flags = _curve(lab, "none", "xy"), _curve(lab, "six", "xy"), _curve(lab, "six", "z")
    shor, repetition = _curve(lab, "shor", "z"), _curve(lab, "repetition", "z")
    claims = [
        _four(lab),
        _order("six-second-order", "Under X and Y noise, the 6-qubit scheme fails at order p².", 2, six),
        _order("six-flags", "Under Z noise, the 6-qubit scheme raises flags at order p.", 1, flags),
        _order("shor-second-order", "Shor's code corrects a Z as well, so it fails at order p².", 2, shor),
        _order(
            "repetition", "The 3-qubit repetition code does not correct a Z, so it fails at order p.", 1, repetition
        ),
        _qubits(six, _curve(lab, "shor", "xy")),
        _benefit(lab),
    ]
    return Findings(claims, [_figure(bare, six, flags, shor)])


def _failures(lab: Lab, code: str, noise: str, shots: int, **options: Any) -> Shown[Rate]:
    """Shots that are wrong, or that a flag has rejected."""
    options |= {"code": unprotected(1), "local_code": code, "noise": noise, "idle": "1@1", "shots": shots}
    result, command = lab.run(_MEMORY, **options)
    return Shown(Rate(shots - result.counts.get("00", 0), shots), command)


def _curve(lab: Lab, code: str, letters: str) -> Curve:
    noises = (",".join(f"{letter}={p / len(letters):g}" for letter in letters) for p in _RATES)
    shots = (round(_SHOTS * _RATES[0] / p) for p in _RATES)
    return [_failures(lab, code, noise, count) for noise, count in zip(noises, shots, strict=True)]


def _four(lab: Lab) -> Claim:
    perfect, noisy = (
        _failures(lab, "four", "x=0.05,y=0.05,z=0.05", 100_000, perfect_ancillas=setting)
        for setting in ("true", "false")
    )
    return Claim(
        "four-corrects",
        "§4.3.1",
        "With perfect ancillas, the 4-qubit scheme corrects any Pauli error on the data qubit.",
        paper=0,
        value={"perfect_ancillas": perfect.got.value, "noisy_ancillas": noisy.got.value},
        measured=f"With X, Y and Z at 0.05 each, {perfect.got.hits:,} of {perfect.got.samples:,} shots fail. "
        f"With that noise on the ancillas too, {noisy.got.hits:,} do.",
        holds=perfect.got.hits == 0 < noisy.got.hits,
        criterion="No shot fails with perfect ancillas, and some do without, which shows that the noise acts.",
        commands=[perfect.command, noisy.command],
    )


def _exponent(curve: Curve) -> float:
    low, high = (max(run.got.hits, 1) / run.got.samples for run in (curve[0], curve[-1]))
    return math.log(high / low, _RATES[-1] / _RATES[0])


def _has_order(curve: Curve, order: int) -> bool:
    return min(run.got.hits for run in curve) >= _FEWEST_FAILURES and abs(_exponent(curve) - order) < _TOLERANCE


def _order(name: str, claim: str, order: int, curve: Curve) -> Claim:
    low, high, exponent = curve[0].got, curve[-1].got, _exponent(curve)
    return Claim(
        name,
        "§4.3",
        claim,
        paper=order,
        value=exponent,
        measured=f"From p = {_RATES[0]} to {_RATES[-1]}, the share of shots that are wrong or flagged grows from "
        f"{low.value:.2g} to {high.value:.2g}, as p^{exponent:.2f}.",
        holds=_has_order(curve, order),
        criterion=f"The exponent is within {_TOLERANCE} of {order}, from {_FEWEST_FAILURES} failures or more a run.",
        commands=[curve[0].command, curve[-1].command],
    )


def _qubits(on_six: Curve, on_shor: Curve) -> Claim:
    six, shor = local_code("six").n, local_code("shor").n
    saving = 1 - six / shor
    return Claim(
        "six-saves-qubits",
        "§4.3.2",
        "The 6-qubit scheme corrects X and Y errors as Shor's code does, with 33% fewer qubits.",
        paper=0.33,
        value=saving,
        measured=f"A leaf holds a share in {six} qubits in place of {shor}, which is {saving:.1%} fewer. Under X and Y "
        f"noise the two fail as p^{_exponent(on_six):.2f} and p^{_exponent(on_shor):.2f}.",
        holds=abs(saving - 0.33) < 0.005 and _has_order(on_six, 2) and _has_order(on_shor, 2),
        criterion=f"The saving rounds to 33%, and both exponents are within {_TOLERANCE} of 2.",
        commands=[on_six[-1].command, on_shor[0].command, on_shor[-1].command],
    )


def _benefit(lab: Lab) -> Claim:
    runs = [
        lab.run(_PLUS, local_code=code, noise="x=0.025,y=0.025,z=0.0005", idle="1@1", shots=100_000)
        for code in ("none", "six")
    ]
    bare, six = (Rate(result.shots - result.counts.get("0", 0), result.shots) for result, _ in runs)
    return Claim(
        "six-pays",
        "§4.3.2",
        "Where Z errors are rare, the 6-qubit scheme makes the distributed code more reliable.",
        paper=None,
        value={"none": bare.value, "six": six.value},
        measured=f"With X and Y at 0.025 each and Z at 0.0005, a Steane block that holds |+⟩ fails with probability "
        f"{bare}. With the scheme on every leaf, it fails with probability {six}.",
        holds=bare.exceeds(six.interval()[1]),
        criterion="The second interval lies wholly below the first.",
        commands=[command for _, command in runs],
    )


def _figure(*curves: Curve) -> Picture:
    axes = chart("Local codes in one storage cycle", "error probability p of each qubit", "wrong or flagged shots")
    labels = ("no code, X and Y noise", "6-qubit, X and Y noise", "6-qubit, Z noise", "Shor, Z noise")
    styles = zip(curves, labels, ("o--", "o-", "s-", "^-"), (GREY, BLUE, ORANGE, GREEN), strict=True)
    for curve, label, marks, colour in styles:
        plot_rates(axes, _RATES, [rate for rate, _ in curve], fmt=marks, color=colour, label=label, markersize=4)
    axes.set(xscale="log", yscale="log")
    axes.set_xticks(_RATES, map(str, _RATES))
    axes.minorticks_off()
    axes.figure.legend(frameon=False, fontsize=9, loc="outside lower center", ncols=2)
    caption = "Two shares, one in |0⟩ and one in |+⟩, with no level-1 code. Bars are 95% intervals."
    return picture("local-codes", axes, caption)
