"""The client's side of the conversation: instructions gather in an outbox, and go to all leaves at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from ...codes.bits import from_matrix, ones, to_matrix, unpack
from ...runtime.bus import pack
from ...runtime.hosting.transport import ClientTransport
from ...runtime.topology import CLIENT
from ..node.instructions import QuantumFunction
from ..node.qubits import Answer, Qubits
from ..node.tracing import Widths
from .outbox import Charge, Entry, Outbox
from .seating import Place

_MOST_POSTPONED = 256
_NOTHING = (b"", ())  # the reply to instructions that have no answer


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
        self._postponed: dict[int, list[Entry]] = {}
        self._outbox = Outbox(self._postponed)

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
        return len(self._outbox.instructions.get(leaf) or self._postponed.get(leaf, ()))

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
        outbox = self._outbox
        outbox.instructions[node].append((instruction.key, arguments, (0,) * len(bits) if widths is None else widths))
        if bits or answers:
            phase = phase or self.phase
            shots = self.shots if when is None else when.bit_count()
            self.ledger.count_bits(phase, (len(bits) + len(answers)) * shots)
            if bits:
                outbox.bits[node] += bits
            if answers:
                outbox.answers[node] += answers
                outbox.charges.append(Charge([node], [phase], len(answers) * shots))
                if when is not None:
                    outbox.wanted[node] += [when] * len(answers)
        return answers

    def post_all(
        self,
        instruction: QuantumFunction,
        nodes: Sequence[int],
        arguments: Sequence[tuple[Any, ...]],
        bits: Sequence[Sequence[int]] = (),
        phases: Sequence[str] | None = None,
    ) -> list[Answer]:
        """`post` for a wave: each node with its arguments, bits and phase. Each gives one answer at most."""
        widths = (0,) * len(bits[0]) if bits else ()
        clients = nodes.count(CLIENT)
        if clients == len(nodes):
            routines = instruction.routines(arguments, widths)
            return self.own.run_all(routines, arguments, [bit for own in bits for bit in own])
        phases = phases or [self.phase] * len(nodes)
        if clients or not self.dead.keys().isdisjoint(nodes):
            rows = zip(nodes, arguments, bits or [()] * len(nodes), phases, strict=True)
            posted = [self.post(node, instruction, *own, bits=row, phase=phase) for node, own, row, phase in rows]
            return [answer for answers in posted for answer in answers]
        outbox, key = self._outbox, instruction.key
        instructions = outbox.instructions
        for node, own in zip(nodes, arguments, strict=True):
            instructions[node].append((key, own, widths))
        for node, row in zip(nodes, bits, strict=False):
            outbox.bits[node] += row
        if count := len(widths) + instruction.answers:
            for phase in set(phases):
                self.ledger.count_bits(phase, phases.count(phase) * count * self.shots)
        if not instruction.answers:
            return []
        answers = [Answer() for _ in nodes]
        awaited = outbox.answers
        for node, answer in zip(nodes, answers, strict=True):
            awaited[node].append(answer)
        outbox.charges.append(Charge(nodes, phases, self.shots))
        return answers

    def post_each(self, instruction: QuantumFunction, arguments: Mapping[int, Sequence[tuple[Any, ...]]]) -> None:
        """An instruction with no bits and no answer, for each node once with each of its arguments."""
        instructions, key = self._outbox.instructions, instruction.key
        for node, calls in arguments.items():
            if node == CLIENT:
                self.own.run_all(instruction.routines(calls), calls)
            elif node not in self.dead:
                instructions[node] += [(key, own, ()) for own in calls]

    def postpone(self, leaves: Iterable[int], instruction: QuantumFunction, *arguments: Any) -> None:
        """An instruction that does nothing can wait for the leaf's next message."""
        entry, instructions = (instruction.key, arguments, ()), self._outbox.instructions
        for leaf in leaves:
            if leaf in instructions or len(self._postponed.setdefault(leaf, [])) == _MOST_POSTPONED:
                instructions[leaf].append(entry)
            else:
                self._postponed[leaf].append(entry)

    def wait(self) -> None:
        """Make all answers so far readable. Instructions that need none may stay in the outbox."""
        if self._outbox.answers:
            self.flush()
        else:
            self._settle()

    def flush(self) -> None:
        """Send the outbox and take the replies. A leaf without a well-formed reply is lost."""
        self._settle()
        transport, dead, shots = self.transport, self.dead, self.shots
        outbox, self._outbox = self._outbox, Outbox(self._postponed)
        bits, awaited = outbox.bits, outbox.answers
        messages = {
            leaf: (pack(entries), to_matrix(bits[leaf], shots) if leaf in bits else b"")
            for leaf, entries in sorted(outbox.instructions.items())
            if leaf not in dead
        }
        needed = {leaf: when for leaf, when in outbox.needed(self.everywhere).items() if leaf not in dead}
        for leaf, reply in (transport.exchange(messages, needed) if messages else {}).items():
            answers = awaited.get(leaf, ())
            if (answers or reply != _NOTHING) and leaf not in dead and not self._take(leaf, answers, reply):
                transport.expel([leaf], "its reply was malformed")
        if not dead.keys().isdisjoint(awaited):
            self._do_without(outbox)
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

    def _take(self, leaf: int, answers: Sequence[Answer], reply: Any) -> bool:
        """False if the reply is not a matrix with a row for each answer, and a list of flags."""
        if not (isinstance(reply, tuple) and len(reply) == 2):
            return False
        matrix, flags = reply
        if not (isinstance(matrix, bytes) and len(matrix) == len(answers) * self._size and isinstance(flags, tuple)):
            return False
        if flags and not all(map(self._is_flag, flags)):
            return False
        for answer, bit in zip(answers, from_matrix(matrix, self.shots), strict=False):
            answer.bit = bit
        for name, data in flags:
            flagged = unpack(data) & self.everywhere
            self.erase(Place(leaf, name), flagged)
            self.ledger.count_bits("recover", flagged.bit_count())
        return True

    def _do_without(self, outbox: Outbox) -> None:
        """The answers of leaves that are lost read 0, and cost nothing."""
        for leaf in self.dead.keys() & outbox.answers.keys():
            _blank(outbox.answers[leaf])
        for leaves, phases, bits in outbox.charges:
            for leaf, phase in zip(leaves, phases, strict=True):
                if leaf in self.dead:
                    self.ledger.count_bits(phase, -bits)

    def _is_flag(self, flag: Any) -> bool:
        match flag:
            case (int() | str(), bytes(data)):
                return len(data) == self._size
        return False


def _blank(answers: Sequence[Answer]) -> None:
    for answer in answers:
        answer.bit = 0
