"""Rates and their intervals. Whatever is drawn once for a round or a batch makes that the sample, and not the shot."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from ..execution.setup import Setup
from ..execution.workload import Account, Batch, Tallied
from .intervals import interval

Interval = list[float] | None


@dataclass
class Sample:
    """The shots of a batch or of a round."""

    shots: int = 0
    trap: int = 0
    code: int = 0
    loop: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    fidelity: float = 0.0  # summed over the accepted shots, of a stored state

    @property
    def accepted(self) -> int:
        return self.counts.total()

    def add(self, other: "Sample") -> None:
        self.shots += other.shots
        self.trap += other.trap
        self.code += other.code
        self.loop += other.loop
        self.counts.update(other.counts)
        self.fidelity += other.fidelity


class Samples:
    def __init__(self, setup: Setup) -> None:
        self.rounds: dict[int, Sample] = {}
        self._setup = setup
        self._batches: list[Sample] = []  # kept only where they can be the samples
        self._by_batch = any(cheaters.is_own for cheaters in setup.cheaters)
        self._drew_for_round = False

    def add(self, batch: Batch, tallied: Tallied, account: Account, fidelity: float = 0.0) -> None:
        sample = Sample(batch.shots, tallied.trap, tallied.code, tallied.loop, tallied.counts, fidelity)
        self.rounds.setdefault(batch.round, Sample()).add(sample)
        self._drew_for_round |= account.drew_for_round
        if self._by_batch:
            self._batches.append(sample)

    @property
    def shared(self) -> str | None:
        """What the shots of a sample have in common, if anything."""
        if self._setup.noise.mortal:
            return "one draw of the deaths"
        # A built-in protocol's secrets change nothing as long as nothing goes wrong.
        if self._drew_for_round and (self._setup.disturbed or self._uneven):
            return "one draw of the traps" if self._setup.plan.traps else "one draw of the round's secrets"
        return _ATTACK if self._by_batch else None

    @property
    def all(self) -> list[Sample]:
        return self._batches if self.shared == _ATTACK else list(self.rounds.values())

    def total(self) -> Sample:
        total = Sample()
        for sample in self.rounds.values():
            total.add(sample)
        return total

    def of_shots(self, hits: Callable[[Sample], float]) -> Interval:
        """For a rate among all shots."""
        return self._interval([(hits(sample), sample.shots) for sample in self.all])

    def of_accepted(self, hits: Callable[[Sample], float]) -> Interval:
        samples = self.all
        return self._interval([(hits(each), each.accepted) for each in samples], max(each.shots for each in samples))

    def share(self, keys: Collection[str]) -> tuple[float | None, Interval]:
        """Of the accepted shots, those that gave one of these outcomes."""
        chosen = set(keys)

        def hits(sample: Sample) -> int:
            return sum(count for key, count in sample.counts.items() if key in chosen)

        total = self.total()
        return hits(total) / total.accepted if total.accepted else None, self.of_accepted(hits)

    @property
    def _uneven(self) -> bool:
        """Whether one draw can change a round altogether. Under crashes, the seats decide if a stored state is lost."""
        setup = self._setup
        is_own = not setup.is_built_in
        return bool(is_own or setup.cheaters or setup.noise.mortal or (setup.crashes and setup.repeated))

    def _interval(self, samples: list[tuple[float, float]], full: int = 0) -> Interval:
        setup = self._setup
        uneven = self._uneven or bool(setup.noise.leaves or setup.noise.links)
        bounds = interval(samples, self.shared is None, uneven, full)
        if bounds is None and not setup.plan.traps and any(shots for _, shots in samples):
            return [0.0, 1.0]  # without traps, programs count on there being one
        return bounds


_ATTACK = "one copy of the attack, with whatever it drew"
