"""The client: it runs a compiled program through a protocol, and sees it through losses."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ...codes.circuits.program import Assign, Gate, Measure, Rotation, evaluate
from ...codes.pauli import Pauli
from ...runtime.hosting.transport import ClientTransport
from ...runtime.operations import Wire
from ..protocols import correction, steering, storage
from ..protocols.base import Protocol, Randomness
from ..protocols.oblivious import Oblivious
from ..protocols.paper import Paper
from .channel import Channel
from .failures import MAX_RECOVERIES, Reencode, Unrecoverable, out_of_tries
from .plan import Plan

Result = TypeVar("Result")


class Verdict(NamedTuple):
    fired: list[int]  # for each trap that failed a check, the shots in which it did
    rejected: int  # the shots that the code's checks ruled out


class Client:
    def __init__(self, port: ClientTransport, plan: Plan, randomness: Randomness) -> None:
        leaves = port.routes.line_up(plan.leaves)
        if len(leaves) < plan.leaves:
            why = "dead relays have cut the network in two" if port.is_cut else "crashes have used up the spares"
            raise Unrecoverable(f"only {len(leaves)} live leaves can be reached, and {plan.leaves} are needed: {why}")
        self.bits: dict[int, int] = {}
        self._channel = Channel(port)
        kind = Oblivious if plan.protocol == "oblivious" else Paper
        self.protocol: Protocol = kind(self._channel, plan, leaves, randomness)
        port.enrol(leaves)

    @property
    def verdict(self) -> Verdict:
        return Verdict(list(self.protocol.fired.values()), self.protocol.rejected)

    def start(self) -> None:
        self._surviving("setup", lambda: None if self.protocol.encoded else self.protocol.start())

    def pad(self, steps: int) -> None:
        for _ in range(steps):
            self._surviving("compute", lambda: self.protocol.pad(1))

    def execute(self, operation: Gate | Rotation | Measure | Assign) -> None:
        protocol, bits = self.protocol, self.bits
        if isinstance(operation, Assign):
            bits[operation.bit] = evaluate(operation.value, bits, self._channel.everywhere)
            return
        when = noted = None if operation.when is None else bits.get(operation.when, 0)
        if isinstance(operation, Gate):
            self._surviving("compute", lambda: protocol.gate(operation, when))
        elif isinstance(operation, Rotation):
            axis = Pauli(0, 0)
            for qubit, letter in zip(operation.qubits, operation.letters, strict=True):
                axis = axis.times(Pauli.single(qubit, letter))
            self._surviving(
                "compute", lambda: steering.rotate(protocol, protocol.physical(axis), operation.angle, when)
            )
        else:
            noted = self._surviving("compute", lambda: protocol.measure(operation.qubit, when))
            kept = 0 if when is None else bits.get(operation.bit, 0) & (when ^ self._channel.everywhere)
            bits[operation.bit] = noted | kept
        protocol.record.note(operation, noted)

    def catch_up(self) -> None:
        """Have the leaves carry out all that they have been told so far."""
        self._channel.flush()

    def roll_call(self) -> None:
        self._surviving("compute", self.protocol.recovery.roll_call)

    def heal(self) -> None:
        self._surviving("compute", self.protocol.recovery.heal)

    def correct(self) -> None:
        """Level-1 correction of every block."""
        self._surviving("recover", lambda: correction.correct(self.protocol, sorted(self.protocol.encoded)))

    def read(self, readout: Sequence[tuple[int, int]]) -> None:
        values = self._finish(lambda: self.protocol.read([qubit for qubit, _ in readout]))
        self.bits.update((bit, value) for (_, bit), value in zip(readout, values, strict=True))

    def store(self, factors: Sequence[np.ndarray], flip: tuple[int, str, int] | None = None) -> None:
        """Hand the product of these states to the leaves.

        `flip` is a qubit, a Pauli to apply to it first, and the shots in which to.
        """
        names = iter(self._names())
        for amplitudes in factors:
            self._channel.own.load([next(names) for _ in range(amplitudes.size.bit_length() - 1)], amplitudes)
        if flip:
            self._channel.own.gate(self._names()[flip[0]], flip[1], flip[2])
        self.protocol.record.give_up("the client does not know a stored state")
        self.protocol.recovery.stored = True
        self._surviving("setup", lambda: storage.store(self.protocol, self._names()))

    def retrieve(self) -> list[Wire]:
        """Take the state back, and name the wires of the client's device that hold it."""
        self._finish(lambda: storage.retrieve(self.protocol, self._names()))
        self._channel.flush()
        return [self._channel.own.wire(name) for name in self._names()]

    def _names(self) -> list[str]:
        return [f"qubit {qubit}" for qubit in range(self.protocol.plan.qubits)]

    def _finish(self, last: Callable[[], Result]) -> Result:
        def work() -> Result:
            result = last()
            self.protocol.check_traps()
            self.protocol.recovery.heal(finished=True)
            return result

        return self._surviving("compute", work)

    def _surviving(self, phase: str, work: Callable[[], Result]) -> Result:
        """Do the work. If the state must be re-encoded meanwhile, it goes back to before the work, which is redone."""
        channel, ledger = self._channel, self._channel.port.ledger
        for attempt in range(MAX_RECOVERIES):
            tally = ledger.tally.copy()
            try:
                if attempt:
                    self._reencode()
                    tally = ledger.tally.copy()
                with channel.costing(phase):
                    return work()
            except Reencode:
                ledger.write_off(tally)
        raise out_of_tries("re-encode the state")

    def _reencode(self) -> None:
        """The paper's recovery: Algorithm 1 with the stabilizers that the client has tracked."""
        protocol = self.protocol
        state = protocol.record.state()
        with self._channel.costing("recover"):
            protocol.start(state)
            for letter, frame in (("X", state.x), ("Z", state.z)):
                for qubit, shots in enumerate(frame):
                    if shots:
                        protocol.pauli(qubit, letter, shots)
