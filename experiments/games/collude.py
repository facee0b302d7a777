"""Links leaves into a coalition, lets it play a game, and reports how often it wins."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from ...agents.adversaries.distinguisher import Distinguisher, Snoop
from ...agents.protocols.interface import RunFacts
from ...codes.circuits import load_circuit
from ...codes.errors import InputError
from ...runtime.noise import NoiseModel
from ...runtime.topology import load_topology
from ...runtime.trace import Event
from ..execution import sizing
from ..execution.client_process import ClientProcess
from ..execution.compiling import compile_program, make_plan, with_steps
from ..execution.setup import Cheaters, Setup, make_setup
from ..execution.tasks import RunProgram
from ..execution.workload import Finished, Task, Workload, derive
from ..results import security
from ..results.intervals import interval, wilson
from ..results.result import RESULT_FORMAT
from ..scenario import values
from ..scenario.files import gather
from ..scenario.options import Scenario
from . import rounds

GAME_KEYS = ("leaves", "game", "trials")
GAMES = ("state", "circuit", "role")
DEFAULT_TRIALS = 1000

# One qubit, three operations, and two steps with the readout: all that a protocol may reveal is the same for both.
# Two gates would not do, since on some codes there are leaves that take part in neither.
_CIRCUITS = tuple(
    f'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; h q; {middle}; h q; measure q -> c;'
    for middle in ("t q", "measure q -> c")
)
_UNDER_NOISE = " The coalition neither decodes nor adapts to the noise, so a better strategy may win more often."
_MOST_MEMBERS = 1000  # each two of them get a channel
_ROUNDS_WITH_TRAPS = 100
_PRACTICE_ROUNDS = 8  # and more with traps, whose seats change from round to round
_PRACTICE_SHOTS = 6144
_PROBE_SHOTS = 1024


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
    table = _Table(Scenario().updated(given), named, game, trials)
    table.driver.watch = watch
    try:
        outcome = table.play_state() if game == "state" else table.play_transcripts()
    finally:
        table.driver.close()
    plan = table.setup.plan
    return {
        "format": RESULT_FORMAT,
        "game": game,
        "coalition": list(table.members),
        "leaves": plan.leaves,
        "trials": trials,
        "rounds": table.workload.rounds,
        "seed": table.workload.seed,
        **outcome,
        "verdict": _verdict(outcome) + _UNDER_NOISE * (not table.setup.noise.perfect),
        "revealed": security.describe(table.setup.protocol.value, RunFacts(plan))["revealed"],
        "scenario": table.scenario.to_dict() | {"leaves": list(table.members), "game": game, "trials": trials},
    }


def _verdict(outcome: dict[str, Any]) -> str:
    low, distance = outcome["interval"][0], outcome.get("trace_distance")
    if distance == 0:
        return "The coalition's shares were the same for both states in every round; any lead over 0.5 is luck."
    if low > 0.5 and outcome["win_rate"] == 1:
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


class _Table:
    def __init__(self, scenario: Scenario, named: tuple[int, ...] | None, game: str, trials: int) -> None:
        for option in ("crash", "attack", "soundness"):
            if getattr(scenario, option):
                raise InputError(f"{option} has no part in a game of collusion; leave it out")
        if any(values.idle(idle)[1] is not None for idle in scenario.idle):
            raise InputError("idle: a game has no @GATE; give the cycles alone")
        code = make_plan(scenario, 1, magic=False).code
        seed = secrets.randbits(31) if scenario.seed is None else scenario.seed
        self.scenario = scenario = replace(scenario, seed=seed, traps=scenario.traps or code.n * (game == "role"))
        self._game = game
        self._circuits = () if game == "state" else tuple(map(self._compiled, _CIRCUITS[: 1 + (game == "circuit")]))
        plan = make_plan(scenario, code.k if game == "state" else 1, magic=game != "state")
        self.members = named or tuple(range(plan.leaves))
        if self.members[-1] >= plan.leaves:
            raise InputError(
                f"leaves: there is no leaf {self.members[-1]}; this game has leaves 0 to {plan.leaves - 1}"
            )
        if len(self.members) > _MOST_MEMBERS:
            raise InputError(
                f"leaves: a coalition of {len(self.members):,} is over the limit of {_MOST_MEMBERS:,}; name fewer"
            )
        setup = make_setup(scenario, plan, load_topology(scenario.topology, scenario.client))
        self.setup = replace(setup, cheaters=(Cheaters(frozenset(self.members), partial(Snoop, game != "state")),))
        count = min(trials, _ROUNDS_WITH_TRAPS if plan.traps and scenario.rounds == 1 else scenario.rounds)
        if game != "state":  # the two answers take turns
            count = max(2, count - count % 2)
        self.workload = Workload(seed, trials, count, sizing.batch_shots(self.setup, 1, 1, dynamic=True))
        self.driver = ClientProcess(scenario)

    def play_state(self) -> dict[str, Any]:
        played = self._play(rounds.GuessState(self.members), self.workload)
        # The probes see the same seatings, in shots of their own.
        count = self.workload.rounds if self.setup.plan.traps else 1
        shots = _PROBE_SHOTS + 2 * self.setup.qubits
        probe = Workload(self.workload.seed, shots * count, count, shots)
        quiet = replace(self.setup, noise=NoiseModel())
        distances = [finished.value for finished in self._play(rounds.TraceDistance(self.members), probe, quiet)]
        taken = [finished.value for finished in self._play(rounds.Reconstruct(self.members), probe)]
        fidelities = [fidelity for fidelity in taken if fidelity is not None]
        return self._score([(finished, finished.value) for finished in played]) | {
            "trace_distance": fmean(distances),
            "fidelity": fmean(fidelities) if fidelities else None,
        }

    def play_transcripts(self) -> dict[str, Any]:
        task = rounds.GatherClues(self.members, self._circuits, self._game == "role")
        strategy = Distinguisher()
        count = _PRACTICE_ROUNDS * (3 * len(self._circuits) if self.setup.plan.traps else 1)
        practice = Workload(derive(self.workload.seed, "practice"), _PRACTICE_SHOTS, count, self.workload.chunk)
        for batch, clues, _ in self._play(replace(task, practice=True), practice):
            strategy.practise(clues, batch.shots, bool(batch.round % 2))
        wins = []
        for finished in self._play(task, self.workload):
            batch = finished.batch
            yes = strategy.guess(finished.value, batch.shots).bit_count()
            wins.append((finished, yes if batch.round % 2 else batch.shots - yes))
        return self._score(wins)

    def _compiled(self, text: str) -> RunProgram:
        # The members are cued as cheats are, so the program needs the point after its last gate.
        program = compile_program(replace(self.scenario, attack=(Snoop(True),)), load_circuit(text))
        readout = make_plan(self.scenario, 1, magic=True).code.k
        return RunProgram(program, with_steps(self.scenario, program, readout).padding)

    def _play(self, task: Task, workload: Workload, setup: Setup | None = None) -> list[Finished]:
        finished: list[Finished] = []
        self.driver.run(setup or self.setup, workload, task, finished.append, ("link", self.members))
        return finished

    def _score(self, wins: list[tuple[Finished, int]]) -> dict[str, Any]:
        """Each answer weighs the same, so one sample is a round of each. Without traps, each trial is one."""
        answers = 1 if self._game == "state" else 2
        won, played = np.zeros((2, self.workload.rounds // answers, answers))
        for finished, count in wins:
            won.flat[finished.batch.round] += count
            played.flat[finished.batch.round] += finished.batch.shots
        totals = played.sum(axis=0)
        rate = float((won.sum(axis=0) / totals).mean())
        if not self.setup.plan.traps:
            return {"win_rate": rate, "interval": wilson(rate, answers * float(totals.min()))}
        weights = totals.min() / totals
        samples = list(zip((won @ weights).tolist(), (played @ weights).tolist(), strict=True))
        low, high = interval(samples, independent=False, uneven=True) or (0.0, 1.0)
        return {"win_rate": rate, "interval": [min(low, rate), max(high, rate)]}  # whatever the weights' rounding
