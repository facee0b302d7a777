"""One batch of shots under way. It plays fate: it lets time pass, kills leaves and cues cheats.

The client is told none of that, and is never made to do anything on its account.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...agents.client import Client
from ...agents.leaf import Leaf, LeafConfig
from ...agents.round.round import Declared, Randomness
from ...codes.bits import ones
from ...codes.circuits.program import Program
from ...runtime.coordinator.network_state import Conditions
from ...runtime.deaths import Deaths
from ...runtime.hosting.leaf_pool import LeafPool
from ...runtime.hosting.lock_step import Cue, LockStep
from ...runtime.hosting.transport import ClientTransport
from ...runtime.routines import Key
from .counting import count_keys, more_than
from .script import Pad, Pause, Point, Script
from .setup import Crash, Setup
from .workload import Account, Batch, Loss, Tallied, derive

_PROGRESS_SECONDS = 0.25


class Fate(NamedTuple):
    """What awaits a batch, through all its restarts."""

    crashes: list[Crash]  # taken off the list as they happen
    deaths: Deaths | None


class Verdict(NamedTuple):
    """Each shot is in one of these."""

    accepted: int
    trap: int
    code: int
    loop: int


class BatchRun:
    def __init__(
        self,
        pool: LeafPool,
        known_dead: dict[int, str],
        numbers: Sequence[int],
        setup: Setup,
        batch: Batch,
        attempt: int,
        account: Account,
        fate: Fate,
    ) -> None:
        """`numbers` are those of all live jobs, this one's last."""
        self.number = numbers[-1]
        self.setup = setup
        self.batch = batch
        self.account = account
        self.live = tuple(numbers)
        self._pool = pool
        self._fate = fate
        self.attempt = attempt
        self._cycles = 0  # idle ones so far
        self._seed = derive(batch.seed, batch.round, batch.chunk, attempt)
        self._reported = time.monotonic()
        self._steps = LockStep(pool, self.number, batch.shots, fate.deaths, account.latency / batch.shots)
        self.take_turn(self.live)
        conditions = Conditions(batch.shots, derive(self._seed, "nature"), setup.topology, setup.noise)
        self._transport = ClientTransport(self._steps, conditions, account.ledger, known_dead, self._open)
        self._shared = np.random.default_rng(derive(batch.seed, batch.round, "round", attempt))
        self._undrawn = self._shared.bit_generator.state
        randomness = Randomness(self._shared, self.rng("client"))
        declared = Declared(setup.topology, setup.noise, setup.local_code)
        self.client = Client(self._transport, setup.protocol.value, setup.plan, randomness, declared)
        self._steps.coordinator.open(self.number, conditions)

    def take_turn(self, live: Iterable[int]) -> None:
        """From now on, events happen in this job."""
        self.live = tuple(live)
        self._pool.stamp = self._steps.stamp

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(derive(self._seed, purpose))

    def begin(self) -> None:
        if not self.attempt and not self.batch.chunk:
            seating = self.client.round.seating
            roles = {"data": seating.data, "traps": sorted(seating.traps)}
            self._pool.report({"event": "round", "round": self.batch.round, "roles": roles})
        self.client.start()

    def perform(self, script: Script) -> None:
        for done, item in enumerate(script.items):
            if isinstance(item, Pad):
                for _ in range(item.steps):
                    self.client.pad()
                    self._show_progress(done / len(script.items))
            elif isinstance(item, Pause):
                self.idle(item.cycles, item.last)
            elif isinstance(item, Point):
                self._strike(item.gates)
            else:
                self.client.execute(item)
            self._show_progress(done / len(script.items))

    def idle(self, cycles: int, last: bool = False) -> None:
        """Storage cycles, each followed by local correction. `last` is whether the readout comes next."""
        setup, client, every = self.setup, self.client, self.setup.correct_every
        encoded = any(name != "none" for name, _ in setup.local_codes.values())
        start, end = self._cycles, self._cycles + cycles
        while self._cycles < end:
            # Cycles with no correction between them pass as one.
            stretch = 1 if encoded else min(end - self._cycles, every - self._cycles % every if every else cycles)
            self._cycles += stretch
            client.catch_up()
            self._steps.enter("idle")
            self._steps.idle(stretch, stretch * setup.noise.default.cycle)
            client.idled(stretch)
            if encoded:
                self.cue(Leaf.correct, [leaf for leaf in self._transport.enrolled if setup.local_code(leaf) != "none"])
            # A flag is an erasure, which must be corrected before gates spread it. The readout does that by itself.
            if (every and self._cycles % every == 0) or (self._cycles == end and not last and setup.may_flag):
                client.roll_call("recover")
                client.correct()
            self._show_progress((self._cycles - start) / cycles)

    def halt_deaths(self) -> None:
        """What follows takes no part in the protocol, so its time does not count."""
        self._steps.deaths = None

    def alive(self, leaves: Iterable[int]) -> list[int]:
        """Those of the leaves that have a part in this job, and really live."""
        return sorted(self._pool.running(self._transport.enrolled.intersection(leaves)))

    def cue(self, cue: Cue, leaves: Iterable[int], *arguments: Any) -> dict[int, Any]:
        return self._steps.cue(cue, dict.fromkeys(self.alive(leaves), arguments))

    def density_matrix(self, node: int, wires: Sequence[Key], when: int) -> NDArray[np.complex128]:
        """The true state of some of a node's qubits, as a mean over shots. No agent can ask for it."""
        return self._steps.coordinator.density_matrix(self.number, node, wires, when)

    def stabilizers(self, nodes: Sequence[int]) -> list[tuple[str, int]]:
        """Generators of the Paulis on the nodes' qubits that have a definite value, with that value in each shot."""
        return self._steps.coordinator.stabilizers(self.number, nodes)

    @property
    def fired(self) -> list[int]:
        return [*self.account.fired, *self.client.round.fired.values()]

    def verdict(self, looping: int = 0) -> Verdict:
        trap = more_than(self.setup.tolerate, self.fired)
        refused = trap | self.client.round.rejected
        unfinished = refused | looping
        return Verdict(ones(self.batch.shots) ^ unfinished, trap, refused ^ trap, unfinished ^ refused)

    def tally(self, program: Program | None = None) -> Tallied:
        bits = self.client.bits
        looping = 0 if program is None or program.looping is None else bits.get(program.looping, 0)
        accepted, trap, code, loop = self.verdict(looping)
        key = [bits.get(bit, 0) for bit in range(program.bits if program else 0)]
        firings = sum(shots.bit_count() for shots in self.fired)
        counts = count_keys(key, accepted, self.batch.shots)
        return Tallied(counts, trap.bit_count(), code.bit_count(), loop.bit_count(), firings)

    def close(self) -> None:
        account = self.account
        account.ledger.cancel_orders()
        account.fired = self.fired
        account.losses += [Loss(*failure) for failure in self.client.recovery.failures]
        account.latency += self._steps.close()
        account.phases += self._steps.phases
        account.drew_for_round |= self._shared.bit_generator.state != self._undrawn

    def _strike(self, point: int | None) -> None:
        """A dead leaf loses what it had yet to be told with all else, so nothing needs to be sent first."""
        crashes = self._fate.crashes
        if due := [crash for crash in crashes if crash.gate == point]:
            crashes[:] = [crash for crash in crashes if crash.gate != point]
            serving = self._transport.enrolled if any(crash.spares_too for crash in due) else ()
            self._pool.kill(sorted({*serving, *(leaf for crash in due for leaf in crash.leaves)}))
        if point is None and self.setup.cheaters:
            cheats = self.alive({leaf for cheaters in self.setup.cheaters for leaf in cheaters.leaves})
            self._steps.cue(Leaf.last_gate, {leaf: (self.client.channel.queued(leaf),) for leaf in cheats})

    def _show_progress(self, share: float) -> None:
        if time.monotonic() > self._reported + _PROGRESS_SECONDS:
            self._reported = time.monotonic()
            self._pool.report({"event": "progress", "shots": self.batch.shots * share})

    def _open(self, leaves: list[int]) -> None:
        self._pool.launch(leaves)
        self._pool.await_launch()
        if self._fate.deaths:
            self._fate.deaths.begin_ageing(leaves, self._steps.now)
        setup = self.setup
        if setup.cheaters or setup.noise.leaves or len(setup.local_codes) > 1:
            configs = {leaf: (self._config(leaf),) for leaf in leaves}
        else:
            configs = dict.fromkeys(leaves, (self._config(leaves[0]),))
        # Joining shows that a leaf lives. Where all do, that tells the client nothing, so it need not be a call.
        is_routine = not (setup.cheaters or setup.coalition or self._fate.deaths or self._pool.gone)
        (self._steps.cue_with_next if is_routine else self._steps.cue)(Leaf.open, configs)

    def _config(self, leaf: int) -> LeafConfig:
        setup, noise = self.setup, self.setup.noise.at(leaf)
        own = [cheaters for cheaters in setup.cheaters if leaf in cheaters.leaves]
        accomplices = {other for cheaters in own if leaf in cheaters.linked for other in cheaters.linked}
        return LeafConfig(
            shots=self.batch.shots,
            live_jobs=self.live,
            protocol=setup.protocol,
            local_code=setup.local_code(leaf),
            perfect_ancillas=setup.perfect_ancillas,
            careful=bool(noise.gate or noise.two_qubit_error or noise.decays),
            attacks=tuple(cheaters.make for cheaters in own),
            seed=derive(self._seed, leaf) if own else 0,
            accomplices=tuple(sorted(accomplices)),
        )


# What is done with a batch, in the client's process.
Task = Callable[[BatchRun], Any]
