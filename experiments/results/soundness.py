"""How many rounds must vote, so that cheats are unlikely to win a majority unnoticed."""

from bisect import bisect_left

from ...agents.protocols.steps.trap_bounds import at_most
from ...codes.errors import InputError

MAX_ROUNDS = 10**7

ASSUMES = (
    "an honest round always gives the same answer",
    "leaves cheat by Pauli errors and false replies",
    "each recovery covers fewer leaves than the code's distance",
    "the client's own hardware is sound",
)


def majority_rounds(leaves: int, traps: int, target: float, tolerate: int) -> tuple[int, int, float]:
    """The rounds to run, the votes that make a majority, and the chance that cheats win that many unnoticed.

    For that, `votes` attacked rounds must pass before `tolerate` + 1 are caught.
    """
    if not traps:
        raise InputError("soundness needs traps, since nothing else notices a cheat; add some, as in traps=40")

    def bound(votes: int) -> float:
        return at_most(tolerate, votes + tolerate, traps / (2 * leaves))

    most = (MAX_ROUNDS + 1 - tolerate) // 2
    votes = bisect_left(range(most + 1), True, key=lambda votes: bound(votes) <= target)
    if votes > most:
        raise InputError(f"soundness: {target:g} takes over {MAX_ROUNDS:,} rounds; use more traps or a larger target")
    return 2 * votes - 1 + tolerate, votes, bound(votes)
