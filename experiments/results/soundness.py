"""`soundness`: rounds that vote, and so many of them that cheats are unlikely to win a majority unnoticed."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from ...agents.protocols.interface import RunFacts, guarantee_of, name_of
from ...agents.protocols.steps.trap_bounds import at_most
from ...codes.errors import InputError
from ..execution.setup import Setup
from .samples import Sample

MAX_ROUNDS = 10**7

ASSUMES = (
    "an honest round always gives the same answer",
    "leaves cheat by Pauli errors and false replies",
    "each recovery covers fewer leaves than the code's distance",
    "the client's own hardware is sound",
)


class Election(NamedTuple):
    rounds: int
    needed: int  # votes that make a majority
    tolerate: int  # rounds in which a trap may fire
    bound: float  # on the chance that cheats win that many votes unnoticed


def catch_chance(setup: Setup) -> float:
    """That the traps notice an attacked round, as the protocol guarantees it."""
    protocol = setup.protocol.value
    catch = 1 - guarantee_of(protocol, RunFacts(setup.plan)).pass_bound
    if catch > 0:
        return catch
    if setup.plan.traps or "traps" not in setup.needs.options or not setup.needs.blind:
        raise InputError(
            f"soundness needs the protocol oblivious, or another that states a pass_bound; {name_of(protocol)} has none"
        )
    raise InputError("soundness needs traps, since nothing else notices a cheat; add some, as in traps=40")


def plan_election(catch: float, target: float, tolerate: int) -> Election:
    """To win, cheats must get `needed` attacked rounds through before `tolerate` + 1 are caught."""

    def bound(votes: int) -> float:
        return at_most(tolerate, votes + tolerate, catch)

    most = (MAX_ROUNDS + 1 - tolerate) // 2
    votes = bisect_left(range(most + 1), True, key=lambda votes: bound(votes) <= target)
    if votes > most:
        raise InputError(f"soundness: {target:g} takes over {MAX_ROUNDS:,} rounds; use more traps or a larger target")
    return Election(2 * votes - 1 + tolerate, votes, tolerate, bound(votes))


def vote(election: Election, rounds: Collection[Sample]) -> tuple[dict[str, Any], int]:
    """Reject every round in which a trap fired, and all rounds if too many did. The others vote.

    Returns the result's `majority`, and the number of different answers.
    """
    fired = sum(bool(sample.trap) for sample in rounds)
    for sample in rounds:
        if sample.trap or fired > election.tolerate:
            sample.trap, sample.code, sample.loop, sample.counts = sample.shots, 0, 0, Counter()
    votes = Counter(max(sorted(sample.counts), key=sample.counts.__getitem__) for sample in rounds if sample.counts)
    answer, most = votes.most_common(1)[0] if votes else (None, 0)
    majority = {
        "answer": answer if most >= election.needed else None,
        "votes": most,
        "needed": election.needed,
        "rounds_fired": fired,
        "bound": election.bound,
        "assumes": list(ASSUMES),
    }
    return majority, len(votes)
