"""Links leaves into a coalition, lets it play a game, and reports how often it wins."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

from ...codes.errors import InputError
from ...runtime.trace import Event
from .. import runs
from ..results.report import check_target, write_report
from ..scenario import values
from ..scenario.files import gather
from ..scenario.options import Scenario
from .table import Outcome, Table

GAME_KEYS = ("leaves", "game", "trials")
GAMES = ("state", "circuit", "role")
DEFAULT_TRIALS = 1000

_UNDER_NOISE = " Under noise, a better strategy may win more often."
_FROM_RUN = ("format", "version", "seed", "leaves", "nodes", "rounds", "rejected", "failures", "cost", "notes")


def collude(leaves: Any = None, game: str | None = None, trials: int | None = None, **options: Any) -> dict[str, Any]:
    """Let the leaves play `state`, `circuit` or `role` as one coalition. A `win_rate` of 0.5 means nothing learned."""
    return collude_watched(options | {"leaves": leaves, "game": game, "trials": trials}, lambda event: None)


def collude_watched(options: dict[str, Any], watch: Callable[[Event], None]) -> dict[str, Any]:
    given = gather(options, GAME_KEYS)
    if "leaves" not in given:
        raise InputError("leaves: a coalition needs members; name them, as in 0,1,2 or all")
    named = _read("leaves", values.leaves, given.pop("leaves"))
    game = _read("game", values.one_of(*GAMES), given.pop("game", "state"))
    trials = _read("trials", values.whole(2, 10**9), given.pop("trials", DEFAULT_TRIALS))
    scenario = Scenario().updated(given).seeded()
    scenario.check_hosting()
    if scenario.report:
        check_target(scenario.report)
    table = Table(scenario, named, game, trials)
    with closing(table.process) as process:
        process.journal.watch = watch
        began = process.clock()
        outcome = table.play_state() if game == "state" else table.play_transcripts()
    run = runs.make_result(outcome.totals, table.scenario, table.placement, process, began, table.programs, None)
    facts, members = run.to_dict(), list(table.setup.coalition)
    report = {
        "game": game,
        "coalition": members,
        "trials": trials,
        "win_rate": outcome.win_rate,
        "interval": outcome.interval,
        **({"trace_distance": outcome.trace_distance, "fidelity": outcome.fidelity} if game == "state" else {}),
        "verdict": _verdict(outcome, bool(scenario.attack)) + ("" if table.setup.noise.perfect else _UNDER_NOISE),
        "revealed": run.security["revealed"],
        **{key: facts[key] for key in _FROM_RUN},
        "scenario": run.scenario | {"leaves": members, "game": game, "trials": trials},
    }
    if scenario.report:
        write_report(scenario.report, report, outcome.totals.story)
    return report


def _verdict(outcome: Outcome, attacked: bool) -> str:
    """The trace distance is that of a network with no attack, so with one it settles nothing."""
    low, distance = outcome.interval[0], outcome.trace_distance
    if distance == 0 and not attacked:
        return "The coalition's shares were the same for both states in every round; any lead over 0.5 is luck."
    if low > 0.5 and outcome.win_rate == 1:
        return "The coalition guessed right in every trial."
    if low > 0.5:
        luck = "" if distance else ", as a blind one would in about one game of 40"
        return f"The interval is above chance{luck}."
    if distance:
        return "The coalition's shares tell the states apart, but these trials do not show a lead over chance."
    return "No lead over chance was measured. That does not prove that there is none."


def _read(key: str, reader: values.Reader, value: Any) -> Any:
    try:
        return reader(value)
    except InputError as cause:
        raise InputError(f"{key}: {cause}") from None
