"""What a run revealed and what its traps guarantee, with that which is particular to it set apart."""

from collections.abc import Iterator
from typing import NamedTuple

from ....agents.protocols.interface import RunFacts, guarantee_of
from ....agents.protocols.registry import BUILT_IN
from ....agents.round.plan import Plan
from ....codes.stabilizer import load_code
from .words import Printed


class Leaks(NamedTuple):
    standing: list[str]  # usual under a built-in protocol
    particular: list[str]


def leaks(result: Printed) -> Leaks:
    revealed = result.get("security", result)["revealed"]
    protocol = BUILT_IN.get(result["scenario"]["protocol"])
    usual: list[str] = []
    if protocol is not None:
        may_idle = bool(result["scenario"]["idle"]) or "circuit" not in result["scenario"]
        # Padding hides where the idle stretches fall, so its lack is worth a word only where there are some.
        plainest = RunFacts(Plan(load_code("steane"), qubits=1), padded=may_idle)
        usual += guarantee_of(protocol, plainest).revealed
    return Leaks([each for each in revealed if each in usual], [each for each in revealed if each not in usual])


def on_traps(result: Printed) -> Iterator[str]:
    if "security" not in result:  # a game is about privacy alone
        return
    security = result["security"]
    yield f"Guarantee of the traps: {security['guarantee']}"
    if result["scenario"]["traps"] and security["undetected"]:
        one = security["undetected"][0]
        yield f"A blind X or Z on one leaf goes unseen in {one['x_or_z']:.3g}; the paper says {one['paper']:.3g}."
