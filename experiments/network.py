"""`Network` and `run`: the front for Python."""

import os
import secrets
import time
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..codes.circuits import load_circuit
from ..codes.errors import InputError, RunError
from ..runtime.hosting.processes import ProcessLost
from ..runtime.nodes import listed
from ..runtime.topology import load_topology
from ..runtime.trace import Event
from .execution import sizing, tasks
from .execution.client_process import ClientProcess
from .execution.compiling import compile_program, make_plan, with_steps
from .execution.setup import Setup, make_setup
from .execution.workload import Batch, Finished, Task, Workload, derive
from .results import notes, soundness
from .results.result import Result, Totals
from .scenario import values
from .scenario.files import gather, take_circuit
from .scenario.options import NETWORK_OPTIONS, Scenario
from .storage import StoredState, checked_amplitudes

_SLOW_T_COUNT = 500


@dataclass(frozen=True)
class _Kept:
    job: int
    generation: int
    scenario: Scenario
    setup: Setup
    began: tuple[float, float]
    applied: list[dict[str, Any]] = field(default_factory=list)  # the sizes of each circuit


class Network:
    """A client, a coordinator and leaves, which start when first needed and stay up until `close`.

    It takes the options of a run as keywords. They are the defaults of each call.
    """

    def __init__(self, **options: Any) -> None:
        given = gather(options)
        self._circuit = given.pop("circuit", None)
        self._scenario = scenario = Scenario().updated(given)
        if scenario.address and scenario.runtime == "inline":
            raise InputError("address names a Ray cluster, but the runtime is inline; leave one of them out")
        self._topology = load_topology(scenario.topology, scenario.client)
        self._setup(scenario, 1, magic=False, tentative=True)
        self._driver = ClientProcess(scenario)
        self._kept: dict[StoredState, _Kept] = {}
        self._seeds = 0
        self._finalizer = weakref.finalize(self, self._driver.close)

    def run(self, circuit: Any = None, **options: Any) -> Result:
        """Run an OpenQASM file or text, a PennyLane tape or QNode, a Qiskit circuit or a unitary."""
        given = gather(options)
        source = take_circuit(circuit, given, self._circuit)
        scenario = self._for_call(given)
        loaded = load_circuit(source)
        program = compile_program(scenario, loaded)
        setup = self._setup(scenario, program.qubits, magic=bool(program.t_count))
        compiled = with_steps(scenario, program, setup.plan.blocks * setup.plan.code.k)
        chunk = sizing.batch_shots(setup, sizing.active_qubits(program), program.bits, sizing.is_dynamic(program))
        workload = Workload(scenario.seed or 0, scenario.shots, _rounds(scenario, setup), chunk)
        if program.error > 1e-7 and program.t_count > _SLOW_T_COUNT and scenario.rotations == "synthesize":
            advice = f"Synthesis took {program.t_count:,} T gates. `--rotations steer` is exact, and far quicker."
            self._driver.watch({"event": "advice", "text": advice})
        totals, began = Totals(setup), self._clock()
        named = {leaf for crash in setup.crashes if not crash.spares_too for leaf in crash.leaves}
        spent = named & self._driver.dead.keys()
        losses = self._driver.run(
            setup, workload, tasks.RunProgram(program, compiled.padding), lambda f: totals.add(*f)
        )
        totals.failures += [{"leaves": [], "node": node, "strategy": "restart"} for node in losses]
        majority = totals.vote(scenario.soundness, scenario.tolerate) if scenario.soundness else None
        facts = {"name": loaded.name, "qubits": program.qubits} | compiled.sizes
        result = self._result(totals, scenario, began, circuit=facts, majority=majority)
        result.scenario["circuit"] = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        result.notes.extend([*notes.on_run(setup, program, workload), *notes.on_vote(len(totals.votes))])
        if spent:
            result.notes.append(f"The crash found {listed(spent)} dead already; on one network, the dead stay dead.")
        return result

    def store(self, state: Any, **options: Any) -> StoredState:
        """Encode a state of one or several qubits, given by its amplitudes, on the leaves. The client keeps no copy."""
        amplitudes = checked_amplitudes(state)
        scenario = self._for_call(gather(options))
        stored = StoredState(amplitudes.size.bit_length() - 1)
        setup = self._setup(scenario, stored.qubits, magic=True)
        if scenario.soundness or scenario.rounds > 1:
            raise InputError("a state is stored once, in one round, so it takes neither rounds nor soundness")
        if any(gate is not None for _, gate, *_ in (*setup.crashes, *setup.idles)):
            raise InputError("a stored state has no @GATE; call Network.crash or Network.idle at the point you want")
        shots = min(scenario.shots, sizing.batch_shots(setup, stored.qubits, 0, dynamic=False))
        began = self._clock()
        try:
            self._driver.launch(setup)
            job = self._driver.call("keep", setup, Batch(scenario.seed or 0, 0, 0, shots), tasks.Store(amplitudes))
        except ProcessLost as loss:
            raise RunError(f"the state was not stored: the {loss.node} was lost ({loss.cause})") from None
        self._kept[stored] = _Kept(job, self._driver.generation, scenario, setup, began)
        return stored

    def apply(self, circuit: Any, stored: StoredState) -> None:
        """Apply a circuit with no measurement to a stored state, whose qubits are wires 0, 1, …"""
        scenario = self._find(stored).scenario
        loaded = load_circuit(circuit, wires=stored.qubits)
        if loaded.qubits > stored.qubits:
            raise InputError(f"the circuit has {loaded.qubits} qubits, and the stored state only {stored.qubits}")
        if not loaded.is_unitary:
            raise InputError("a circuit on a stored state cannot measure or reset; retrieve the state, or use run")
        compiled = with_steps(scenario, compile_program(scenario, loaded, measure=False), 0)
        self._resume(stored, tasks.Apply(compiled.program, compiled.padding))
        self._kept[stored].applied.append(compiled.sizes)

    def idle(self, stored: StoredState, cycles: int = 1) -> None:
        """Let storage cycles pass for a stored state, each followed by local correction."""
        self._resume(stored, tasks.Idle(values.idle(cycles)[0]))

    def retrieve(self, stored: StoredState) -> NDArray[np.complex128]:
        """The density matrix of what reaches the client. The leaves no longer hold the state afterwards."""
        kept = self._find(stored)
        batch, (rho, tallied), account = self._resume(stored, tasks.retrieve, last=True)
        del self._kept[stored]
        totals = Totals(kept.setup)
        totals.add(batch, tallied, account)
        facts = {"name": "applied", "qubits": stored.qubits} | _summed(kept.applied) if kept.applied else None
        stored.result = result = self._result(totals, kept.scenario, kept.began, circuit=facts, majority=None)
        why = f"traps rejected {tallied.trap} and the code {tallied.code} of {batch.shots} shots"
        if rho is None:
            raise RunError(f"the client rejects the stored state: {why}")
        if result.accepted < result.shots:
            warnings.warn(f"{why}; the state returned is that of the others", stacklevel=2)
        return rho

    def crash(self, leaves: int | str | Iterable[int]) -> None:
        """Kill the leaves' processes, with any other leaves in them. The client finds out when it next needs them."""
        self._check_open()
        setups = [kept.setup for kept in self._kept.values() if kept.generation == self._driver.generation]
        setup = max(setups, key=lambda s: s.plan.leaves, default=None) or self._setup(self._scenario, 1, magic=False)
        victims = values.leaves(leaves)
        if victims and victims[-1] >= setup.topology.size:
            raise InputError(f"there is no leaf {victims[-1]}; the network has leaves 0 to {setup.topology.size - 1}")
        try:
            if not setups:
                self._driver.launch(setup)
            self._driver.call("crash", victims)
        except ProcessLost as loss:
            raise RunError(f"the {loss.node} was lost ({loss.cause})") from None

    def close(self) -> None:
        """End all actors, and the private Ray if this started one."""
        self._finalizer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_open(self) -> None:
        if not self._finalizer.alive:
            raise InputError("this network is closed; open a new one")
        self._driver.check_ray()

    def _for_call(self, options: Mapping[str, Any]) -> Scenario:
        """The network's options under those of one call, with a seed."""
        self._check_open()
        scenario = self._scenario.updated(options)
        for name in NETWORK_OPTIONS:
            if getattr(scenario, name) != getattr(self._scenario, name):
                raise InputError(f"{name} belongs to the whole network; give it to Network(…), not to one call")
        if options.get("seed") is not None:
            return scenario
        if scenario.seed is None:
            return replace(scenario, seed=secrets.randbits(31))
        self._seeds += 1  # calls on a seeded network must not repeat each other's shots
        return scenario if self._seeds == 1 else replace(scenario, seed=derive(scenario.seed, self._seeds) >> 33)

    def _setup(self, scenario: Scenario, qubits: int, magic: bool, tentative: bool = False) -> Setup:
        """A tentative one checks the options that do not depend on the circuit."""
        if tentative:
            scenario = replace(scenario, crash=(), attack=(), leaf={}, link={})
        dead = () if tentative else self._driver.dead
        return make_setup(scenario, make_plan(scenario, qubits, magic), self._topology, dead)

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
        if self._kept[stored].generation != self._driver.generation:
            raise RunError("the stored state is lost: the client and the coordinator had to be started anew")
        return self._kept[stored]

    def _resume(self, stored: StoredState, task: Task, last: bool = False) -> Finished:
        job = self._find(stored).job
        try:
            return self._driver.call("resume", job, task, last)
        except ProcessLost as loss:
            raise RunError(f"the stored state is lost with the {loss.node} ({loss.cause})") from None

    def _clock(self) -> tuple[float, float]:
        return time.perf_counter(), self._driver.startup_seconds

    def _result(self, totals: Totals, scenario: Scenario, began: tuple[float, float], **rest: Any) -> Result:
        elapsed, startup = (now - then for now, then in zip(self._clock(), began, strict=True))
        return totals.result(
            seed=scenario.seed,
            processes=self._driver.processes,
            notes=list(notes.on_losses(totals.setup, totals.failures, self._driver.dead)),
            seconds={"startup": round(startup, 4), "run": round(elapsed - startup, 4)},
            scenario=scenario.to_dict(),
            **rest,
        )


def run(circuit: Any = None, **options: Any) -> Result:
    """Start a network, run one circuit on it, and end it."""
    with Network(**options) as network:
        return network.run(circuit)


def watched(network: Network, watch: Callable[[Event], None]) -> Network:
    """Pass the network's events on as they happen, for a progress bar."""
    network._driver.watch = watch
    return network


def _summed(sizes: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {key: None if first is None else sum(each[key] for each in sizes) for key, first in sizes[0].items()}


def _rounds(scenario: Scenario, setup: Setup) -> int:
    rounds = scenario.rounds
    if scenario.soundness:
        rounds, _, _ = soundness.majority_rounds(
            setup.plan.leaves, scenario.traps, scenario.soundness, scenario.tolerate
        )
        if scenario.rounds not in (1, rounds):
            raise InputError(f"soundness sets the rounds, to {rounds} here; leave rounds out")
    if rounds > scenario.shots:
        raise InputError(f"{rounds:,} rounds need at least as many shots, but there are {scenario.shots:,}; add shots")
    return rounds
