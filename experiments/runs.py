"""One run of a circuit: all that is decided before it, and its result."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..codes.circuits import Circuit
from ..codes.circuits.program import Program
from ..codes.errors import InputError
from ..runtime.nodes import listed
from ..runtime.topology import Topology
from ..runtime.trace import Event
from . import tolerance
from .execution import sizing
from .execution.client_process import ClientProcess
from .execution.compiling import Compiled, compile_program, make_plan, read_circuit, with_script
from .execution.placement import Placement
from .execution.setup import Setup, make_setup
from .execution.tasks import RunProgram
from .execution.workload import Finished, Workload
from .results import notes, soundness
from .results.result import Result
from .results.soundness import Election
from .results.story import Story
from .results.totals import Totals
from .scenario.options import Scenario

_SLOW_T_COUNT = 500
_SHOTS_BETWEEN_LOOKS = 2**14  # for a run that may stop early

# Given the counts and the rejected shots so far, says whether a run may stop.
Enough = Callable[[Counter[str], dict[str, int]], bool]


@dataclass(frozen=True)
class Prepared:
    scenario: Scenario
    circuit: Circuit
    compiled: Compiled
    setup: Setup
    placement: Placement
    chunk: int  # the most shots in a batch

    @property
    def task(self) -> RunProgram:
        return RunProgram(self.compiled)


def prepare(
    scenario: Scenario, source: Any, network: Topology, dead: Collection[int], watch: Callable[[Event], None]
) -> Prepared:
    circuit = read_circuit(scenario, source)
    program = compile_program(scenario, circuit, progress=lambda done: watch({"event": "compiling", "done": done}))
    setup, placement = make_setup(scenario, make_plan(scenario, program.qubits, bool(program.t_count)), network, dead)
    compiled = with_script(scenario, program, setup.plan.blocks * setup.plan.code.k)
    chunk = sizing.batch_shots(setup, sizing.active_qubits(program), program.bits, sizing.is_dynamic(program))
    can_steer = setup.needs.rotations == "either" and scenario.rotations == "synthesize"
    if program.error > 1e-7 and program.t_count > _SLOW_T_COUNT and can_steer:
        advice = f"Synthesis took {program.t_count:,} T gates. `--rotations steer` is exact, and far quicker."
        watch({"event": "advice", "text": advice})
    return Prepared(scenario, circuit, compiled, setup, placement, chunk)


def carry_out(
    prepared: Prepared, process: ClientProcess, source: Any, *, spread: bool = True, enough: Enough | None = None
) -> Result:
    """Without `spread`, the option `workers` is passed over."""
    began = process.clock()
    prepared, election, chosen = _with_tolerance(prepared)
    scenario, setup, program = prepared.scenario, prepared.setup, prepared.compiled.program
    chunk = min(prepared.chunk, _SHOTS_BETWEEN_LOOKS) if enough else prepared.chunk
    workload = make_workload(scenario, election.rounds if election else scenario.rounds, chunk)
    totals = begin_totals("run", scenario, setup, process, prepared.circuit)
    so_far: Counter[str] = Counter()
    rejected: Counter[str] = Counter()

    def take(finished: Finished) -> bool:
        batch, tallied, _ = finished
        totals.add(finished, tallied)
        if enough is None or election:
            return False
        so_far.update(tallied.counts)
        rejected.update({"trap": tallied.trap, "code": tallied.code, "loop": tallied.loop})
        in_mid_round = totals.samples.rounds[batch.round].shots < workload.round_shots(batch.round)
        return not (in_mid_round and totals.samples.shared and workload.rounds > 1) and enough(so_far, dict(rejected))

    named = {leaf for crash in setup.crashes if not crash.spares_too for leaf in crash.leaves}
    spent = named & process.journal.losses.dead.keys()
    workers = scenario.workers if spread else 1
    totals.losses += process.run(setup, workload, prepared.task, take, spread=workers, may_stop=bool(enough))
    majority, answers = soundness.vote(election, totals.samples.rounds.values()) if election else (None, 0)
    facts = {"name": prepared.circuit.name, "qubits": program.qubits} | prepared.compiled.sizes
    result = make_result(totals, scenario, prepared.placement, process, began, [program], facts, majority)
    result.scenario["circuit"] = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    result.notes.extend([*prepared.circuit.notes, *notes.on_sampling(totals, workload, prepared.placement), *chosen])
    result.notes.extend([*notes.on_program(setup, program, result.rejected.get("loop", 0)), *notes.on_vote(answers)])
    if spent:
        who = listed(spent, prepared.placement.topology.names)
        result.notes.append(f"The crash found {who} dead already; on one network, the dead stay dead.")
    return result


def make_workload(scenario: Scenario, rounds: int, chunk: int) -> Workload:
    if rounds > scenario.shots:
        raise InputError(f"{rounds:,} rounds need at least as many shots, but there are {scenario.shots:,}; add shots")
    return Workload(scenario.seed or 0, scenario.shots, rounds, chunk)


def begin_totals(
    command: str, scenario: Scenario, setup: Setup, process: ClientProcess, circuit: Circuit | None = None
) -> Totals:
    """From now on, the network's events belong to this story."""
    cheats = frozenset(leaf for cheaters in setup.cheaters[: len(scenario.attack)] for leaf in cheaters.leaves)
    loaded = tuple(file.path for file in scenario.load)
    story = Story(command, setup.topology, setup.noise, cheats, circuit, loaded, scenario.objects)
    process.journal.on_event = story.hear
    return Totals(setup, story)


def make_result(
    totals: Totals,
    scenario: Scenario,
    placement: Placement,
    process: ClientProcess,
    began: tuple[float, float],
    programs: Sequence[Program],
    circuit: dict[str, Any] | None,
    majority: dict[str, Any] | None = None,
) -> Result:
    total = totals.samples.total()
    accepted = total.accepted
    result = Result(
        seed=scenario.seed or 0,
        shots=total.shots,
        rounds=len(totals.samples.rounds),
        leaves=totals.setup.plan.leaves,
        processes=process.processes,
        code=totals.code,
        circuit=circuit,
        verdict="accepted" if accepted == total.shots else "partly accepted" if accepted else "rejected",
        accepted=accepted,
        rejected=totals.rejected(loops=any(program.looping is not None for program in programs)),
        counts={key: count for key, count in sorted(total.counts.items()) if key},
        intervals=totals.intervals(total.counts, voted=majority is not None),
        trap_rate=totals.trap_rate,
        cost=totals.cost,
        links=totals.links,
        latency=totals.latency,
        local_codes=totals.local_codes,
        failures=totals.failures,
        security=totals.security(placement.leaves, programs, padded=scenario.pad_to is not None),
        majority=majority,
        notes=list(notes.on_network(totals, placement, process.journal.causes, process.launched.machines)),
        seconds=process.seconds_since(began),
        scenario=scenario.to_dict(),
        nodes=placement.topology.names,
    )
    return result.with_background(totals.samples, totals.story)


def _with_tolerance(prepared: Prepared) -> tuple[Prepared, Election | None, list[str]]:
    """With a number in place of `tolerate=auto`, the election that `soundness` asks for, and a note on the choice."""
    scenario, setup = prepared.scenario, prepared.setup
    if not scenario.soundness:
        scenario, setup, chosen = tolerance.for_shots(scenario, setup, prepared.task, prepared.chunk)
        return replace(prepared, scenario=scenario, setup=setup), None, chosen
    catch, chosen = soundness.catch_chance(setup), []
    if isinstance(scenario.tolerate, int):
        election = soundness.plan_election(catch, scenario.soundness, scenario.tolerate)
    else:
        setting = tolerance.for_rounds(scenario, setup, prepared.task, prepared.chunk)
        election = setting.election
        prepared = replace(prepared, scenario=replace(scenario, tolerate=election.tolerate, shots=setting.shots))
        chosen = [
            f"Traps may fire in {election.tolerate:,} of {election.rounds:,} rounds, so that an honest network passes "
            f"with probability {setting.honest_acceptance:.3f}."
        ]
    if scenario.rounds not in (1, election.rounds):
        raise InputError(f"soundness sets the rounds, to {election.rounds} here; leave rounds out")
    return prepared, election, chosen
