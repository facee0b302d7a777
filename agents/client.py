"""The client: it runs a compiled program through a protocol, and sees it through losses."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ..codes.circuits.program import Assign, Gate, Measure, Rotation, evaluate
from ..codes.errors import InputError, RunError
from ..runtime.hosting.processes import ProcessLost
from ..runtime.hosting.transport import ClientTransport
from ..runtime.routines import Key
from . import user_code
from .node import basics
from .protocols.encoded import EncodedProtocol
from .protocols.interface import Protocol
from .protocols.shot_values import packed, signed
from .round.channel import Channel
from .round.failures import MAX_RECOVERIES, Reencode, Restart, Unrecoverable, out_of_tries
from .round.plan import Plan
from .round.round import Declared, Randomness, Round

Result = TypeVar("Result")


class Client:
    def __init__(
        self, transport: ClientTransport, kind: type[Protocol], plan: Plan, randomness: Randomness, declared: Declared
    ) -> None:
        leaves = transport.routes.line_up(plan.leaves)
        if len(leaves) < plan.leaves:
            why = "dead relays have cut the network in two" if transport.is_cut else "crashes have used up the spares"
            raise Unrecoverable(f"only {len(leaves)} live leaves can be reached, and {plan.leaves} are needed: {why}")
        self.bits: dict[int, int] = {}
        self.channel = Channel(transport)
        self.round = Round(self.channel, plan, leaves, randomness, declared)
        self._kind = kind
        self._parts = kind.assemble(self.round)
        self.recovery = self._parts.recovery
        self._protocol = self._blaming(lambda: kind(self._parts))
        transport.enrol(leaves)

    def start(self) -> None:
        self._surviving("setup", lambda: None if self._parts.blocks.encoded else self._protocol.start())

    def pad(self) -> None:
        self._surviving("compute", self._parts.logical.pad)

    def execute(self, operation: Gate | Rotation | Measure | Assign) -> None:
        protocol, bits, everywhere = self._protocol, self.bits, self.channel.everywhere
        if isinstance(operation, Assign):
            bits[operation.bit] = evaluate(operation.value, bits, everywhere)
            return
        when = noted = None if operation.when is None else bits.get(operation.when, 0)
        condition = {} if when is None else {"when": signed(when, self.channel.shots)}
        if isinstance(operation, Gate):
            self._surviving("compute", lambda: protocol.gate(operation.name, operation.qubits, **condition))
        elif isinstance(operation, Rotation):
            letters, qubits, angle = operation.letters, operation.qubits, operation.angle
            self._surviving("compute", lambda: protocol.rotate(letters, qubits, angle, **condition))
        else:
            outcome = self._surviving("compute", lambda: protocol.measure(operation.qubit, **condition))
            [noted] = self._results(protocol.measure, [outcome], 1)
            chosen = everywhere if when is None else when
            bits[operation.bit] = noted & chosen | bits.get(operation.bit, 0) & (chosen ^ everywhere)
        self.round.record.note(operation, noted)

    def catch_up(self) -> None:
        """Have the leaves carry out all that they have been told so far."""
        self.channel.flush()

    def roll_call(self, phase: str = "compute") -> None:
        self._surviving(phase, self.recovery.roll_call)

    def heal(self) -> None:
        self._surviving("compute", self.recovery.heal)

    def idled(self, cycles: int) -> None:
        self._parts.logical.idled(cycles)

    def correct(self) -> None:
        """Level-1 correction of every block."""
        self._surviving("recover", self._protocol.correct_errors)

    def read(self, readout: Sequence[tuple[int, int]]) -> None:
        outcomes = self._finish(lambda: self._protocol.read([qubit for qubit, _ in readout]))
        values = self._results(self._protocol.read, outcomes, len(readout))
        self.bits.update((bit, value) for (_, bit), value in zip(readout, values, strict=True))

    def store(self, factors: Sequence[np.ndarray], flip: tuple[int, str, int] | None = None) -> None:
        """Hand the product of these states to the leaves.

        `flip` is a qubit, a Pauli to apply to it first, and the shots in which to.
        """
        self.roll_call("setup")  # while the client still has the state, any loss can be made good
        own, names = self.channel.own, iter(self._names())
        for amplitudes in factors:
            wires = tuple(next(names) for _ in range(amplitudes.size.bit_length() - 1))
            own.run(basics.load, wires, np.asarray(amplitudes, complex).tobytes())
        if flip:
            qubit, letter, shots = flip
            own.gate(self._names()[qubit], letter, shots)
        self.round.record.give_up("the client does not know a stored state")
        self.recovery.stored = True
        self._surviving("setup", lambda: self._protocol.store(self._names()))

    def retrieve(self) -> list[Key]:
        """Take the state back, and name the wires of the client's device that hold it."""
        self._finish(lambda: self._protocol.retrieve(self._names()))
        self.channel.flush()
        if missing := set(self._names()).difference(self.channel.own.shares):
            where = user_code.first_line(self._protocol.retrieve)
            raise InputError(f"{where}: retrieve left the client with no qubit {min(missing)!r}")
        return [(name, 0) for name in self._names()]

    def _names(self) -> list[str]:
        return [f"qubit {qubit}" for qubit in range(self.round.plan.qubits)]

    def _results(self, hook: Callable[..., Any], outcomes: Any, count: int) -> list[int]:
        try:
            if outcomes is None or len(outcomes) != count:
                raise InputError(f"give a list of {count}, with one for each qubit")
            return [packed(outcome, self.channel.shots) for outcome in outcomes]
        except (InputError, TypeError) as cause:
            raise InputError(f"{user_code.first_line(hook)}: {hook.__name__} must return bits: {cause}") from None

    def _finish(self, last: Callable[[], Result]) -> Result:
        def work() -> Result:
            result = last()
            self._protocol.check_traps()
            self.recovery.heal(finished=True)
            return result

        return self._surviving("compute", work)

    def _surviving(self, phase: str, work: Callable[[], Result]) -> Result:
        """Do the work. If the state must be re-encoded meanwhile, it goes back to before the work, which is redone."""
        ledger = self.channel.ledger
        for attempt in range(MAX_RECOVERIES):
            tally = ledger.tally.copy()
            try:
                if attempt:
                    self._reencode()
                    tally = ledger.tally.copy()
                with self.channel.costing(phase):
                    return self._blaming(work)
            except Reencode:
                ledger.write_off(tally)
        raise out_of_tries("re-encode the state")

    def _reencode(self) -> None:
        assert isinstance(self._protocol, EncodedProtocol), "no other protocol offers this recovery"
        state = self.round.record.state()
        with self.channel.costing("recover"):
            self._protocol.reencode(state)
            for letter, frame in (("X", state.x), ("Z", state.z)):
                for qubit, shots in enumerate(frame):
                    if shots:
                        self._parts.blocks.pauli(qubit, letter, shots)

    def _blaming(self, work: Callable[[], Result]) -> Result:
        """An error that a user's protocol brings about is reported with its file and line."""
        try:
            return work()
        except (Reencode, Restart, RunError, ProcessLost, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            if line := user_code.last_line(error, user_code.own_modules(self._kind)):
                raise InputError(f"{line}: {user_code.described(error)}") from None
            raise
