"""How often a cheat gets past the traps. Every round has one shot, so that the samples are independent."""

import math

from ....agents.protocols.steps.trap_bounds import miss_probability
from ..claims import Claim, Correction, Findings, Picture, Rate
from ..drawing import BLUE, GREY, ORANGE, PINK, chart, picture, plot_rates
from ..inputs import EXAMPLE_TRAPS, STEANE_LEAVES, ZERO
from ..lab import Lab, Shown
from ..scripts import false_reply, tampered_traps

_LEAVES = STEANE_LEAVES + EXAMPLE_TRAPS
_HIT = (1, 2, 3)
_BOUNDS = [(1 - EXAMPLE_TRAPS / _LEAVES) ** hit for hit in _HIT]
_TARGET = 0.01


def measure(lab: Lab) -> Findings:
    rounds = round(150 * lab.scale)
    x, y = ([_unseen(lab, f"{kind}:{','.join(map(str, range(hit)))}", rounds) for hit in _HIT] for kind in "xy")
    informed, wins = _informed(lab)
    why = (
        "The bound assumes that a trap fires whenever it is hit. A BB84 trap misses an X or a Z half the time: with "
        "t traps among the leaves hit, none fires with probability E[2^−t], which is "
        f"{', '.join(f'{exact_chance(hit):.3f}' for hit in _HIT)}. The code still corrects one such error."
    )
    claims = [_half(lab), _bound("Y", y), _bound("X", x, why), _formula(lab), informed, _false_reply(lab)]
    return Findings(claims, [_figure([rate for rate, _ in x], [rate for rate, _ in y], wins)])


def exact_chance(hit: int) -> float:
    """That no trap fires when `hit` leaves apply X."""
    return miss_probability(_LEAVES, EXAMPLE_TRAPS, hit)


def _unseen(lab: Lab, attack: str, rounds: int, traps: int = EXAMPLE_TRAPS) -> Shown[Rate]:
    result, command = lab.run(ZERO, traps=traps, attack=attack, shots=rounds, rounds=rounds)
    return Shown(Rate(rounds - result.rejected["trap"], rounds, "rounds"), command)


def _half(lab: Lab) -> Claim:
    outcomes, command = lab.script(tampered_traps)
    rates = {deed: Rate(*outcome, "traps") for deed, outcome in outcomes.items()}
    least, pauli = min(rates.values(), key=lambda rate: rate.value), rates["X"]
    return Claim(
        "trap-fires",
        "§7.3",
        "Any deviation that alters a trap makes it fire with probability at least 1/2.",
        paper=0.5,
        value=least.value,
        measured=f"After S, a trap fires with probability {rates['S']}; after a measurement in Z, {rates['measure']}.",
        holds=all(rate.interval()[1] >= 0.5 for rate in rates.values()),
        criterion="Every interval reaches 1/2.",
        commands=[command],
        correction=Correction(
            f"Say it of Pauli errors. After X, a trap fires with probability {pauli}.",
            pauli.value,
            pauli.interval()[1] >= 0.5,
        ),
    )


def _bound(letter: str, runs: list[Shown[Rate]], remark: str = "") -> Claim:
    rates = [rate for rate, _ in runs]
    return Claim(
        f"trap-bound-{letter.lower()}",
        "§5.2, §7.3",
        f"{letter} errors on w leaves go unseen with probability at most (1 − k/N)^w. With k = {EXAMPLE_TRAPS} and "
        f"N = {_LEAVES} that is {', '.join(f'{bound:.2g}' for bound in _BOUNDS)} for w = 1, 2, 3.",
        paper=_BOUNDS,
        value=[rate.value for rate in rates],
        measured="; ".join(f"w = {hit}: {rate}" for hit, rate in zip(_HIT, rates, strict=True)) + ".",
        holds=not any(rate.exceeds(bound) for rate, bound in zip(rates, _BOUNDS, strict=True)),
        criterion="No interval lies wholly above its bound.",
        commands=[command for _, command in runs],
        remark=remark,
    )


def _formula(lab: Lab) -> Claim:
    traps = math.ceil(_LEAVES * math.log(1 / _TARGET))
    unseen, command = _unseen(lab, "x:0", 30, traps)
    return Claim(
        "traps-needed",
        "§5.2, §6.3",
        f"k ≈ (N/w)·ln(1/ε) traps bring the chance of an unseen cheat down to ε. For N = {_LEAVES}, w = 1 and "
        f"ε = {_TARGET} that is {traps} traps.",
        paper=_TARGET,
        value=unseen.value,
        measured=f"With {traps} traps, an X on one leaf goes unseen with probability {unseen}.",
        holds=not unseen.exceeds(_TARGET),
        criterion="The interval does not lie wholly above ε.",
        commands=[command],
        remark="N includes the traps, so the formula has no solution once ln(1/ε) ≥ w; the example's N is used here. "
        "A small ε takes repeated rounds, which --soundness sets for the protocol oblivious.",
    )


def _informed(lab: Lab) -> tuple[Claim, Rate]:
    paper, oblivious = (
        lab.run(ZERO, protocol=protocol, traps=EXAMPLE_TRAPS, attack="informed:all", shots=rounds, rounds=rounds)
        for protocol, rounds in (("paper", 20), ("oblivious", 10))
    )
    wins, bound = Rate(paper.got.counts.get("1", 0), paper.got.rounds, "rounds"), _BOUNDS[0]
    blind_wins = Rate(oblivious.got.counts.get("1", 0), oblivious.got.rounds, "rounds")
    claim = Claim(
        "informed-cheat",
        "§7.3",
        f"Whatever the leaves do, a wrong result is accepted with probability at most 1 − k/N = {bound:.3f}.",
        paper=bound,
        value={"paper": wins.value, "oblivious": blind_wins.value},
        measured=f"Leaves that apply X unless their instructions show them to be traps get 1 accepted in place of 0 "
        f"with probability {wins}.",
        holds=not wins.exceeds(bound),
        criterion="The interval does not lie wholly above the bound.",
        commands=[paper.command, oblivious.command],
        remark="Each leaf decides alone, so this needs no collusion. Under the protocol oblivious, which has bounds of "
        f"its own, the same leaves win {blind_wins.hits} of {blind_wins.samples} rounds.",
    )
    return claim, wins


def _false_reply(lab: Lab) -> Claim:
    outcome, command = lab.script(false_reply)
    wins, bound = Rate(outcome["counts"].get("1", 0), outcome["rounds"], "rounds"), _BOUNDS[0]
    return Claim(
        "false-reply",
        "§5.2, Algorithm 1",
        f"The traps also catch false replies, so one succeeds with probability at most {bound:.3f}.",
        paper=bound,
        value=wins.value,
        measured="One false bit while logical Z is measured makes the client prepare |1⟩ and accept it, with no "
        f"trap fired and a clean syndrome, with probability {wins}.",
        holds=not wins.exceeds(bound),
        criterion="The interval does not lie wholly above the bound.",
        commands=[command],
        remark="Algorithm 1 trusts each reply, and traps take no part in it.",
    )


def _figure(x: list[Rate], y: list[Rate], informed: Rate) -> Picture:
    title = f"Cheats that get past {EXAMPLE_TRAPS} traps among {_LEAVES} leaves"
    axes = chart(title, "leaves that cheat", "probability that no trap fires")
    sizes = range(1, STEANE_LEAVES + 1)
    exact = [exact_chance(hit) for hit in sizes]
    axes.plot(sizes, [_BOUNDS[0] ** hit for hit in sizes], "--", color=GREY, label="the paper's bound")
    axes.plot(sizes, exact, color=ORANGE, linewidth=1, label="X errors, exact")
    plot_rates(axes, _HIT, x, fmt="o", color=ORANGE, label="X errors, measured")
    plot_rates(axes, _HIT, y, fmt="s", color=BLUE, label="Y errors, measured")
    plot_rates(axes, [STEANE_LEAVES], [informed], fmt="D", color=PINK)
    note = "data leaves that read\ntheir instructions"
    axes.annotate(note, (STEANE_LEAVES - 0.15, informed.value), ha="right", va="top", fontsize=9)
    axes.set(ylim=(-0.03, 1.05), xticks=sizes)
    axes.legend(frameon=False, loc="center right", bbox_to_anchor=(1, 0.45), fontsize=9)
    caption = f"The paper's protocol on the Steane code. Bars are 95% intervals over {x[0].samples} rounds"
    return picture("traps", axes, f"{caption}, and over {informed.samples} for the leaves that read instructions.")
