"""How shots are split into rounds and batches, where their seeds come from, and what a batch gives back."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ...runtime.ledger import Ledger

if TYPE_CHECKING:
    from .batch_run import BatchRun

# What is done with a job, in the client's process.
Task = Callable[["BatchRun"], Any]


def derive(*labels: object) -> int:
    """A seed from a seed and labels. It does not depend on the order in which work is done, or on where."""
    return int.from_bytes(hashlib.blake2b(repr(labels).encode(), digest_size=8).digest(), "little")


class Batch(NamedTuple):
    """Shots that run together. The batches of a round share its traps' places and bases."""

    seed: int
    round: int
    chunk: int
    shots: int


class Workload(NamedTuple):
    seed: int
    shots: int
    rounds: int
    chunk: int  # the most shots in a batch

    def batches(self) -> Iterator[Batch]:
        even, extra = divmod(self.shots, self.rounds)
        for number in range(self.rounds):
            shots = even + (number < extra)
            for chunk, done in enumerate(range(0, shots, self.chunk)):
                yield Batch(self.seed, number, chunk, min(self.chunk, shots - done))


@dataclass
class Account:
    """What happened in a batch, over all its restarts."""

    ledger: Ledger = field(default_factory=Ledger)
    fired: list[int] = field(default_factory=list)  # for each trap that fired, the shots in which it did
    failures: list[dict[str, Any]] = field(default_factory=list)
    latency: float = 0.0  # simulated seconds, summed over shots


class Tallied(NamedTuple):
    """The shots of a batch, sorted by the client's verdict."""

    counts: Counter[str]
    trap: int
    code: int
    firings: int  # summed over traps and shots


class Finished(NamedTuple):
    batch: Batch
    value: Any  # what the task returned
    account: Account
