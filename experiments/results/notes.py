"""Sentences on what a result's numbers do not show, or could be mistaken for."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...agents.adversaries.attack import BUG
from ...codes.circuits.program import Gate, Program
from ...runtime.nodes import listed, lost
from ...runtime.topology import CLIENT
from ..execution.setup import Setup
from ..execution.workload import Workload

_NO_CYCLES = "The noise x, y and z acts in idle cycles, and there were none; add some, as in idle=1."
_NOT_ENTANGLED = "The setting bell is a fidelity, not an error rate, and at 0.5 or below a pair is not entangled."


def is_mistake(note: str) -> bool:
    """Whether the note says that the experiment was probably not the one intended."""
    return note in (_NO_CYCLES, _NOT_ENTANGLED) or BUG in note


def on_losses(setup: Setup, failures: Sequence[Mapping[str, Any]], dead: Mapping[int, str]) -> Iterator[str]:
    causes: dict[str, list[int]] = {}
    for failure in failures:
        if "node" in failure:
            yield f"The {failure['node']} died; the cost of the round that it interrupted is not counted."
        for leaf in failure["leaves"]:
            causes.setdefault(dead[leaf], []).append(leaf)
    yield from (f"{lost(leaves, cause)}." for cause, leaves in causes.items())
    named = (cheaters.leaves for cheaters in setup.cheaters if len(cheaters.leaves) < setup.topology.size)
    if silenced := {leaf for leaves in named for leaf in leaves if leaf in dead}:
        yield f"The dead do not cheat, and spares are honest unless named, so the attack lost {listed(silenced)}."


def on_run(setup: Setup, program: Program, workload: Workload) -> Iterator[str]:
    plan, noise = setup.plan, setup.noise
    first = next(workload.batches()).shots
    if setup.crashes and first < workload.shots:
        yield f"A scheduled crash happens once, so it hit only the first {first:,} of {workload.shots:,} shots."
    stored = any(each.x or each.y or each.z for each in (noise.default, *noise.leaves.values()))
    if stored and not any(cycles for cycles, _ in setup.idles):
        yield _NO_CYCLES
    if any(each.bell <= 0.5 for each in (noise.default, *noise.links.values())):
        yield _NOT_ENTANGLED
    if plan.traps and workload.rounds == 1:
        if setup.disturbed:
            yield "All shots shared one draw of the traps, so rates have no interval; use more rounds."
        if not all(setup.topology.linked(CLIENT, leaf) for leaf in range(plan.leaves)):
            yield "On this network the costs depend on where the traps sit, and this is one draw; use more rounds."
    cliffords = (isinstance(op, Gate) and op.name in ("H", "S", "SDG", "CNOT") for op in program.operations)
    if setup.protocol.value.requirements.blind and setup.disturbed and any(cliffords):
        yield "Under oblivious the leaves apply no Clifford gate, so errors act on the state with those gates left out."


def on_vote(answers: int) -> Iterator[str]:
    """`answers` is the number of different answers that rounds voted for."""
    if answers > 1:
        yield (
            "Rounds that passed gave different answers. If an honest round can give more than one, as a circuit with "
            "a random outcome does, the bound on the majority does not apply."
        )
