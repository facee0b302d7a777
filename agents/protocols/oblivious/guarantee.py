"""What `oblivious` reveals, and what its traps guarantee."""

from decimal import ROUND_CEILING, Context

from ...round.plan import Plan
from ..interface import Guarantee, RunFacts
from ..steps.trap_bounds import harm_bound, miss_probability, undetected

_REVEALS = (
    "the number of leaves",
    "the number of blocks and the code's size",
    "the number of steps",
)
_TESTS = (
    "tests/security/test_blind_instructions.py::test_any_two_circuits_of_the_same_public_sizes_get_the_same_messages",
    "tests/security/test_leaves_that_act.py::test_all_leaves_of_a_blind_protocol_that_measure_and_lie_learn_nothing",
    "tests/security/test_blind_instructions.py::test_a_repair_does_not_show_what_the_lost_leaf_held",
    "tests/security/test_single_deviations.py::test_the_worst_single_deviation_meets_each_bound_exactly",
    "tests/security/test_single_deviations.py::test_the_bounds_hold_across_a_repair",
)


def guarantee(run: RunFacts) -> Guarantee:
    plan, tolerate = run.plan, run.tolerate
    leaves, traps = plan.leaves, plan.traps
    loss = _telling_loss(plan)
    revealed = list(_REVEALS)
    if not run.padded:
        revealed.append("how many of the steps come before each idle stretch")
    if plan.stores:
        revealed.append("where storage calls fall among the steps")
    if loss:
        revealed.append(f"if {loss}, which recovery is valid")
    passes = harms = 1.0
    if not traps:
        statement = "None, since there are no traps."
    elif tolerate >= traps:
        statement = "None: all traps may fire, and the shot still passes."
    else:
        passes = miss_probability(leaves, traps, 1, 0.5, tolerate)
        harms = harm_bound(leaves, traps, tolerate)
        statement = (
            "Pauli errors and false replies that could harm a round pass its traps with probability at most "
            f"{_rounded_up(passes)}, and both pass and harm it with probability at most {_rounded_up(harms)}"
            + (f", unless {loss}." if loss else ".")
            + " Against other attacks, nothing is proved."
        )
    shares = plan.blocks if plan.layout == "shared" else 1  # of a trap
    return Guarantee(
        revealed=revealed,
        statement=statement,
        pass_bound=passes,
        harm_bound=harms,
        undetected=undetected(leaves, traps, tolerate, shares),
        tests=_TESTS,
    )


def _telling_loss(plan: Plan) -> str | None:
    """The loss after which the client's next move depends on its secrets, so that the bounds do not follow."""
    if plan.recover in ("none", "restart"):
        return None
    distance = plan.code.distance_bounds[0]
    if plan.recover == "reencode" or distance == 1:
        return "a leaf is lost"
    return f"a recovery must cover {distance} or more lost or flagged leaves"


def _rounded_up(bound: float) -> str:
    return f"{float(Context(3, ROUND_CEILING).create_decimal(f'{bound:.9g}')):g}"
