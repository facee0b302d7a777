"""What a protocol reveals and what its traps guarantee, with the true bounds beside the paper's."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

from ...agents.client.plan import Plan
from ...codes.errors import InputError

MAX_ROUNDS = 10**7

_PAPER_REVEALS = (
    "each leaf's role, data or trap, and its position in the code",
    "the code's stabilizers, the gates in order, and which qubits they act on",
    "the state and the result, to any coalition that holds a logical operator",
)
_OBLIVIOUS_REVEALS = ("the number of leaves", "the number of blocks and the code's size", "the number of steps")
ASSUMES = (
    "an honest round always gives the same answer",
    "leaves cheat by Pauli errors and false replies",
    "the client's own hardware is sound",
)


def miss_probability(leaves: int, traps: int, hit: int, catch: float = 0.5, tolerate: int = 0) -> float:
    """That no more than `tolerate` traps fire, when that many leaves are hit blindly and each trap among them fires
    with probability `catch`."""
    return sum(chance * _at_most(tolerate, t, catch) for t, chance in _traps_among(leaves, traps, hit))


def harm_bound(leaves: int, traps: int, tolerate: int = 0) -> float:
    """That an attacked round of `oblivious` passes with a data leaf among the cheats, at the worst coalition size."""
    worst = 0.0
    for hit in range(1, leaves + 1):
        terms = [(t, chance * _at_most(tolerate, t, 0.5)) for t, chance in _traps_among(leaves, traps, hit)]
        worst = max(worst, sum(term for t, term in terms if t < hit))
        if sum(term for _, term in terms) <= worst:  # larger coalitions pass less often still
            break
    return min(worst, 1.0)


def majority_rounds(leaves: int, traps: int, target: float, tolerate: int) -> tuple[int, int, float]:
    """The rounds to run, the votes that make a majority, and the chance that cheats win that many unnoticed."""
    if not traps:
        raise InputError("soundness needs traps, since nothing else notices a cheat; add some, as in traps=40")
    caught = traps / (2 * leaves)
    for votes in count(max(1, math.floor(math.log(target) / math.log1p(-caught)))):
        if 2 * votes + tolerate > MAX_ROUNDS:
            break
        if (bound := _at_most(tolerate, votes + tolerate, caught)) <= target:
            return 2 * votes - 1 + tolerate, votes, bound
    raise InputError(f"soundness: {target:g} takes over {MAX_ROUNDS:,} rounds; use more traps or a larger target")


def describe(plan: Plan, tolerate: int) -> dict[str, Any]:
    leaves, traps = plan.leaves, plan.traps
    blind = [
        {
            "leaves_hit": hit,
            "paper": (1 - traps / leaves) ** hit,
            "x_or_z": min(1.0, miss_probability(leaves, traps, hit, 0.5, tolerate)),
            "y": min(1.0, miss_probability(leaves, traps, hit, 1.0, tolerate)),
        }
        for hit in range(1, min(leaves, 3) + 1)
    ]
    passes = harms = 1.0
    if not traps:
        guarantee = "None: there are no traps."
    elif plan.protocol == "paper":
        guarantee = "None against leaves that read their instructions, which show who is a trap."
    else:
        passes, harms = miss_probability(leaves, traps, 1, 0.5, tolerate), harm_bound(leaves, traps, tolerate)
        guarantee = (
            f"Against Pauli errors and false replies, an attacked round passes with probability at most {passes:.3g}, "
            f"and passes with a harmed result with probability at most {harms:.3g}."
        )
    return {
        "revealed": list(_PAPER_REVEALS if plan.protocol == "paper" else _OBLIVIOUS_REVEALS),
        "guarantee": guarantee,
        "pass_bound": min(1.0, passes),
        "harm_bound": harms,
        "undetected": blind,
    }


def _traps_among(leaves: int, traps: int, hit: int) -> Iterator[tuple[int, float]]:
    for t in range(max(0, hit - leaves + traps), min(hit, traps) + 1):
        yield t, math.exp(_log_choose(traps, t) + _log_choose(leaves - traps, hit - t) - _log_choose(leaves, hit))


def _at_most(most: int, tries: int, chance: float) -> float:
    """The binomial distribution function."""
    if most >= tries or chance == 1:
        return float(most >= tries)
    logs = (_log_choose(tries, j) + j * math.log(chance) + (tries - j) * math.log1p(-chance) for j in range(most + 1))
    return sum(map(math.exp, logs))


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
