"""The client's side of the conversation: instructions gather in an outbox, and go to all leaves at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import msgpack

from ...codes.bits import ones, unpack
from ...runtime.hosting.transport import ClientTransport
from ...runtime.topology import CLIENT
from ..node.instructions import QuantumFunction
from ..node.qubits import Answer, Qubits
from ..node.tracing import Widths
from .seating import Place


class _Message:
    """What one leaf is about to be told."""

    __slots__ = ("answers", "bits", "instructions", "needed", "owed")

    def __init__(self) -> None:
        self.instructions: list[tuple[int | str, tuple[Any, ...], Widths]] = []
        self.bits: list[bytes] = []
        self.answers: list[Answer] = []
        self.owed: dict[str, int] = {}  # by phase, the bits that its reply will cost
        self.needed = 0  # the shots that wait for that reply


class Channel:
    def __init__(self, transport: ClientTransport) -> None:
        from ...runtime.device import NodeDevice

        self.transport = transport
        self.ledger = transport.ledger
        self.dead = transport.dead
        self.shots = transport.shots
        self.everywhere = ones(self.shots)
        self.own = Qubits(NodeDevice(transport.socket), self.shots)
        self.erased: dict[Place, int] = {}  # the shots in which a share is known to be suspect
        self.phase = "setup"
        self._size = (self.shots + 7) // 8
        self._outbox: dict[int, _Message] = defaultdict(_Message)
        self._awaits = False

    @contextmanager
    def costing(self, phase: str) -> Iterator[None]:
        """Book what follows under this phase, unless it is part of a recovery."""
        outer = self.phase
        self.phase = outer if outer == "recover" else phase
        try:
            yield
        finally:
            self.phase = outer

    def queued(self, leaf: int) -> int:
        """How many instructions wait to be sent to the leaf."""
        return len(self._outbox[leaf].instructions) if leaf in self._outbox else 0

    def post(
        self,
        node: int,
        instruction: QuantumFunction,
        *arguments: Any,
        bits: Sequence[int] = (),
        phase: str | None = None,
        when: int | None = None,
        widths: Widths | None = None,
    ) -> Sequence[Answer]:
        """Queue an instruction, for a leaf or for the client itself. It is paid for in the shots in `when`.

        The answers can be read after `wait`. Those of a leaf that is lost read 0.
        """
        if node == CLIENT:
            return self.own.run(instruction, *arguments, bits=bits, widths=widths)
        answers = [Answer() for _ in range(instruction.answers)] if instruction.answers else ()
        if node in self.dead:
            _blank(answers)
            return answers
        message = self._outbox[node]
        message.instructions.append((instruction.key, arguments, (0,) * len(bits) if widths is None else widths))
        if bits or answers:
            phase = phase or self.phase
            shots = self.shots if when is None else when.bit_count()
            for bit in bits:
                message.bits.append(bit.to_bytes(self._size, "little"))
                self.ledger.count_bits(phase, shots)
            if answers:
                self._awaits = True
                message.answers += answers
                message.owed[phase] = message.owed.get(phase, 0) + len(answers) * shots
                message.needed = self.everywhere if when is None else message.needed | when
        return answers

    def wait(self) -> None:
        """Make all answers so far readable. Instructions that need none may stay in the outbox."""
        if self._awaits:
            self.flush()
        else:
            self._settle()

    def flush(self) -> None:
        """Send the outbox and take the replies. A leaf without a well-formed reply is lost."""
        self._settle()
        transport, dead = self.transport, self.dead
        outbox, self._outbox, self._awaits = self._outbox, defaultdict(_Message), False
        live = {leaf: outbox[leaf] for leaf in sorted(outbox) if leaf not in dead}
        payloads = {leaf: (msgpack.packb(each.instructions), b"".join(each.bits)) for leaf, each in live.items()}
        needed = {leaf: message.needed for leaf, message in live.items() if message.answers}
        replies = transport.exchange(payloads, needed) if payloads else {}
        for leaf, message in outbox.items():
            if leaf in replies and not self._well_formed(replies[leaf], len(message.answers)):
                transport.expel([leaf], "its reply was malformed")
            if leaf in dead:
                _blank(message.answers)
            else:
                self._take(leaf, message, *replies[leaf])
        self.ledger.cancel_orders()
        transport.survey()

    def erase(self, place: Place, shots: int) -> None:
        if shots:
            self.erased[place] = self.erased.get(place, 0) | shots

    def spread_erasures(self, pairs: Sequence[tuple[Place, Place]]) -> None:
        """After a layer of gates between shares, an error on one may be on each of its partners."""
        before = dict(self.erased)
        for first, second in pairs if before else ():
            self.erase(first, before.get(second, 0))
            self.erase(second, before.get(first, 0))

    def _settle(self) -> None:
        """Have the coordinator carry out what is queued on the client's device."""
        self.transport.enter(self.phase)
        if request := self.own.request():
            self.own.resolve(self.transport.ask_coordinator(request))

    def _take(self, leaf: int, message: _Message, matrix: bytes, flags: Sequence[tuple[int | str, bytes]]) -> None:
        start, size = 0, self._size
        for answer in message.answers:
            answer.bit = int.from_bytes(matrix[start : start + size], "little") & self.everywhere
            start += size
        for phase, bits in message.owed.items():
            self.ledger.count_bits(phase, bits)
        for name, data in flags:
            flagged = unpack(data) & self.everywhere
            self.erase(Place(leaf, name), flagged)
            self.ledger.count_bits("recover", flagged.bit_count())

    def _well_formed(self, reply: Any, answers: int) -> bool:
        if not (isinstance(reply, tuple) and len(reply) == 2):
            return False
        matrix, flags = reply
        if not (isinstance(matrix, bytes) and len(matrix) == answers * self._size and isinstance(flags, tuple)):
            return False
        return not flags or all(map(self._is_flag, flags))

    def _is_flag(self, flag: Any) -> bool:
        match flag:
            case (int() | str(), bytes(data)):
                return len(data) == self._size
        return False


def _blank(answers: Sequence[Answer]) -> None:
    for answer in answers:
        answer.bit = 0
