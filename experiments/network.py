"""`Network` and `run`: the front for Python."""

import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..agents.protocols.checks import require_hooks
from ..codes.errors import InputError, RunError
from ..runtime.hosting.processes import ProcessLost
from ..runtime.topology import load_topology
from ..runtime.trace import Event
from . import runs, tolerance
from .execution import sizing, tasks
from .execution.batch_run import Task
from .execution.client_process import ClientProcess
from .execution.compiling import Compiled, compile_program, make_plan, read_circuit, with_script
from .execution.placement import Placement
from .execution.setup import Setup, make_setup
from .execution.workload import Batch, Finished, derive
from .results.report import check_target
from .results.result import Result
from .results.totals import Totals
from .scenario import values
from .scenario.files import gather, take_circuit
from .scenario.options import NETWORK_OPTIONS, Scenario
from .storage import StoredState, check_storable, read_state


@dataclass(frozen=True)
class _Kept:
    job: int
    generation: int
    scenario: Scenario
    placement: Placement
    totals: Totals
    began: tuple[float, float]
    notes: list[str]
    applied: list[Compiled] = field(default_factory=list)


class Network:
    """A client, a coordinator and leaves, which start when first needed and stay up until `close`.

    It takes the options of a run as keywords. They are the defaults of each call.
    """

    def __init__(self, **options: Any) -> None:
        given = gather(options)
        self._circuit = given.pop("circuit", None)
        self._scenario = scenario = Scenario().updated(given)
        scenario.check_hosting()
        self._topology = load_topology(scenario.topology, scenario.client)
        self._bare_setup(dead=())  # checks the options that do not depend on the circuit
        self._process = ClientProcess(scenario, self._topology)
        self._kept: dict[StoredState, _Kept] = {}
        self._seeds = 0
        self._finalizer = weakref.finalize(self, self._process.close)

    def run(self, circuit: Any = None, **options: Any) -> Result:
        """Run an OpenQASM or Stim file, a PennyLane tape or QNode, a Qiskit or Stim circuit, or a unitary."""
        return self._run(circuit, options)

    def store(self, state: Any, **options: Any) -> StoredState:
        """Encode a state, given by its name or its amplitudes, on the leaves. The client keeps no copy."""
        amplitudes, _ = read_state(state)
        scenario, process = self._for_call(gather(options)), self._process
        stored = StoredState(amplitudes.size.bit_length() - 1)
        plan = make_plan(scenario, stored.qubits, magic=True, stores=True)
        setup, placement = make_setup(scenario, plan, self._topology, process.journal.losses.dead)
        if scenario.soundness or scenario.rounds > 1:
            raise InputError("a state is stored once, in one round, so it takes neither rounds nor soundness")
        check_storable(setup, "call Network.crash or Network.idle at the point you want")
        shots = min(scenario.shots, sizing.batch_shots(setup, stored.qubits, 0, dynamic=False))
        began = process.clock()
        scenario, setup, notes = tolerance.for_shots(scenario, setup, tasks.StoreAndRetrieve(amplitudes), shots)
        totals = runs.begin_totals("run", scenario, setup, process)
        try:
            process.launch(setup)
            job = process.session.keep(setup, Batch(scenario.seed or 0, 0, 0, shots), tasks.Store(amplitudes))
        except ProcessLost as loss:
            raise RunError(f"the state was not stored: the {loss.node} was lost ({loss.cause})") from None
        self._kept[stored] = _Kept(job, process.generation, scenario, placement, totals, began, notes)
        return stored

    def apply(self, circuit: Any, stored: StoredState) -> None:
        """Apply a circuit with no measurement to a stored state, whose qubits are wires 0, 1, …"""
        kept = self._find(stored)
        loaded = read_circuit(kept.scenario, circuit, wires=stored.qubits)
        if loaded.qubits > stored.qubits:
            raise InputError(f"the circuit has {loaded.qubits} qubits, and the stored state only {stored.qubits}")
        if not loaded.is_unitary:
            raise InputError("a circuit on a stored state cannot measure or reset; retrieve the state, or use run")
        compiled = with_script(kept.scenario, compile_program(kept.scenario, loaded, measure=False), 0)
        self._resume(stored, tasks.Apply(compiled))
        kept.applied.append(compiled)
        kept.notes.extend(loaded.notes)

    def idle(self, stored: StoredState, cycles: int = 1) -> None:
        """Let storage cycles pass for a stored state, each followed by local correction."""
        self._resume(stored, tasks.Idle(values.idle(cycles)[0]))

    def retrieve(self, stored: StoredState) -> NDArray[np.complex128]:
        """The density matrix of what reaches the client. The leaves no longer hold the state afterwards."""
        kept = self._find(stored)
        finished = self._resume(stored, tasks.retrieve, last=True)
        del self._kept[stored]
        rho, tallied = finished.value
        kept.totals.add(finished, tallied)
        sizes = [compiled.sizes for compiled in kept.applied]
        facts = {"name": "applied", "qubits": stored.qubits} | _summed(sizes) if sizes else None
        programs = [compiled.program for compiled in kept.applied]
        result = runs.make_result(
            kept.totals, kept.scenario, kept.placement, self._process, kept.began, programs, facts
        )
        result.notes.extend(kept.notes)
        stored.result = result
        if kept.scenario.report:
            result.report(kept.scenario.report)
        why = f"traps rejected {tallied.trap} and the code {tallied.code} of {result.shots} shots"
        if rho is None:
            raise RunError(f"the client rejects the stored state: {why}")
        if result.accepted < result.shots:
            warnings.warn(f"{why}; the state returned is that of the others", stacklevel=2)
        return rho

    def crash(self, leaves: int | str | Iterable[int | str]) -> None:
        """Kill the leaves' processes, with any other leaves in them. The client finds out when it next needs them."""
        self._check_open()
        live = [(kept.totals.setup, kept.placement) for kept in self._live_states()]
        setup, placement = max(live, key=lambda pair: pair[0].plan.leaves, default=None) or self._bare_setup(
            self._process.journal.losses.dead
        )
        who = values.leaves(leaves)
        victims = None if who is None else sorted(placement.named.names.leaves(who))
        if victims and victims[-1] >= setup.topology.size:
            raise InputError(f"there is no leaf {victims[-1]}; the network has leaves 0 to {setup.topology.size - 1}")
        try:
            if not live:
                self._process.launch(setup)
            self._process.journal.on_event = self._tell_stored_states
            self._process.session.crash(victims)
        except ProcessLost as loss:
            raise RunError(f"the {loss.node} was lost ({loss.cause})") from None

    def close(self) -> None:
        """End all actors, and the private Ray if this started one."""
        self._finalizer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, circuit: Any, options: Mapping[str, Any], enough: runs.Enough | None = None) -> Result:
        given = gather(options)
        source = take_circuit(circuit, given, self._circuit)
        scenario, journal = self._for_call(given), self._process.journal
        require_hooks(scenario.chosen.value, "read")
        prepared = runs.prepare(scenario, source, self._topology, journal.losses.dead, journal.watch)
        holds_states = bool(self._live_states())
        if holds_states and prepared.setup.noise.mortal:
            raise InputError("a run with lifetime renews the leaves in each round; retrieve the stored states first")
        result = runs.carry_out(prepared, self._process, source, spread=not holds_states, enough=enough)
        if scenario.report:
            result.report(scenario.report)
        return result

    def _check_open(self) -> None:
        if not self._finalizer.alive:
            raise InputError("this network is closed; open a new one")
        self._process.check_ray()

    def _for_call(self, options: Mapping[str, Any]) -> Scenario:
        """The network's options under those of one call, with a seed."""
        self._check_open()
        scenario = self._scenario.updated(options)
        for name in NETWORK_OPTIONS:
            if getattr(scenario, name) != getattr(self._scenario, name):
                raise InputError(f"{name} belongs to the whole network; give it to Network(…), not to one call")
        if scenario.report:
            check_target(scenario.report)
        if options.get("seed") is not None:
            return scenario
        if scenario.seed is None:
            return scenario.seeded()
        self._seeds += 1  # calls on a seeded network must not repeat each other's shots
        return scenario if self._seeds == 1 else replace(scenario, seed=derive(scenario.seed, self._seeds) >> 33)

    def _bare_setup(self, dead: Iterable[int]) -> tuple[Setup, Placement]:
        """For one qubit, and without what names leaves that only a wider circuit may have."""
        scenario = replace(self._scenario, crash=(), attack=(), leaf={}, link={})
        return make_setup(scenario, make_plan(scenario, 1, magic=False), self._topology, list(dead))

    def _live_states(self) -> list[_Kept]:
        return [kept for kept in self._kept.values() if kept.generation == self._process.generation]

    def _tell_stored_states(self, event: Event) -> None:
        for kept in self._live_states():
            kept.totals.story.hear(event)

    def _find(self, stored: StoredState) -> _Kept:
        self._check_open()
        if not isinstance(stored, StoredState):
            raise InputError(f"a {type(stored).__name__} is not a stored state; pass what Network.store returned")
        if stored not in self._kept:
            raise InputError(
                "the state has been retrieved, and cannot be copied; store it again"
                if stored.result
                else "the state was stored on another network"
            )
        if self._kept[stored].generation != self._process.generation:
            raise RunError("the stored state is lost: the client and the coordinator had to be started anew")
        return self._kept[stored]

    def _resume(self, stored: StoredState, task: Task, last: bool = False) -> Finished:
        kept = self._find(stored)
        self._process.journal.on_event = kept.totals.story.hear
        try:
            return self._process.session.resume(kept.job, task, last)
        except ProcessLost as loss:
            raise RunError(f"the stored state is lost with the {loss.node} ({loss.cause})") from None


def run(circuit: Any = None, **options: Any) -> Result:
    """Start a network, run one circuit on it, and end it."""
    with Network(**options) as network:
        return network.run(circuit)


def run_until(circuit: Any, options: Mapping[str, Any], enough: runs.Enough) -> Result:
    """As `run`, but it stops after the first batch, or round where those are the samples, that makes it `enough`."""
    with Network(**options) as network:
        return network._run(circuit, {}, enough)


def watched(network: Network, watch: Callable[[Event], None]) -> Network:
    """Pass the network's events on as they happen, for a progress bar."""
    network._process.journal.watch = watch
    return network


def _summed(sizes: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {key: None if first is None else sum(each[key] for each in sizes) for key, first in sizes[0].items()}
