"""What a run cost. Every count is summed over shots, so batches add up exactly."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

PHASES = ("setup", "compute", "verify", "recover")
KINDS = ("bell_pairs", "classical_bits")

Tally = Counter[tuple[str, str]]


class PairMade(NamedTuple):
    """The coordinator's record of one elementary Bell pair."""

    link: tuple[int, int]  # the lower node first
    shots: int  # in which it was made
    attempts: int


class Ledger:
    def __init__(self) -> None:
        self.tally: Tally = Counter()
        self.totals: Counter[str] = Counter()  # delivered_pairs, attempts, messages, bytes
        self._ordered: dict[tuple[int, int], deque[str]] = defaultdict(deque)

    def order_pair(self, a: int, b: int, phase: str) -> None:
        """Name the phase of the link's next pair. It counts only once the coordinator has made it."""
        self._ordered[min(a, b), max(a, b)].append(phase)

    def count_pairs(self, pairs: Iterable[PairMade]) -> None:
        for link, shots, attempts in pairs:
            if self._ordered[link]:
                self.tally["bell_pairs", self._ordered[link].popleft()] += shots
                self.totals["attempts"] += attempts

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
        self._ordered.clear()


def cost_per_shot(tally: Tally, shots: int) -> dict[str, dict[str, float]]:
    def mean(total: int) -> float:
        return total // shots if total % shots == 0 else total / shots

    return {
        kind: {phase: mean(tally[kind, phase]) for phase in PHASES}
        | {"total": mean(sum(tally[kind, phase] for phase in PHASES))}
        for kind in KINDS
    }
