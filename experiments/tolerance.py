"""`tolerate=auto`: how many fired traps to forgive, so that an honest network passes."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

from ..agents.protocols.steps.trap_bounds import at_most
from ..codes.errors import InputError
from ..runtime.noise import PERFECT, Noise
from .execution.batch_run import Task
from .execution.scaling import scaled
from .execution.setup import Setup
from .firings import Firings, Trial
from .results.soundness import Election, catch_chance, plan_election
from .scenario.options import Scenario

HONEST_ACCEPTANCE = 0.99

_CLOSE_ENOUGH = 1.05  # the upper bound on a chance of firing, over its mean
_TO_SPARE = 1.15  # in advice, for its rounding
_MOST_TOLERATED = 100_000
_PRACTICAL_ROUNDS = 10_000
_MOST_EIGHTHS = 20  # of the noise, in search of one at which traps do not always fire


class Setting(NamedTuple):
    election: Election
    shots: int
    honest_acceptance: float


class NoSetting(InputError):
    pass


def for_shots(scenario: Scenario, setup: Setup, task: Task, chunk: int) -> tuple[Scenario, Setup, list[str]]:
    """With a number of traps in place of `tolerate=auto`, and a note on the choice."""
    if isinstance(scenario.tolerate, int):
        return scenario, setup, []

    def least_in(firings: Firings) -> int:
        enough = (traps for traps in range(setup.plan.traps) if firings.above(traps).high <= 1 - HONEST_ACCEPTANCE)
        return next(enough, setup.plan.traps)

    def in_doubt(firings: Firings) -> int | None:
        fewer = least_in(firings) - 1
        return fewer if fewer >= 0 and firings.above(fewer).low <= 1 - HONEST_ACCEPTANCE else None

    firings = Trial(setup, task, chunk).firings(in_doubt)
    least = least_in(firings)
    passing = 1 - firings.above(least).mean
    note = f"Of {setup.plan.traps:,} traps, {least:,} may fire in a shot, so {passing:.1%} of honest shots pass them."
    return replace(scenario, tolerate=least), replace(setup, tolerate=least), [note] if setup.plan.traps else []


def for_rounds(scenario: Scenario, setup: Setup, task: Task, chunk: int) -> Setting:
    """The election for the scenario's soundness, and how an honest network fares in it at the least."""
    assert scenario.soundness

    def in_doubt(firings: Firings) -> int | None:
        return 0 if firings.above(0).high > _CLOSE_ENOUGH * firings.above(0).mean else None

    catch, target, trial = catch_chance(setup), scenario.soundness, Trial(setup, task, chunk)
    firing = trial.firings(in_doubt).above(0).high
    if isinstance(scenario.tolerate, int):
        return setting_for(catch, target, scenario.tolerate, scenario.shots, firing)
    if setting := least_setting(catch, target, scenario.shots, firing):
        return setting
    raise NoSetting(
        f"no setting meets both soundness={target:g} and an honest acceptance of {HONEST_ACCEPTANCE:.0%}: a trap "
        f"fires in {firing:.1%} of honest shots, and in as few as {catch:.1%} of attacked ones. "
        + _what_would_do(trial, firing, _most_firing(catch, target))
    )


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


def _what_would_do(trial: Trial, firing: float, most: float) -> str:
    """The noise at which a trap fires in no more than `most` of the shots."""
    noise, rarer = trial.setup.noise, 1.0
    for _ in range(_MOST_EIGHTHS):
        if firing <= 0.5:  # nearly always tells little of how much too often
            rarer *= _TO_SPARE * math.log1p(-firing) / math.log1p(-most)
            rarer = max(1.0, float(f"{rarer:.2g}"))
            example = _spelt(scaled(noise, 1 / rarer).default)
            return f"Errors {rarer:,.15g} times rarer would do" + (f", as in {example}" if example else "")
        rarer *= 8
        firing = replace(trial, setup=replace(trial.setup, noise=scaled(noise, 1 / rarer))).firings().above(0).high
    return "Less noise would not help"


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
    """Chances are rounded. Times are not, or t2 could come out above 2·t1."""
    values = {key: f"{getattr(noise, key) or 0:.2g}" for key in ("gate", "gate2", "readout", "x", "y", "z")}
    values |= {key: f"{getattr(noise, key) or 0:.12g}" for key in ("t1", "t2")}
    values = {"bell": f"{1 - float(f'{1 - noise.bell:.2g}'):.15g}"} | values
    return ",".join(f"{key}={value}" for key, value in values.items() if getattr(noise, key) != getattr(PERFECT, key))
