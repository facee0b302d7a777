"""How often traps fire on an honest network, from a trial run on its declared noise."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import NamedTuple

from ..runtime.ledger import cost_per_shot
from .execution.batch_run import BatchRun, Task
from .execution.client_process import ClientProcess
from .execution.counting import more_than
from .execution.scaling import immortal
from .execution.setup import Setup
from .execution.workload import Finished, Workload
from .results.intervals import wilson
from .scenario.options import Scenario

_LEAST_ROUNDS, _FEW_ROUNDS, _MANY_ROUNDS = 4, 8, 200
_FEW_SHOTS, _MANY_SHOTS = 2**11, 2**17  # of a round
_ENOUGH_FIRINGS = 3000
_MOST_PAIRS = 30_000  # per shot, summed over rounds: a bound on a trial's time that does not depend on the machine


class Chance(NamedTuple):
    """With its 95% interval."""

    low: float
    mean: float
    high: float


class Firings(NamedTuple):
    shots: int  # of each round
    rounds: list[Counter[int]]  # by number of traps, the shots in which more fired

    def above(self, traps: int) -> Chance:
        """Rounds differ by more than luck where the traps' places or bases matter, so the wider interval counts."""
        if not self.rounds:
            return Chance(0.0, 0.0, 0.0)
        from scipy.special import stdtrit

        rates = self._rates(traps)
        mean = fmean(rates)
        low, high = wilson(mean, self.shots * len(rates))
        margin = float(stdtrit(len(rates) - 1, 0.975)) * stdev(rates) / math.sqrt(len(rates))
        return Chance(max(0.0, min(low, mean - margin)), mean, min(1.0, max(high, mean + margin)))

    def is_uneven(self, traps: int) -> bool:
        """Whether more rounds would tell more than more shots."""
        rates = self._rates(traps)
        return stdev(rates) > 2 * math.sqrt(fmean(rates) * (1 - fmean(rates)) / self.shots)

    def _rates(self, traps: int) -> list[float]:
        return [above[traps] / self.shots for above in self.rounds]


@dataclass(frozen=True)
class Trial:
    """Inline, with no cheat and no death. Its seeds are fixed, so that a scenario always gets one answer."""

    setup: Setup
    task: Task
    chunk: int  # the most shots in a batch

    def firings(self, in_doubt: Callable[[Firings], int | None] = lambda firings: None) -> Firings:
        """`in_doubt` looks at a short trial, and names a number of traps if its chance must be known better."""
        if self.setup.noise.perfect or not self.setup.plan.traps:
            return Firings(1, [])
        first = self._run(0, _FEW_ROUNDS, _FEW_SHOTS)
        if (traps := in_doubt(first)) is None:
            return first
        if first.is_uneven(traps):
            return self._run(1, _MANY_ROUNDS, _FEW_SHOTS)
        shots = _ENOUGH_FIRINGS / _FEW_ROUNDS / first.above(traps).high
        return self._run(1, 2 * _FEW_ROUNDS, round(min(max(shots, _FEW_SHOTS), _MANY_SHOTS)))

    def _run(self, seed: int, rounds: int, shots: int) -> Firings:
        shots = min(shots, self.chunk)
        firings = Firings(shots, [])

        def take(finished: Finished) -> bool:
            firings.rounds.append(finished.value)
            pairs = cost_per_shot(finished.account.ledger.tally, shots)["bell_pairs"]["total"]
            return len(firings.rounds) >= max(_LEAST_ROUNDS, _MOST_PAIRS / max(pairs, 1))

        honest = replace(self.setup, cheaters=(), crashes=(), noise=immortal(self.setup.noise))
        with closing(ClientProcess(Scenario(runtime="inline"), honest.topology)) as process:
            process.run(honest, Workload(seed, shots * rounds, rounds, shots), self._count, take, may_stop=True)
        return firings

    def _count(self, job: BatchRun) -> Counter[int]:
        self.task(job)
        above: Counter[int] = Counter()
        while shots := more_than(len(above), job.fired):
            above[len(above)] = shots.bit_count()
        return above
