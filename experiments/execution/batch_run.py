"""One batch of shots under way. The job plays fate: it lets time pass, kills leaves and cues cheats."""

import time
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from ...agents.client import Client
from ...agents.leaf import LeafConfig
from ...agents.round.round import Declared, Randomness
from ...codes.bits import ones
from ...codes.circuits.program import Mark, Program
from ...runtime.coordinator.network_state import Conditions
from ...runtime.hosting.deployment import Observer
from ...runtime.hosting.lock_step import LockStep
from ...runtime.hosting.transport import ClientTransport
from .counting import count_keys, more_than
from .setup import Crash, Setup
from .workload import Account, Batch, Tallied, derive

_PROGRESS_SECONDS = 0.25


class BatchRun:
    def __init__(
        self,
        stage: tuple[LockStep, Observer],
        numbers: Sequence[int],
        setup: Setup,
        batch: Batch,
        attempt: int,
        account: Account,
        crashes: list[Crash],
    ) -> None:
        """`numbers` are those of all live jobs, this one's last. `crashes` are taken off the list as they happen."""
        self._steps, self.observer = stage
        self._fleet = self._steps.pool
        self.number = numbers[-1]
        self.setup = setup
        self.batch = batch
        self.account = account
        self.live = tuple(numbers)
        self._crashes = crashes
        self._cycles = 0  # idle ones so far
        self._seed = derive(batch.seed, batch.round, batch.chunk, attempt)
        self._reported = time.monotonic()
        conditions = Conditions(batch.shots, derive(self._seed, "nature"), setup.topology, setup.noise)
        self._port = ClientTransport(self._steps, self.number, conditions, account.ledger, self._brief)
        shared = np.random.default_rng(derive(batch.seed, batch.round, "round", attempt))
        self.client = Client(
            self._port,
            setup.protocol.value,
            setup.plan,
            Randomness(shared, self.rng("client")),
            Declared(setup.noise, setup.local_code),
        )
        self._fleet.nature("open", self.number, conditions)

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(derive(self._seed, purpose))

    def perform(self, program: Program, padding: int = 0) -> None:
        """Everything up to the readout."""
        self.client.pad(padding)
        for done, operation in enumerate(program.operations):
            if isinstance(operation, Mark):
                points = (operation.gates, None) if operation.gates == program.gates else (operation.gates,)
                self.interlude(points, last=done + 1 == len(program.operations))
            else:
                self.client.execute(operation)
            if time.monotonic() > self._reported + _PROGRESS_SECONDS:
                self._reported = time.monotonic()
                self._port.report({"event": "progress", "shots": self.batch.shots * done / len(program.operations)})

    def interlude(self, points: Collection[int | None] = (None,), last: bool = True) -> None:
        """What is scheduled for after that many gates or, with None, after the last. `last` is as for `idle`."""
        for cycles, point in self.setup.idles:
            if point in points:
                self.idle(cycles, last)
        if due := [crash for crash in self._crashes if crash.gate in points]:
            self._crashes[:] = [crash for crash in self._crashes if crash.gate not in points]
            self.client.catch_up()
            serving = self._port.enrolled if any(crash.spares_too for crash in due) else ()
            self._fleet.kill(sorted({*serving, *(leaf for crash in due for leaf in crash.leaves)}))
            self.client.roll_call()
        if None in points and self.setup.cheaters:
            self.client.catch_up()
            self.cue("last_gate", {leaf for cheaters in self.setup.cheaters for leaf in cheaters.leaves})

    def idle(self, cycles: int, last: bool = False) -> None:
        """Storage cycles, each followed by local correction. `last` is whether the readout comes next."""
        setup, client, every = self.setup, self.client, self.setup.correct_every
        encoded = any(name != "none" for name, _ in setup.local_codes.values())
        end = self._cycles + cycles
        while self._cycles < end:
            # Cycles with no correction between them pass as one.
            stretch = 1 if encoded else min(end - self._cycles, every - self._cycles % every if every else cycles)
            self._cycles += stretch
            client.catch_up()
            self._fleet.nature("idle", self.number, stretch)
            client.idled(stretch)
            if encoded:
                self.cue("correct", (leaf for leaf in self._port.enrolled if setup.local_code(leaf) != "none"))
            # A flag is an erasure, which must be corrected before gates spread it. The readout does that by itself.
            if (every and self._cycles % every == 0) or (self._cycles == end and not last and setup.may_flag):
                client.roll_call()
                client.correct()

    def cue(self, name: str, leaves: Iterable[int], *arguments: Any) -> dict[int, Any]:
        present = sorted(self._port.enrolled.intersection(leaves))
        return self._steps.cue(self.number, name, dict.fromkeys(present, arguments))

    def verdict(self) -> tuple[int, int, int]:
        """The shots that are accepted, that traps reject, and that the code rejects."""
        trap = more_than(self.setup.tolerate, self.account.fired + list(self.client.round.fired.values()))
        refused = self.client.round.rejected | trap
        return ones(self.batch.shots) ^ refused, trap, refused ^ trap

    def tally(self, bits: int) -> Tallied:
        accepted, trap, code = self.verdict()
        counts = count_keys([self.client.bits.get(bit, 0) for bit in range(bits)], accepted, self.batch.shots)
        firings = sum(shots.bit_count() for shots in self.account.fired + list(self.client.round.fired.values()))
        return Tallied(counts, trap.bit_count(), code.bit_count(), firings)

    def close(self) -> None:
        self.account.ledger.cancel_orders()
        self.account.fired += list(self.client.round.fired.values())
        self.account.failures += [failure._asdict() for failure in self.client.recovery.failures]
        self.account.latency += self._steps.close(self.number)

    def _brief(self, leaf: int) -> tuple[LeafConfig]:
        setup, noise = self.setup, self.setup.noise.at(leaf)
        attacks = tuple(cheaters.make for cheaters in setup.cheaters if leaf in cheaters.leaves)
        careful = bool(noise.gate) or noise.decays
        seed = derive(self._seed, leaf) if attacks else 0
        code = setup.local_code(leaf)
        return (
            LeafConfig(
                self.batch.shots, self.live, setup.protocol, code, setup.perfect_ancillas, careful, attacks, seed
            ),
        )
