"""What `paper` reveals in a run, and what its traps guarantee."""

from collections.abc import Iterator

from ....codes.circuits.program import Gate, Rotation
from ..interface import Guarantee, RunFacts
from ..steps.trap_bounds import undetected

_ACTING = "tests/security/test_leaves_that_act.py"
_TESTS = (
    f"{_ACTING}::test_no_two_steane_leaves_that_measure_learn_a_stored_bit",
    f"{_ACTING}::test_no_two_steane_leaves_that_measure_and_lie_learn_a_result",
    f"{_ACTING}::test_a_stored_bit_stays_hidden_through_gates_corrections_repairs_and_relays",
    "tests/security/test_leaks_of_the_paper.py",
    "tests/security/test_cheating_leaves.py::test_informed_leaves_flip_the_result_and_fire_no_trap",
)


def guarantee(run: RunFacts) -> Guarantee:
    plan = run.plan
    if not plan.traps:
        statement = "None, since there are no traps."
    elif run.tolerate >= plan.traps:
        statement = "None: all traps may fire, and the shot still passes."
    else:
        statement = "None against leaves that read their instructions, which show who is a trap."
    return Guarantee(
        revealed=[*_always(), *_to_a_leaf_that_cheats(run), *_to_more_leaves(run)],
        statement=statement,
        undetected=undetected(plan.leaves, plan.traps, run.tolerate),
        tests=_TESTS,
    )


def _always() -> Iterator[str]:
    yield "each leaf's role, data or trap, and its position in the code"
    yield "the code's stabilizers, the gates in order and which qubits they act on"
    yield "each measured bit on which a later operation depends, and the bit that a reset clears"
    yield "the state and the result, to any coalition whose positions, over all blocks, hold a logical operator"


def _to_a_leaf_that_cheats(run: RunFacts) -> Iterator[str]:
    """The paper's own leaks: a remote gate lets a leaf act on its control, which then decides a correction."""
    code = run.plan.code
    operations = [operation for program in run.programs for operation in program.operations]
    gates = {operation.name for operation in operations if isinstance(operation, Gate)}
    has_t = bool(gates & {"T", "TDG"})
    has_cz = (has_t or "CNOT" in gates) and not code.transversal_cnot
    steered = {name for name in ("H", "S", "SDG") if name in gates and not code.transversal(name)}
    if has_t:
        yield "a bit of the data at each T gate, through its S correction, to a single leaf that cheats"
    if any(isinstance(operation, Rotation) for operation in operations):
        yield "each steered angle, and the data along its axis, to a single leaf that cheats"
    if steered or has_cz or (has_t and not (code.transversal("H") and code.transversal("S"))):
        yield "a bit of the data at each gate that is not transversal, to a single leaf that cheats"


def _to_more_leaves(run: RunFacts) -> Iterator[str]:
    if run.relayed:
        yield "to a relay, at most what the leaves that it serves could learn (unproved)"
    if "repair" in run.recoveries:
        yield "after a repair, to a coalition at most what it could learn with the lost leaves (unproved)"
    if "reencode" in run.recoveries:
        yield "the whole state at the time of the re-encoding, with every bit measured until then"
