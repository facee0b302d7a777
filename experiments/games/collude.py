"""Links leaves into a coalition, lets it play a game, and reports how often it wins."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from ...agents.adversaries.distinguisher import Distinguisher, Snoop
from ...codes.circuits import load_circuit
from ...codes.errors import InputError
from ...runtime.noise import NoiseModel
from ...runtime.topology import load_topology
from ...runtime.trace import Event
from ..results import security
from ..results.intervals import interval
from ..results.result import RESULT_FORMAT
from ..scenario import values
from ..scenario.files import gather
from ..scenario.options import Scenario
from ..stage import sizing
from ..stage.compiling import compile_program, make_plan, with_steps
from ..stage.driver import Driver
from ..stage.setup import Cheaters, Setup, make_setup
from ..stage.tasks import RunProgram
from ..stage.workload import Finished, Task, Workload, derive
from . import rounds

GAME_KEYS = ("leaves", "game", "trials")
GAMES = ("state", "circuit", "role")
DEFAULT_TRIALS = 1000

# One qubit, three gates and one T each: all that `oblivious` may reveal is the same for both.
_CIRCUITS = tuple(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; {a} q; t q; {b} q;' for a, b in ("hh", "xs"))
_MOST_ROUNDS = 100
_PRACTICE_ROUNDS = 24
_PRACTICE_SHOTS = 256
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
        "revealed": security.describe(plan, 0)["revealed"],
        "scenario": table.scenario.to_dict() | {"leaves": list(table.members), "game": game, "trials": trials},
    }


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
        code = make_plan(scenario, 1, magic=False).code
        seed = secrets.randbits(31) if scenario.seed is None else scenario.seed
        self.scenario = scenario = replace(scenario, seed=seed, traps=scenario.traps or code.n * (game == "role"))
        self._game = game
        self._circuits = () if game == "state" else tuple(map(self._compiled, _CIRCUITS[: 1 + (game == "circuit")]))
        if game == "state" and any(values.idle(idle)[1] is not None for idle in scenario.idle):
            raise InputError("idle: a stored state has no @GATE; give the cycles alone")
        plan = make_plan(scenario, code.k if game == "state" else 1, magic=game != "state")
        self.members = named or tuple(range(plan.leaves))
        if self.members[-1] >= plan.leaves:
            raise InputError(
                f"leaves: there is no leaf {self.members[-1]}; this game has leaves 0 to {plan.leaves - 1}"
            )
        setup = make_setup(scenario, plan, load_topology(scenario.topology, scenario.client))
        self.setup = replace(setup, cheaters=(Cheaters(frozenset(self.members), partial(Snoop, game != "state")),))
        count = scenario.rounds
        if count == 1 and (plan.traps or game != "state"):
            count = _MOST_ROUNDS
        count = min(count, trials) if game == "state" else max(2, min(count, trials) // 2 * 2)
        self.workload = Workload(seed, trials, count, sizing.batch_shots(self.setup, 1, 1, dynamic=False))
        self.driver = Driver(scenario)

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
        return self._score([(finished, finished.value) for finished in played], not self.setup.plan.traps) | {
            "trace_distance": fmean(distances),
            "fidelity": fmean(fidelities) if fidelities else None,
        }

    def play_transcripts(self) -> dict[str, Any]:
        task = rounds.GatherClues(self.members, self._circuits, self._game == "role")
        strategy = Distinguisher()
        count = _PRACTICE_ROUNDS * (2 if self.setup.plan.traps and self._game == "circuit" else 1)
        practice = Workload(derive(self.workload.seed, "practice"), count * _PRACTICE_SHOTS, count, _PRACTICE_SHOTS)
        for batch, clues, _ in self._play(task, practice):
            strategy.practise(clues, batch.shots, bool(batch.round % 2))
        wins = []
        for finished in self._play(task, self.workload):
            batch = finished.batch
            yes = strategy.guess(finished.value, batch.shots).bit_count()
            wins.append((finished, yes if batch.round % 2 else batch.shots - yes))
        return self._score(wins, independent=False)

    def _compiled(self, text: str) -> RunProgram:
        program = compile_program(self.scenario, load_circuit(text))
        readout = make_plan(self.scenario, 1, magic=True).code.k
        return RunProgram(program, with_steps(self.scenario, program, readout).padding)

    def _play(self, task: Task, workload: Workload, setup: Setup | None = None) -> list[Finished]:
        finished: list[Finished] = []
        self.driver.run(setup or self.setup, workload, task, finished.append, ("link", self.members))
        return finished

    def _score(self, wins: list[tuple[Finished, int]], independent: bool) -> dict[str, Any]:
        by_round = [[0, 0] for _ in range(self.workload.rounds)]
        for finished, won in wins:
            by_round[finished.batch.round][0] += won
            by_round[finished.batch.round][1] += finished.batch.shots
        sides = [by_round] if self._game == "state" else [by_round[::2], by_round[1::2]]  # each answer weighs the same
        return {
            "win_rate": fmean(sum(won for won, _ in side) / sum(shots for _, shots in side) for side in sides),
            "interval": interval([(won, shots) for won, shots in by_round], independent),
        }
