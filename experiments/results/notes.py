"""Sentences on what a result's numbers do not show, or could be mistaken for."""

from collections.abc import Iterator, Mapping, Sequence

from ...agents.adversaries.attack import BUG
from ...agents.protocols.registry import BUILT_IN
from ...codes.circuits.program import Gate, Program
from ...codes.clifford import CLIFFORD_GATES
from ...runtime.nodes import CLIENT, listed, lost
from ..execution.placement import Placement
from ..execution.setup import Setup
from ..execution.workload import Workload
from .totals import Totals

_NO_CYCLES = "x, y and z act in idle cycles, and there were none; add some, as in idle=1."
_NOT_ENTANGLED = "bell is a fidelity, not an error rate; at 0.5 or less, no pair is entangled."


def is_mistake(note: str) -> bool:
    """Whether the note says that the experiment was probably not the one intended."""
    return note in (_NO_CYCLES, _NOT_ENTANGLED) or BUG in note


def on_network(
    totals: Totals, placement: Placement, causes: Mapping[int, str], machines: Sequence[Sequence[int]]
) -> Iterator[str]:
    """For any command. `machines` has the leaves on each machine other than the client's."""
    setup = totals.setup
    yield from _on_losses(totals, placement.topology.names, causes)
    yield from setup.plan.code.notes
    yield from placement.notes
    if any(each.bell <= 0.5 for each in (setup.noise.default, *setup.noise.links.values())):
        yield _NOT_ENTANGLED
    if setup.is_built_in and not setup.noise.perfect and not setup.needs.fault_tolerant:
        others = " or ".join(name for name, kind in BUILT_IN.items() if kind.requirements.fault_tolerant)
        yield f"These steps are not fault tolerant; under noise, try --protocol {others}."
    if not all(_outlives(setup, placement.leaves, leaves) for leaves in machines):
        yield "There are too few machines: losing one could be more than the code can repair."


def on_sampling(totals: Totals, workload: Workload, placement: Placement) -> Iterator[str]:
    setup, samples = totals.setup, totals.samples
    first = workload.batch(0).shots
    if setup.crashes and not setup.repeated and first < totals.shots:
        yield f"A scheduled crash happens once, so it hit only the first {first:,} of {totals.shots:,} shots."
    stored = any(each.x or each.y or each.z for each in (setup.noise.default, *setup.noise.leaves.values()))
    if stored and not setup.idles:
        yield _NO_CYCLES
    if samples.shared and len(samples.all) == 1:
        yield f"All shots shared {samples.shared}, so rates have no interval; use more rounds."
    relayed = not all(setup.topology.linked(CLIENT, leaf) for leaf in placement.leaves)
    if setup.plan.traps and workload.rounds == 1 and relayed:
        yield "Costs depend on where the traps sit, and this is one draw; use more rounds."


def on_program(setup: Setup, program: Program, unfinished: int) -> Iterator[str]:
    """`unfinished` is the number of shots that had not left a loop."""
    has_cliffords = any(isinstance(op, Gate) and op.name in CLIFFORD_GATES for op in program.operations)
    if setup.needs.blind and (setup.cheaters or setup.idles and not setup.noise.perfect) and has_cliffords:
        yield "The leaves apply no Clifford gate here, so errors act on the state with those gates left out."
    if unfinished:
        yield f"{unfinished:,} shots had not left a while loop and are not counted; raise max_passes."


def on_vote(answers: int) -> Iterator[str]:
    """`answers` is the number of different answers that rounds voted for."""
    if answers > 1:
        yield "Rounds gave different answers; if honest ones can, the bound on the majority does not apply."


def _on_losses(totals: Totals, names: Sequence[str] | None, causes: Mapping[int, str]) -> Iterator[str]:
    setup = totals.setup
    by_cause: dict[str, set[int]] = {}
    for loss in totals.losses:
        if loss.node:
            yield f"The {loss.node} died; the cost of the round that it interrupted is not counted."
        for leaf in loss.leaves:
            by_cause.setdefault(causes[leaf], set()).add(leaf)
    if setup.noise.mortal and by_cause:
        count = sum(len(loss.leaves) for loss in totals.losses)
        yield f"Leaves found dead or cut off, over all rounds: {count:,}."
        by_cause = {cause: leaves for cause, leaves in by_cause.items() if BUG in cause}
    yield from (f"{lost(leaves, cause, names)}." for cause, leaves in by_cause.items())
    named = (cheaters.leaves for cheaters in setup.cheaters if len(cheaters.leaves) < setup.topology.size)
    if not setup.repeated and (silenced := {leaf for leaves in named for leaf in leaves if leaf in causes}):
        who = listed(silenced, names)
        yield f"Spares are honest unless named, so the attack lost {who}."


def _outlives(setup: Setup, lined_up: Sequence[int], on_machine: Sequence[int]) -> bool:
    """Whether the state survives the loss of that machine, wherever the traps sit."""
    plan = setup.plan
    if "repair" not in setup.needs.recoveries:
        return True
    if plan.traps:
        return len(on_machine) < plan.code.distance_bounds[0]
    seats = [seat for seat, leaf in enumerate(lined_up) if leaf in set(on_machine)]
    blocks = {seat // plan.code.n for seat in seats}
    return all(plan.code.correctable(s % plan.code.n for s in seats if s // plan.code.n == block) for block in blocks)
