"""The paper's cost model beside the cost that the ledger counts, and what a `soundness` would take."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from .. import __version__
from ..agents.round.plan import Plan
from ..codes.circuits import compile_circuit
from ..codes.circuits.program import Gate, Program, Rotation
from ..runtime.ledger import Tally, cost_per_shot
from ..runtime.topology import load_topology
from ..runtime.trace import Event
from . import runs, tolerance
from .execution.client_process import ClientProcess
from .execution.compiling import make_plan, read_circuit
from .execution.sizing import TooManyActive
from .results.result import RESULT_FORMAT, Result
from .results.soundness import catch_chance
from .scenario.files import gather, take_circuit
from .scenario.options import Scenario

_ROUNDS_FOR_COST = 4  # in place of an election's


def estimate(circuit: Any = None, **options: Any) -> dict[str, Any]:
    """The cost of a circuit per shot, under `paper_model` and `counted`. The count comes from a real run, inline."""
    return estimate_watched(circuit, options, lambda event: None)


def estimate_watched(circuit: Any, options: dict[str, Any], watch: Callable[[Event], None]) -> dict[str, Any]:
    given = {"seed": 0} | gather(options)
    source = take_circuit(circuit, given)
    scenario = replace(Scenario().updated(given), runtime="inline", address=None, workers=1)
    loaded = read_circuit(scenario, source)
    program = compile_circuit(loaded, rotations="synthesize", precision=scenario.precision)
    plan = make_plan(scenario, program.qubits, magic=bool(program.t_count))
    cnots, ts = _gate_counts(program)
    report: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "version": __version__,
        "seed": scenario.seed,
        "leaves": plan.leaves,
        "cnot_count": cnots,
        "t_count": ts,
        "paper_model": cost_per_shot(_model(plan, cnots + ts), 1),
        "counted": None,
        **({"plan": None} if scenario.soundness else {}),
        "notes": [],
    }
    topology = load_topology(scenario.topology, scenario.client)
    try:
        prepared = runs.prepare(scenario, loaded, topology, (), watch)
    except TooManyActive as limit:
        return report | {"notes": [f"Nothing was counted: {limit}.", *loaded.notes]}
    counting = prepared
    if scenario.soundness:
        catch_chance(prepared.setup)
        few = replace(scenario, soundness=None, tolerate=0, rounds=min(_ROUNDS_FOR_COST, scenario.shots))
        calm = replace(prepared.setup, crashes=())  # one crash in a few rounds would stand for many in the election
        counting = replace(prepared, scenario=replace(few, shots=min(scenario.shots, 1000)), setup=calm)
    with closing(ClientProcess(scenario, topology)) as process:
        process.journal.watch = watch
        result = runs.carry_out(counting, process, None)
    report |= {"leaves": result.leaves, "counted": result.cost, "notes": result.notes}
    if scenario.soundness:
        report["plan"] = _plan(prepared, result, report["notes"])
    return report


def _plan(prepared: runs.Prepared, counted: Result, notes: list[str]) -> dict[str, float] | None:
    """None, with a note, if `tolerate=auto` finds no setting."""
    try:
        setting = tolerance.for_rounds(prepared.scenario, prepared.setup, prepared.task, prepared.chunk)
    except tolerance.NoSetting as reason:
        notes.insert(0, f"N{str(reason)[1:]}.")
        return None
    if setting.honest_acceptance < tolerance.HONEST_ACCEPTANCE:
        notes.insert(0, "An honest network would often be rejected; try --tolerate auto.")
    return {
        "rounds": setting.election.rounds,
        "shots": setting.shots,
        "tolerate": setting.election.tolerate,
        "bound": setting.election.bound,
        "honest_acceptance": setting.honest_acceptance,
        "bell_pairs": counted.cost["bell_pairs"]["total"] * setting.shots,
        "seconds": counted.latency * setting.shots,
    }


def _gate_counts(program: Program) -> tuple[int, int]:
    """CNOTs and T gates. What is left as a rotation is conditional, and counts as the gates that it stands for."""
    cnots = sum(isinstance(op, Gate) and op.name == "CNOT" for op in program.operations)
    rotations = [op for op in program.operations if isinstance(op, Rotation)]
    cnots += sum(2 * (len(op.qubits) - 1) for op in rotations)
    return cnots, program.t_count + sum(round(op.angle / (math.pi / 4)) % 2 for op in rotations)


def _model(plan: Plan, gates: int) -> Tally:
    """Each block is encoded once; a CNOT or a T takes 3 pairs and 4 bits; a trap takes 2 pairs and 1 bit."""
    code = plan.code
    weight = sum(operator.weight for operator in code.generators + code.logical_z)
    return Counter(
        {
            ("bell_pairs", "setup"): plan.blocks * weight,
            ("classical_bits", "setup"): plan.blocks * (2 * weight + code.n),
            ("bell_pairs", "compute"): 3 * gates,
            ("classical_bits", "compute"): 4 * gates,
            ("bell_pairs", "verify"): 2 * plan.traps,
            ("classical_bits", "verify"): plan.traps,
        }
    )
