"""What a run cost. Every count is summed over shots, so batches add up exactly."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

PHASES = ("setup", "compute", "verify", "recover")
KINDS = ("bell_pairs", "classical_bits")

Tally = Counter[tuple[str, str]]


class PairMade(NamedTuple):
    """One elementary Bell pair."""

    link: tuple[int, int]  # the lower node first
    shots: int  # in which it was made
    attempts: int


# The coordinator's record of some pairs: their link, their number, and for each the shots and the attempts.
PairsMade = tuple[tuple[int, int], int, int, int]


class Ledger:
    def __init__(self) -> None:
        self.tally: Tally = Counter()
        self.totals: Counter[str] = Counter()  # delivered_pairs, attempts, messages, bytes
        # By link, the phases of its next pairs. A pair counts only once the coordinator has made it.
        self.ordered: dict[tuple[int, int], list[str]] = defaultdict(list)

    def count_pairs(self, made: Iterable[PairsMade]) -> None:
        by_shots: dict[int, list[str]] = defaultdict(list)
        tries = 0
        for link, count, shots, attempts in made:
            ordered = self.ordered[link]
            phases = ordered[:count]
            del ordered[:count]
            by_shots[shots] += phases
            tries += attempts * len(phases)
        for shots, phases in by_shots.items():
            for phase in set(phases):
                self.tally["bell_pairs", phase] += shots * phases.count(phase)
        self.totals["attempts"] += tries

    def count_bits(self, phase: str, bits: int) -> None:
        self.tally["classical_bits", phase] += bits

    def count_messages(self, frames: Sequence[bytes]) -> None:
        self.totals["messages"] += len(frames)
        self.totals["bytes"] += sum(map(len, frames))

    def write_off(self, since: Tally) -> None:
        """Work since that copy of the tally was lost to a crash, so it is part of the price of recovery."""
        for (kind, phase), lost in (self.tally - since).items():
            self.tally[kind, phase] -= lost
            self.tally[kind, "recover"] += lost

    def cancel_orders(self) -> None:
        self.ordered.clear()


def cost_per_shot(tally: Tally, shots: int) -> dict[str, dict[str, float]]:
    def mean(total: int) -> float:
        return total // shots if total % shots == 0 else total / shots

    return {
        kind: {phase: mean(tally[kind, phase]) for phase in PHASES}
        | {"total": mean(sum(tally[kind, phase] for phase in PHASES))}
        for kind in KINDS
    }
