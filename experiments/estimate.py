"""The paper's cost model, beside the cost that the ledger counts."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

from ..agents.round.plan import Plan
from ..codes.circuits import compile_circuit, load_circuit
from ..codes.circuits.program import Gate, Program, Rotation
from ..runtime.ledger import Tally, cost_per_shot
from ..runtime.trace import Event
from .execution.compiling import make_plan
from .execution.sizing import TooManyActive
from .network import Network, watched
from .results.result import RESULT_FORMAT
from .scenario.files import gather, take_circuit
from .scenario.options import Scenario


def estimate(circuit: Any = None, **options: Any) -> dict[str, Any]:
    """The cost of a circuit per shot, under `paper_model` and `counted`. The count comes from a real run, inline."""
    return estimate_watched(circuit, options, lambda event: None)


def estimate_watched(circuit: Any, options: dict[str, Any], watch: Callable[[Event], None]) -> dict[str, Any]:
    given = {"seed": 0} | gather(options)
    loaded = load_circuit(take_circuit(circuit, given))
    scenario = Scenario().updated(given)
    program = compile_circuit(loaded, rotations="synthesize", precision=scenario.precision)
    plan = make_plan(scenario, program.qubits, magic=bool(program.t_count))
    cnots, ts = _gate_counts(program)
    report: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "seed": scenario.seed,
        "leaves": plan.leaves,
        "cnot_count": cnots,
        "t_count": ts,
        "paper_model": cost_per_shot(_model(plan, cnots + ts), 1),
        "counted": None,
        "notes": [],
    }
    try:
        with watched(Network(**given | {"runtime": "inline", "address": None}), watch) as network:
            result = network.run(loaded)
    except TooManyActive as limit:
        return report | {"notes": [f"Nothing was counted: {limit}."]}
    return report | {"leaves": result.leaves, "counted": result.cost, "notes": result.notes}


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
