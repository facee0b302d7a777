"""What `fault-tolerant` reveals. It claims no bound on cheats."""

from ..interface import Guarantee, RunFacts
from ..oblivious import guarantee as oblivious
from .traps import faults_to_fire

_TESTS = ("tests/fault_tolerant/test_blindness.py", "tests/fault_tolerant/test_traps.py")


def guarantee(run: RunFacts) -> Guarantee:
    revealed = [*oblivious.guarantee(run).revealed, "the number of repeats, and of X and Z slots in a check round"]
    faults = faults_to_fire(run.plan)
    if not run.plan.traps:
        statement = "None, since there are no traps."
    elif faults == 1:
        statement = "None is proved. A trap fires on any change of its value, whether a cheat or noise is the cause."
    else:
        statement = (
            f"None is proved. A trap fires when it takes {faults} faults to explain its values in one step, "
            "so leaves that each cause fewer pass unseen."
        )
    return Guarantee(revealed=revealed, statement=statement, tests=_TESTS)
