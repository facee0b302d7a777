"""`tolerate=auto`: how many fired traps to forgive an honest network, from a trial run on its declared noise."""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from ..agents.protocols.steps.trap_bounds import at_most
from ..codes.errors import InputError
from ..runtime.noise import PERFECT, Noise
from .execution.batch_run import BatchRun, Task
from .execution.client_process import ClientProcess
from .execution.counting import more_than
from .execution.scaling import immortal, scaled
from .execution.setup import Setup
from .execution.workload import Finished, Workload
from .results.soundness import Election, catch_chance, plan_election
from .scenario.options import Scenario

HONEST_ACCEPTANCE = 0.99

_TRIAL_ROUNDS = 6
_TRIAL_SHOTS = (2**11, 2**17)  # of a round; the second where the first shows too few firings
_ENOUGH_FIRINGS = 400
_MOST_TOLERATED = 100_000
_PRACTICAL_ROUNDS = 10_000
_ERROR_KEYS = ("bell", "gate", "gate2", "readout", "x", "y", "z", "t1", "t2")


class Firings(NamedTuple):
    """How often traps fire on an honest network."""

    shots: int
    above: Counter[int]  # by number of traps, the shots in which more fired

    def chance_above(self, traps: int) -> float:
        """Two standard errors high, so that a lucky trial does not promise too much."""
        seen = self.above[traps]
        return min(1.0, (seen + 2 * math.sqrt(seen * (1 - seen / self.shots))) / self.shots)


class Setting(NamedTuple):
    election: Election
    shots: int
    honest_acceptance: float


@dataclass(frozen=True)
class _CountFirings:
    task: Task

    def __call__(self, job: BatchRun) -> Counter[int]:
        self.task(job)
        above: Counter[int] = Counter()
        while shots := more_than(len(above), job.fired):
            above[len(above)] = shots.bit_count()
        return above


class NoSetting(InputError):
    pass


def for_shots(scenario: Scenario, setup: Setup, task: Task, chunk: int) -> tuple[Scenario, Setup, list[str]]:
    """With a number of traps in place of `tolerate=auto`, and a note on the choice."""
    if isinstance(scenario.tolerate, int):
        return scenario, setup, []
    firings = try_honestly(setup, task, chunk)
    least = next(traps for traps in count() if firings.chance_above(traps) <= 1 - HONEST_ACCEPTANCE)
    passing = 1 - firings.above[least] / firings.shots
    note = f"Up to {least} traps may fire in a shot, so that {passing:.1%} of an honest network's shots pass them."
    return replace(scenario, tolerate=least), replace(setup, tolerate=least), [note]


def for_rounds(scenario: Scenario, setup: Setup, task: Task, chunk: int) -> Setting:
    """The election for the scenario's soundness, and how an honest network fares in it."""
    assert scenario.soundness
    catch, target = catch_chance(setup), scenario.soundness
    firing = try_honestly(setup, task, chunk).chance_above(0)
    if isinstance(scenario.tolerate, int):
        return setting_for(catch, target, scenario.tolerate, scenario.shots, firing)
    if setting := least_setting(catch, target, scenario.shots, firing):
        return setting
    raise NoSetting(what_would_do(setup, task, chunk, catch, target, firing))


def try_honestly(setup: Setup, task: Task, chunk: int) -> Firings:
    """An inline run with the declared noise alone. Its seed is fixed, so that a scenario always gets one answer."""
    if setup.noise.perfect or not setup.plan.traps:
        return Firings(1, Counter())
    honest = replace(setup, cheaters=(), crashes=(), noise=immortal(setup.noise))
    process = ClientProcess(Scenario(runtime="inline"), setup.topology)
    finished: list[Finished] = []
    for seed, shots in enumerate(dict.fromkeys(min(shots, chunk) for shots in _TRIAL_SHOTS)):
        workload = Workload(seed, shots * _TRIAL_ROUNDS, _TRIAL_ROUNDS, shots)
        process.run(honest, workload, _CountFirings(task), finished.append)
        if sum(each.value[0] for each in finished) >= _ENOUGH_FIRINGS:
            break
    process.close()
    return Firings(sum(each.batch.shots for each in finished), sum((each.value for each in finished), Counter()))


def setting_for(catch: float, target: float, tolerate: int, shots: int, firing: float) -> Setting:
    """`firing` is the chance that some trap fires in one honest shot. Each round gets one shot at the least."""
    election = plan_election(catch, target, tolerate)
    shots = max(shots, election.rounds)
    even, larger = divmod(shots, election.rounds)
    quiet = (larger * (1 - firing) ** (even + 1) + (election.rounds - larger) * (1 - firing) ** even) / election.rounds
    return Setting(election, shots, at_most(tolerate, election.rounds, 1 - quiet))


def least_setting(catch: float, target: float, shots: int, firing: float) -> Setting | None:
    """The one with the fewest tolerated rounds that an honest network passes, if there is any."""

    def passes(tolerate: int) -> bool:
        return setting_for(catch, target, tolerate, shots, firing).honest_acceptance >= HONEST_ACCEPTANCE

    failing, tried = -1, 0
    try:
        while not passes(tried):
            failing, tried = tried, tried + 1 + tried // 16
            if tried > _MOST_TOLERATED:
                return None
    except InputError:  # too many rounds
        return None
    least = failing + 1 + bisect_left(range(failing + 1, tried), True, key=passes)
    return setting_for(catch, target, least, shots, firing)


def what_would_do(setup: Setup, task: Task, chunk: int, catch: float, target: float, firing: float) -> str:
    """For when no setting will: the noise at which one of a practical size does."""
    most = _most_firing(catch, target)
    opening = (
        f"no setting meets both soundness={target:g} and an honest acceptance of {HONEST_ACCEPTANCE:.0%}: a trap "
        f"fires in {firing:.1%} of honest shots, and in as few as {catch:.1%} of attacked ones"
    )
    factor = 1.0
    while firing > 0.5:  # nearly always tells little of how much too often
        factor /= 8
        firing = try_honestly(replace(setup, noise=scaled(setup.noise, factor)), task, chunk).chance_above(0)
    factor = min(1.0, factor * 0.9 * math.log1p(-most) / math.log1p(-max(firing, 1e-9)))
    example = _spelt(scaled(setup.noise, factor).default)
    return f"{opening}. Errors {1 / factor:,.3g} times rarer would do" + (f", as in {example}" if example else "")


def _most_firing(catch: float, target: float) -> float:
    """That an election of a practical size forgives, with one shot in each round."""
    least_rounds = plan_election(catch, target, 0).rounds
    room = max(_PRACTICAL_ROUNDS, 2 * least_rounds)
    tolerate = bisect_left(range(room), True, key=lambda most: plan_election(catch, target, most).rounds > room) - 1
    low, high = 0.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        passes = setting_for(catch, target, tolerate, 1, middle).honest_acceptance >= HONEST_ACCEPTANCE
        low, high = (middle, high) if passes else (low, middle)
    return low


def _spelt(noise: Noise) -> str:
    def number(key: str) -> str:
        value = getattr(noise, key)
        return f"{1 - float(f'{1 - value:.2g}'):.15g}" if key == "bell" else f"{value:.2g}"

    return ",".join(f"{key}={number(key)}" for key in _ERROR_KEYS if getattr(noise, key) != getattr(PERFECT, key))
