"""How shots are split into rounds and batches, where their seeds come from, and what a batch gives back."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...runtime.ledger import Ledger


def derive(*labels: object) -> int:
    """A seed from a seed and labels. It does not depend on the order in which work is done, or on where."""
    return int.from_bytes(hashlib.blake2b(repr(labels).encode(), digest_size=8).digest(), "little")


class Batch(NamedTuple):
    """Shots that run together. The batches of a round share its traps' places and bases, and its deaths."""

    seed: int
    round: int
    chunk: int
    shots: int


class Workload(NamedTuple):
    seed: int
    shots: int
    rounds: int
    chunk: int  # the most shots in a batch

    @property
    def batches(self) -> int:
        even, larger = divmod(self.shots, self.rounds)
        return larger * self._chunks(even + 1) + (self.rounds - larger) * self._chunks(even)

    def batch(self, index: int) -> Batch:
        """The first rounds have one shot more than the others."""
        even, larger = divmod(self.shots, self.rounds)
        in_larger = larger * self._chunks(even + 1)
        shots = even + 1 if index < in_larger else even
        number, chunk = divmod(index if index < in_larger else index - in_larger, self._chunks(shots))
        if index >= in_larger:
            number += larger
        return Batch(self.seed, number, chunk, min(self.chunk, shots - chunk * self.chunk))

    def round_shots(self, number: int) -> int:
        even, larger = divmod(self.shots, self.rounds)
        return even + (number < larger)

    def _chunks(self, shots: int) -> int:
        return -(-shots // self.chunk)


class Loss(NamedTuple):
    """Leaves that the client found dead, or else the client or the coordinator itself."""

    leaves: list[int]
    strategy: str
    node: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"leaves": self.leaves, **({"node": self.node} if self.node else {}), "strategy": self.strategy}


@dataclass
class Account:
    """What happened in a batch, over all its restarts."""

    ledger: Ledger = field(default_factory=Ledger)
    fired: list[int] = field(default_factory=list)  # for each trap that fired, the shots in which it did
    losses: list[Loss] = field(default_factory=list)
    latency: float = 0.0  # simulated seconds, summed over shots
    phases: list[tuple[float, str]] = field(default_factory=list)  # with the time at which each began
    drew_for_round: bool = False  # whether the client drew a secret that all the shots share


class Tallied(NamedTuple):
    """The shots of a batch, sorted by the client's verdict."""

    counts: Counter[str]
    trap: int = 0
    code: int = 0
    loop: int = 0  # those that had not left a `while`
    firings: int = 0  # summed over traps and shots


class Finished(NamedTuple):
    batch: Batch
    value: Any  # what the task returned
    account: Account
