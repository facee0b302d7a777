"""What a protocol reveals and what its traps guarantee, with the true bounds beside the paper's."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context
from typing import Any

from ...agents.client.plan import Plan
from ...codes.errors import InputError

MAX_ROUNDS = 10**7

_PAPER_REVEALS = (
    "each leaf's role, data or trap, and its position in the code",
    "the code's stabilizers, the gates in order and which qubits they act on, but no steered angle",
    "each measured bit on which a later gate depends",
    "the state and the result, to any coalition that holds a logical operator",
)
_OBLIVIOUS_REVEALS = (
    "the number of leaves",
    "the number of blocks and the code's size",
    "the number of steps, and where idle cycles and storage calls fall among them",
)
ASSUMES = (
    "an honest round always gives the same answer",
    "leaves cheat by Pauli errors and false replies",
    "each recovery covers fewer leaves than the code's distance",
    "the client's own hardware is sound",
)


def miss_probability(leaves: int, traps: int, hit: int, catch: float = 0.5, tolerate: int = 0) -> float:
    """That no more than `tolerate` traps fire, when that many leaves are hit blindly and each trap among them fires
    with probability `catch`."""
    if tolerate >= min(hit, traps):
        return 1.0
    return min(1.0, sum(chance * _at_most(tolerate, t, catch) for t, chance in _traps_among(leaves, traps, hit)))


def harm_bound(leaves: int, traps: int, tolerate: int = 0) -> float:
    """That a round of `oblivious` passes with a data leaf among those hit, at the worst number of them."""
    if tolerate >= traps:
        return 1.0
    worst = 0.0
    for hit in range(max(1, tolerate), leaves + 1):  # up to `tolerate` all pass, so more leaves do more harm
        terms = [(t, chance * _at_most(tolerate, t, 0.5)) for t, chance in _traps_among(leaves, traps, hit)]
        worst = max(worst, sum(term for t, term in terms if t < hit))
        if sum(term for _, term in terms) <= worst:  # more leaves pass less often still
            break
    return min(worst, 1.0)


def majority_rounds(leaves: int, traps: int, target: float, tolerate: int) -> tuple[int, int, float]:
    """The rounds to run, the votes that make a majority, and the chance that cheats win that many unnoticed.

    For that, `votes` attacked rounds must pass before `tolerate` + 1 are caught.
    """
    if not traps:
        raise InputError("soundness needs traps, since nothing else notices a cheat; add some, as in traps=40")

    def bound(votes: int) -> float:
        return _at_most(tolerate, votes + tolerate, traps / (2 * leaves))

    most = (MAX_ROUNDS + 1 - tolerate) // 2
    votes = bisect_left(range(most + 1), True, key=lambda votes: bound(votes) <= target)
    if votes > most:
        raise InputError(f"soundness: {target:g} takes over {MAX_ROUNDS:,} rounds; use more traps or a larger target")
    return 2 * votes - 1 + tolerate, votes, bound(votes)


def describe(plan: Plan, tolerate: int) -> dict[str, Any]:
    leaves, traps, blind = plan.leaves, plan.traps, plan.protocol == "oblivious"
    shares = plan.blocks if blind and plan.layout == "shared" else 1  # of a trap, each in a basis of its own
    undetected = [
        {
            "leaves_hit": hit,
            "paper": (1 - traps / leaves) ** hit,
            "x_or_z": miss_probability(leaves, traps, hit, 1 - 0.5**shares, tolerate),
            "y": miss_probability(leaves, traps, hit, 1.0, tolerate),
        }
        for hit in range(1, min(leaves, 3) + 1)
    ]
    loss = _telling_loss(plan) if blind else None
    revealed = list(_OBLIVIOUS_REVEALS if blind else _PAPER_REVEALS)
    if loss:
        revealed.append(f"if {loss}, which recovery is valid")
    passes = harms = 1.0
    if not traps:
        guarantee = "None, since there are no traps."
    elif tolerate >= traps:
        guarantee = "None: all traps may fire, and the shot still passes."
    elif not blind:
        guarantee = "None against leaves that read their instructions, which show who is a trap."
    else:
        passes, harms = miss_probability(leaves, traps, 1, 0.5, tolerate), harm_bound(leaves, traps, tolerate)
        guarantee = (
            "Pauli errors and false replies that could harm a round pass its traps with probability at most "
            f"{_rounded_up(passes)}, and both pass and harm it with probability at most {_rounded_up(harms)}"
            + (f", unless {loss}." if loss else ".")
        )
    return {
        "revealed": revealed,
        "guarantee": guarantee,
        "pass_bound": passes,
        "harm_bound": harms,
        "undetected": undetected,
    }


def _telling_loss(plan: Plan) -> str | None:
    """The loss after which the client's next move depends on its secrets, so that the bounds no longer follow."""
    if plan.recover in ("none", "restart"):
        return None
    distance = plan.code.distance_bounds[0]
    if plan.recover == "reencode" or distance == 1:
        return "a leaf is lost"
    return f"a recovery must cover {distance} or more lost or flagged leaves"


def _rounded_up(bound: float) -> str:
    return f"{float(Context(3, ROUND_CEILING).create_decimal(f'{bound:.9g}')):g}"


def _traps_among(leaves: int, traps: int, hit: int) -> Iterator[tuple[int, float]]:
    for t in range(max(0, hit - leaves + traps), min(hit, traps) + 1):
        yield t, math.exp(_log_choose(traps, t) + _log_choose(leaves - traps, hit - t) - _log_choose(leaves, hit))


def _at_most(most: int, tries: int, chance: float) -> float:
    """The binomial distribution function."""
    if most >= tries:
        return 1.0
    if not most:
        return (1 - chance) ** tries
    from scipy.special import betaincc

    return float(betaincc(most + 1, tries - most, chance))


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
