"""The client's side of the conversation: instructions gather in an outbox, and go to all leaves at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from ...codes.bits import ones, pack, unpack
from ...codes.local import local_code
from ...runtime.device import Outcome
from ...runtime.hosting.transport import ClientTransport
from ...runtime.topology import CLIENT
from ..leaf.instructions import Answer, Order
from ..leaf.shares import Shares
from .seating import Place


class _Awaited(NamedTuple):
    outcome: Outcome
    phase: str
    shots: int


class Channel:
    def __init__(self, port: ClientTransport) -> None:
        self.port = port
        self.shots = port.shots
        self.everywhere = ones(port.shots)
        self.own = Shares(port.device, CLIENT, port.shots, local_code("none"))
        self.erased: dict[Place, int] = {}  # the shots in which a share is known to be suspect
        self.phase = "setup"
        self._outbox: dict[int, list[tuple[str, tuple[Any, ...], list[bytes]]]] = defaultdict(list)
        self._awaited: dict[int, list[_Awaited]] = defaultdict(list)
        self._needed: dict[int, int | None] = {}  # by leaf, the shots that wait for its answers, or None for all

    @contextmanager
    def costing(self, phase: str) -> Iterator[None]:
        """Book what follows under this phase, unless it is part of a recovery."""
        outer = self.phase
        self.phase = outer if outer == "recover" else phase
        try:
            yield
        finally:
            self.phase = outer

    def post(
        self,
        node: int,
        order: Order,
        *arguments: Any,
        bits: Sequence[int] = (),
        phase: str | None = None,
        when: int | None = None,
    ) -> Sequence[Answer]:
        """Queue an instruction; the client follows its own at once. It is paid for in the shots in `when`.

        The answers can be read after `wait`. Those of a leaf that is lost read 0.
        """
        if node == CLIENT:
            return order.handler(self.own, *arguments, *bits) or ()
        answers = [Outcome() for _ in range(order.answers)]
        if node in self.port.dead:
            for answer in answers:
                answer.bit = 0
            return answers
        self._outbox[node].append((order.name, arguments, [pack(bit, self.shots) for bit in bits]))
        if bits or answers:
            phase, shots = phase or self.phase, self.shots if when is None else when.bit_count()
            self.port.ledger.count_bits(phase, len(bits) * shots)
            for answer in answers:
                self._awaited[node].append(_Awaited(answer, phase, shots))
                before = self._needed.get(node, 0)
                self._needed[node] = None if when is None or before is None else before | when
        return answers

    def wait(self) -> None:
        """Make all answers so far readable. Instructions that need none may stay in the outbox."""
        if self._awaited:
            self.flush()
        else:
            self.port.settle()

    def flush(self) -> None:
        """Send the outbox and take the replies. A leaf without a well-formed reply is lost."""
        port = self.port
        port.settle()
        outbox, self._outbox = self._outbox, defaultdict(list)
        awaited, self._awaited = self._awaited, defaultdict(list)
        needed, self._needed = self._needed, {}
        messages = {leaf: outbox[leaf] for leaf in sorted(outbox) if leaf not in port.dead}
        replies = port.exchange(messages, needed) if messages else {}
        port.expel([leaf for leaf in messages if leaf not in replies], "it sent no reply")
        for leaf in outbox:
            expected = awaited.get(leaf, [])
            if leaf in replies and not self._well_formed(replies[leaf], len(expected)):
                port.expel([leaf], "its reply was malformed")
            if leaf in port.dead:
                for outcome, _, _ in expected:
                    outcome.bit = 0
            else:
                self._take(leaf, expected, *replies[leaf])
        port.ledger.cancel_orders()
        port.survey()

    def erase(self, place: Place, shots: int) -> None:
        if shots:
            self.erased[place] = self.erased.get(place, 0) | shots

    def spread_erasures(self, pairs: Sequence[tuple[Place, Place]]) -> None:
        """After a layer of gates between shares, an error on one may be on each of its partners."""
        before = dict(self.erased)
        for first, second in pairs if before else ():
            self.erase(first, before.get(second, 0))
            self.erase(second, before.get(first, 0))

    def _take(
        self, leaf: int, expected: list[_Awaited], answers: Sequence[bytes], flags: Sequence[tuple[int, bytes]]
    ) -> None:
        for (outcome, phase, shots), data in zip(expected, answers, strict=True):
            outcome.bit = unpack(data) & self.everywhere
            self.port.ledger.count_bits(phase, shots)
        for name, data in flags:
            flagged = unpack(data) & self.everywhere
            self.erase(Place(leaf, name), flagged)
            self.port.ledger.count_bits("recover", flagged.bit_count())

    def _well_formed(self, reply: Any, answers: int) -> bool:
        def is_bit(data: Any) -> bool:
            return isinstance(data, bytes) and len(data) == (self.shots + 7) // 8

        def is_flag(flag: Any) -> bool:
            return isinstance(flag, tuple) and len(flag) == 2 and isinstance(flag[0], int) and is_bit(flag[1])

        match reply:
            case (tuple(bits), tuple(flags)):
                return len(bits) == answers and all(map(is_bit, bits)) and all(map(is_flag, flags))
        return False
