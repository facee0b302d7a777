"""`store`: how often a stored state comes back, and how well."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

from ..codes.errors import InputError
from ..runtime.topology import load_topology
from ..runtime.trace import Event
from . import runs, tolerance
from .execution import sizing
from .execution.client_process import ClientProcess
from .execution.compiling import make_plan
from .execution.setup import Setup, make_setup
from .execution.tasks import StoreAndRetrieve
from .execution.workload import Finished
from .results import notes
from .results.report import check_target, write_report
from .results.totals import Totals
from .scenario.files import gather
from .scenario.options import Scenario
from .storage import check_storable, read_state

STORE_KEYS = ("state",)

_DEFAULT_ROUNDS = 200  # where rounds are the samples
_FROM_RUN = (
    *("format", "version", "seed", "shots", "rounds", "leaves", "nodes", "code", "rejected"),
    *("cost", "latency", "failures", "security", "notes", "seconds", "scenario"),
)


def store(state: Any = None, **options: Any) -> dict[str, Any]:
    """Store a state, let it idle and retrieve it, in each round. A state that is lost is a result, and no error."""
    return store_watched(options | {"state": state}, lambda event: None)


def store_watched(options: dict[str, Any], watch: Callable[[Event], None]) -> dict[str, Any]:
    given = gather(options, STORE_KEYS)
    if "state" not in given:
        raise InputError("state: there is nothing to store; give 0, 1, +, -, i, -i or amplitudes, as in 0.6,0.8j")
    amplitudes, label = read_state(given.pop("state"))
    scenario = Scenario().updated(given).seeded()
    scenario.check_hosting()
    if scenario.soundness:
        raise InputError("soundness is for a vote on a circuit's answer, and a stored state has none; leave it out")
    if scenario.recover in ("reencode", "restart"):
        raise InputError(f"recover: {scenario.recover} needs a copy of the state, which nobody has; use repair")
    if scenario.report:
        check_target(scenario.report)
    topology = load_topology(scenario.topology, scenario.client)
    qubits = amplitudes.size.bit_length() - 1
    setup, placement = make_setup(scenario, make_plan(scenario, qubits, magic=False, stores=True), topology)
    check_storable(setup, "give the leaves or the cycles alone")
    setup, task = replace(setup, repeated=True), StoreAndRetrieve(amplitudes)
    scenario = _with_rounds(scenario, setup, given)
    chunk = sizing.batch_shots(setup, qubits, 0, dynamic=False)
    workload = runs.make_workload(scenario, scenario.rounds, chunk)
    causes: Counter[str] = Counter()
    with closing(ClientProcess(scenario, topology)) as process:
        process.journal.watch = watch
        began = process.clock()
        scenario, setup, chosen = tolerance.for_shots(scenario, setup, task, chunk)
        totals = runs.begin_totals("store", scenario, setup, process)

        def take(finished: Finished) -> None:
            tallied, fidelity, lost = finished.value
            totals.add(finished, tallied, fidelity)
            if lost and not finished.batch.chunk:
                causes[lost] += 1

        totals.losses += process.run(setup, workload, task, take, spread=scenario.workers)
        result = runs.make_result(totals, scenario, placement, process, began, [], None).to_dict()
    result["notes"] += [*_on_lost_states(causes, workload.rounds), *notes.on_sampling(totals, workload, placement)]
    result["notes"] += chosen
    result["scenario"]["state"] = label
    report = _figures(totals) | {key: result[key] for key in _FROM_RUN}
    if scenario.report:
        write_report(scenario.report, report, totals.story)
    return report


def _with_rounds(scenario: Scenario, setup: Setup, given: dict[str, Any]) -> Scenario:
    """Rounds and shots that were left out follow from each other."""
    draws_by_round = setup.noise.mortal or setup.plan.traps or any(cheaters.is_own for cheaters in setup.cheaters)
    if "rounds" not in given and draws_by_round:
        return replace(scenario, rounds=min(_DEFAULT_ROUNDS, scenario.shots))
    return scenario if "shots" in given else replace(scenario, shots=_multiple(scenario.shots, scenario.rounds))


def _multiple(shots: int, rounds: int) -> int:
    """So that all rounds weigh the same."""
    return -(-shots // rounds) * rounds


def _figures(totals: Totals) -> dict[str, Any]:
    samples = totals.samples
    total = samples.total()
    return {
        "survival": total.accepted / total.shots,
        "fidelity": round(total.fidelity / total.accepted, 12) if total.accepted else None,
        "intervals": {
            "survival": samples.of_shots(lambda sample: sample.accepted),
            "fidelity": samples.of_accepted(lambda sample: round(sample.fidelity, 9)),
        },
    }


def _on_lost_states(causes: Counter[str], rounds: int) -> Iterator[str]:
    if causes:
        first_reason = next(iter(causes)).partition("; no ")[0]
        yield f"The state was lost in {causes.total():,} of {rounds:,} rounds. In the first, {first_reason}."
