"""The five findings that matter most to someone who would build on the paper. Their numbers are the claims' own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .claims import Claim
from .topics.traps import exact_chance


@dataclass(frozen=True)
class Headline:
    title: str
    text: str
    #: The ids of the claims that it rests on. The first gives the verdict.
    claims: list[str]


def _t_gadget(gadget: Claim) -> str:
    return (
        f"H T H should give 0 with probability {gadget.paper:.3f}. The printed gadget gives "
        f"{gadget.value['as_printed']:.3f}. Measured in Z and corrected with S, "
        f"it gives {gadget.value['corrected']:.3f}."
    )


def _instructions(cheat: Claim, role: Claim) -> str:
    return (
        f"From its instructions, a leaf tells whether it is a trap in {role.value['paper']:.0%} of the rounds. Leaves "
        f"that cheat only when they hold data get a wrong result accepted in {cheat.value['paper']:.0%}, against a "
        f"bound of {cheat.paper:.0%}."
    )


def _trap_bound(x: Claim, y: Claim) -> str:
    return (
        f"The paper lets an error on one leaf pass the example's traps with probability at most {x.paper[0]:.3f}. "
        f"A Y passes in {y.value[0]:.0%} of the rounds, but an X in {x.value[0]:.0%}, since it leaves two of the four "
        f"BB84 states as they are. Its exact chance is {exact_chance(1):.3f}."
    )


def _privacy(corrections: Claim, shares: Claim) -> str:
    return (
        f"Two Steane leaves that pool their shares guess a stored bit {shares.value:.0%} of the time. One leaf that "
        f"measures during a T gate guesses it {corrections.value:.0%} of the time, from the correction that it is sent."
    )


def _costs(total: Claim, setup: Claim, cnot: Claim) -> str:
    return (
        f"On the paper's own assumptions, encoding takes {setup.value['pairs']:g} Bell pairs against its "
        f"{setup.paper['pairs']}, and a logical CNOT {cnot.value['pairs']:g} against {cnot.paper['pairs']}. "
        f"The example takes {total.value['pairs']:g} pairs and {total.value['bits']:g} bits, "
        f"against {total.paper['pairs']} and {total.paper['bits']}."
    )


_HEADLINES: list[tuple[str, Callable[..., str], list[str]]] = [
    ("The T gadget", _t_gadget, ["t-gadget"]),
    ("Soundness against leaves that read their instructions", _instructions, ["informed-cheat", "role-hidden"]),
    ("The trap bound", _trap_bound, ["trap-bound-x", "trap-bound-y"]),
    ("Privacy from a leaf that acts", _privacy, ["corrections-hidden", "small-coalitions"]),
    ("The cost model", _costs, ["counted-total", "setup-cost", "cnot-cost"]),
]


def headlines(claims: Mapping[str, Claim]) -> list[Headline]:
    """Those whose claims are all among `claims`, by id."""
    return [
        Headline(title, text(*(claims[name] for name in names)), names)
        for title, text, names in _HEADLINES
        if claims.keys() >= set(names)
    ]
