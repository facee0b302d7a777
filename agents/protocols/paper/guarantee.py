"""What `paper` reveals, and what its traps guarantee."""

from ..interface import Guarantee, RunFacts
from ..steps.trap_bounds import undetected

_REVEALS = (
    "each leaf's role, data or trap, and its position in the code",
    "the code's stabilizers, the gates in order and which qubits they act on, but no steered angle",
    "each measured bit on which a later gate depends",
    "the state and the result, to any coalition that holds a logical operator",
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
        revealed=_REVEALS, statement=statement, undetected=undetected(plan.leaves, plan.traps, run.tolerate)
    )
