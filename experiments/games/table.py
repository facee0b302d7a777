"""A game set up for one coalition: its rounds, the coalition's practice, and the score."""

import math
from dataclasses import replace
from functools import partial
from inspect import getmembers, isroutine
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...agents import user_code
from ...agents.adversaries.distinguisher import Distinguisher, Snoop
from ...agents.protocols.checks import has_hook, require_hooks
from ...agents.protocols.interface import Protocol
from ...codes.circuits import load_circuit
from ...codes.errors import InputError
from ...runtime.topology import load_topology
from .. import runs
from ..execution import sizing
from ..execution.batch_run import Task
from ..execution.cheaters import MOST_LINKED, Cheaters
from ..execution.client_process import ClientProcess
from ..execution.compiling import compile_program, make_plan, with_script
from ..execution.scaling import scaled
from ..execution.setup import Setup, make_setup
from ..execution.tasks import RunProgram
from ..execution.workload import Finished, Workload, derive
from ..results.intervals import interval, wilson
from ..results.totals import Totals
from ..scenario import values
from ..scenario.options import Scenario
from ..storage import check_storable
from . import rounds

# One qubit, three operations, and two steps with the readout: all that a protocol may reveal is the same for both.
# Two gates would not do, since on some codes there are leaves that take part in neither.
_CIRCUIT = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; h q; {}; h q; measure q -> c;'
_FIRST, _SECOND = "t q", "measure q -> c"
_SECOND_WITHOUT_MEASURING = "s q"

_ROUNDS_AS_SAMPLES = 100
_PRACTICE_ROUNDS = 8  # and more with traps, whose seats change from round to round
_PRACTICE_SHOTS = 6144
_PROBE_SHOTS = 1024


class Outcome(NamedTuple):
    totals: Totals  # of the trials, without practice and probes
    win_rate: float
    interval: list[float]
    trace_distance: float | None = None
    fidelity: float | None = None


def _runs_only_our_code(protocol: type[Protocol]) -> bool:
    """True of a built-in protocol, and of a subclass that changes only settings."""
    own = user_code.own_modules(protocol)
    return not any(getattr(function, "__module__", None) in own for _, function in getmembers(protocol, isroutine))


class Table:
    def __init__(self, scenario: Scenario, named: values.Leaves, game: str, trials: int) -> None:
        if scenario.soundness or not isinstance(scenario.tolerate, int):
            option = "soundness" if scenario.soundness else "tolerate=auto"
            raise InputError(f"{option} has no part in a game of collusion; leave it out")
        code = make_plan(scenario, 1, magic=False).code
        if game == "role" and not scenario.traps:
            scenario = replace(scenario, traps=code.n)
        self.scenario = scenario
        self._game = game
        self._circuits = self._compiled(code.k)
        self.programs = [circuit.compiled.program for circuit in self._circuits]
        plan = make_plan(scenario, code.k if game == "state" else 1, magic=game != "state", stores=game == "state")
        topology = load_topology(scenario.topology, scenario.client)
        setup, self.placement = make_setup(scenario, plan, topology)
        if game == "state":
            check_storable(setup, "give the leaves or the cycles alone")
        members = self._members(named, setup)
        self._snoops = Cheaters(frozenset(members), partial(Snoop, game != "state"))
        self.setup = replace(setup, cheaters=(*setup.cheaters, self._snoops), coalition=members, repeated=True)
        self._varies = bool(plan.traps) or setup.noise.mortal  # whether one round is unlike the next
        self._workload = Workload(scenario.seed or 0, trials, 1, sizing.batch_shots(self.setup, 1, 1, dynamic=True))
        self.process = ClientProcess(scenario, topology)

    def play_state(self) -> Outcome:
        decodes = not self.setup.noise.perfect or bool(self.scenario.attack)
        task = rounds.GuessState(decodes)
        self._split_into_rounds(task)
        task = replace(task, basis=self._most_telling_basis(task))
        totals, played = self._trials(task)
        # The probes see the same seatings and deaths, in shots of their own.
        count = self._workload.rounds if self._varies else 1
        distance = self._trace_distance(self._probe(count), task.basis)
        whole_cycles = len(rounds.SIX_STATES) * math.ceil(count / len(rounds.SIX_STATES))
        taken = [finished.value for finished in self._play(rounds.Reconstruct(decodes), self._probe(whole_cycles))]
        fidelities = [fidelity for fidelity in taken if fidelity is not None]
        score = self._score(totals, [(finished, finished.value.answer) for finished in played])
        return score._replace(trace_distance=distance, fidelity=fmean(fidelities) if fidelities else None)

    def play_transcripts(self) -> Outcome:
        task = rounds.GatherClues(self._circuits, self._game == "role")
        self._split_into_rounds(task)
        strategy = Distinguisher()
        count = _PRACTICE_ROUNDS * (3 * len(self._circuits) if self._varies else 1)
        practice = Workload(derive(self._workload.seed, "practice"), _PRACTICE_SHOTS, count, self._workload.chunk)
        for batch, played, _ in self._play(replace(task, practice=True), practice):
            strategy.practise(played.answer, batch.shots, bool(batch.round % 2))
        totals, trials = self._trials(task)
        wins = []
        for finished in trials:
            batch = finished.batch
            yes = strategy.guess(finished.value.answer, batch.shots).bit_count()
            wins.append((finished, yes if batch.round % 2 else batch.shots - yes))
        return self._score(totals, wins)

    def _split_into_rounds(self, task: Task) -> None:
        """Only a rehearsal shows whether a user's protocol draws secrets that all shots of a round share."""
        if not self._varies and not _runs_only_our_code(self.setup.protocol.value):
            rehearsal = Workload(derive(self._workload.seed, "rehearsal"), 2, 2, 1)
            self._varies = any(finished.account.drew_for_round for finished in self._play(task, rehearsal))
        asked = self.scenario.rounds
        by_rounds = self._varies or any(cheaters.is_own for cheaters in self.setup.cheaters)
        count = min(self._workload.shots, _ROUNDS_AS_SAMPLES if by_rounds and asked == 1 else asked)
        if self._game != "state":  # the two answers take turns
            count = max(2, count - count % 2)
        self._workload = self._workload._replace(rounds=count)

    def _most_telling_basis(self, task: rounds.GuessState) -> str:
        """Our protocols hide all bases alike. A user's may hide only some, so the coalition practises in each."""
        if _runs_only_our_code(self.setup.protocol.value):
            return task.basis
        count = 3 * _PRACTICE_ROUNDS if self._varies else 1
        practice = Workload(derive(self._workload.seed, "practice"), _PRACTICE_SHOTS, count, self._workload.chunk)

        def wins(basis: str) -> int:
            return sum(finished.value.answer for finished in self._play(replace(task, basis=basis), practice))

        return max("ZXY", key=wins)

    def _probe(self, count: int) -> Workload:
        shots = _PROBE_SHOTS + 2 * self.setup.qubits
        return Workload(self._workload.seed, shots * count, count, shots)

    def _trace_distance(self, probe: Workload, basis: str) -> float | None:
        """It is exact where shares are stabilizer states under secrets that are drawn for each shot.

        A user's protocol may be of another kind. There, only a distance of 1 with nothing drawn by round is certain.
        """
        quiet = replace(self.setup, noise=scaled(self.setup.noise, 0), cheaters=(self._snoops,))
        probes = self._play(rounds.TraceDistance(basis), probe, quiet)
        is_certain = all(finished.value and not finished.account.drew_for_round for finished in probes)
        if is_certain or _runs_only_our_code(self.setup.protocol.value):
            return fmean(finished.value for finished in probes)
        return None

    def _compiled(self, readout: int) -> tuple[RunProgram, ...]:
        scenario, protocol = self.scenario, self.scenario.chosen.value
        if self._game == "state":
            return ()
        require_hooks(protocol, "read")
        second = _SECOND if has_hook(protocol, "measure") else _SECOND_WITHOUT_MEASURING
        middles = (_FIRST, second) if self._game == "circuit" else (_FIRST,)
        programs = [compile_program(scenario, load_circuit(_CIRCUIT.format(each)), watched=True) for each in middles]
        return tuple(RunProgram(with_script(scenario, program, readout)) for program in programs)

    def _members(self, named: values.Leaves, setup: Setup) -> tuple[int, ...]:
        """Where leaves can be lost, a coalition may own spares."""
        placement = self.placement
        members = sorted(placement.leaves if named is None else placement.named.names.leaves(named))
        may_lose = setup.crashes or setup.noise.mortal or setup.cheaters
        known = range(setup.topology.size) if may_lose or setup.topology.is_file else placement.leaves
        if members[-1] > max(known):
            raise InputError(f"leaves: there is no leaf {members[-1]}; this game has leaves 0 to {max(known)}")
        if len(members) > MOST_LINKED:
            raise InputError(
                f"leaves: a coalition of {len(members):,} is over the limit of {MOST_LINKED:,}; name fewer"
            )
        if self._game == "role" and not set(members) & set(placement.leaves):
            raise InputError("leaves: spares have no role to guess; name at least one leaf that the run uses")
        return tuple(members)

    def _play(self, task: Task, workload: Workload, setup: Setup | None = None) -> list[Finished]:
        finished: list[Finished] = []
        self.process.journal.on_event = lambda event: None
        self.process.run(setup or self.setup, workload, task, finished.append, spread=self.scenario.workers)
        return finished

    def _trials(self, task: Task) -> tuple[Totals, list[Finished]]:
        totals = runs.begin_totals("collude", self.scenario, self.setup, self.process)
        played: list[Finished] = []

        def take(finished: Finished) -> None:
            totals.add(finished, finished.value.tallied)
            played.append(finished)

        totals.losses += self.process.run(self.setup, self._workload, task, take, spread=self.scenario.workers)
        return totals, played

    def _score(self, totals: Totals, wins: list[tuple[Finished, int]]) -> Outcome:
        """Each answer weighs the same, so one sample is a round of each. If shots share nothing, a trial is one."""
        answers = 1 if self._game == "state" else 2
        won, played = np.zeros((2, self._workload.rounds // answers, answers))
        for finished, count in wins:
            won.flat[finished.batch.round] += count
            played.flat[finished.batch.round] += finished.batch.shots
        trials = played.sum(axis=0)
        rate = float((won.sum(axis=0) / trials).mean())
        if totals.samples.shared is None:
            return Outcome(totals, rate, wilson(rate, answers * float(trials.min())))
        weights = trials.min() / trials
        samples = list(zip((won @ weights).tolist(), (played @ weights).tolist(), strict=True))
        low, high = interval(samples, independent=False, uneven=True) or (0.0, 1.0)
        return Outcome(totals, rate, [min(low, rate), max(high, rate)])  # whatever the weights' rounding
