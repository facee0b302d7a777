"""A leaf: it carries out the client's instructions on its shares, and replies."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import msgpack

from ..codes.bits import from_matrix, pack, to_matrix
from ..runtime.bus import Endpoint
from ..runtime.hosting.leaf_process import Work
from ..runtime.nodes import COORDINATOR
from ..runtime.routines import Wave
from ..runtime.topology import CLIENT
from .adversaries import coalition
from .adversaries.attack import BUG, Attack
from .adversaries.cheat import AttackError, Cheat
from .node.instructions import INSTRUCTIONS, QuantumFunction
from .node.local_correction import Shares
from .node.local_encoding import local_encoding
from .node.qubits import Qubits
from .node.tracing import Widths, rows
from .portable import Portable
from .protocols.interface import Protocol, own_instructions
from .protocols.registry import BUILT_IN

OwnInstructions = tuple[QuantumFunction, ...]


class LeafConfig(NamedTuple):
    """What a leaf is told about itself when it joins a job. Nothing in it depends on the client's secrets."""

    shots: int
    live_jobs: tuple[int, ...]  # the leaf forgets all others
    protocol: Portable[type[Protocol]] = Portable(BUILT_IN["paper"])
    local_code: str = "none"
    perfect_ancillas: bool = True
    careful: bool = False  # whether to correct shares before each use, and not only after idle cycles
    attacks: tuple[Callable[[], Attack], ...] = ()
    seed: int = 0  # for the attacks' own choices
    accomplices: tuple[int, ...] = ()  # the leaves of its linked attack


class _Job(NamedTuple):
    shares: Shares
    own: OwnInstructions
    careful: bool
    cheat: Cheat | None
    accomplices: tuple[int, ...]


class Leaf:
    def __init__(self, bus: Endpoint, socket: Endpoint) -> None:
        from ..runtime.device import NodeDevice

        self._new_device = lambda: NodeDevice(socket)
        self._bus = bus
        self._jobs: dict[int, _Job] = {}

    def receive(self, job: int, frame: bytes) -> Work:
        """A message is a list of instructions and one matrix of their bits. A reply is a matrix and flags."""
        _, (listing, matrix) = self._bus.open(frame)
        this = self._jobs[job]
        if this.cheat or this.shares.encoding:
            yield from self._one_by_one(this, listing, matrix)
            return
        reply = b""
        if wave := _as_wave(listing, this.own):
            device = this.shares.qubits.device
            device.execute(wave, bits=matrix)
            reply = device.resolve((yield COORDINATOR, device.request()))
        yield CLIENT, self._bus.seal(CLIENT, (reply, ()))

    def overhear(self, job: int, frame: bytes) -> None:
        """A message from a linked leaf. A spare that has no part in the job yet ignores it."""
        sender, (is_dossier, message) = self._bus.open(frame)
        if job in self._jobs and (cheat := self._jobs[job].cheat):
            (coalition.adopt if is_dossier else Cheat.hear)(cheat, sender, message)

    # Cues: things that happen to a leaf from outside the protocol

    def open(self, job: int, config: LeafConfig) -> None:
        encoding = local_encoding(config.local_code, config.perfect_ancillas)
        shares = Shares(Qubits(self._new_device(), config.shots), encoding)
        attacks = [make() for make in config.attacks]
        cheat = Cheat(shares, self._bus.node, attacks, config.seed) if attacks else None
        careful = config.careful and encoding is not None
        self._jobs = {live: self._jobs[live] for live in config.live_jobs if live in self._jobs}
        self._jobs[job] = _Job(shares, own_instructions(config.protocol.value), careful, cheat, config.accomplices)

    def connect(self, job: int, keys: dict[int, bytes]) -> None:
        for peer, key in keys.items():
            self._bus.connect(peer, key)

    def correct(self, job: int) -> Work:
        shares = self._jobs[job].shares
        yield from shares.correct(shares.qubits.shares)
        yield from shares.qubits.settle()

    def last_gate(self, job: int, outstanding: int) -> Work:
        """The last gate has been applied, but for that many instructions that the client has yet to send."""
        if cheat := self._jobs[job].cheat:
            cheat.expect_last_gate(outstanding)
            yield from self._settle(self._jobs[job])

    def collude(self, job: int, move: Callable[..., Work], *arguments: Any) -> Work:
        if cheat := self._jobs[job].cheat:
            yield from move(cheat, self._bus, *arguments)

    def _one_by_one(self, job: _Job, listing: bytes, matrix: bytes) -> Work:
        """For a leaf that has more to do than to follow: it corrects its shares, or cheats."""
        shares, own, careful, cheat, _ = job
        qubits = shares.qubits
        instructions = list(_instructions(listing, own))
        if careful:
            used = _shares_used(instructions, qubits.shares)
            yield from shares.correct(name for name in qubits.shares if name in used)
        remaining = iter(from_matrix(matrix, qubits.shots))
        results = []
        for function, arguments, widths in instructions:
            bits = [next(remaining) for _ in range(rows(widths))]
            if cheat:
                cheat.before(function.name, arguments, bits)
            results.append(shares.run(function, *arguments, bits=bits, widths=widths))
            if cheat:
                cheat.after()
        yield from self._settle(job)
        values = [result() for result in results]
        reply = cheat.reply(values) if cheat else to_matrix(chain(*values), qubits.shots)
        flags = [(name, pack(bit, qubits.shots)) for name, bit in shares.flags.items()]
        shares.flags = {}
        yield from self._settle(job)  # for what an attack has done in its reply
        if reply is not None:
            yield CLIENT, self._bus.seal(CLIENT, (reply, flags))

    def _settle(self, job: _Job) -> Work:
        """Pass on what attacks have told their accomplices, and wait for the device."""
        told = job.cheat.messages() if job.cheat else []
        if told and not job.accomplices:
            raise AttackError(f"an attack {BUG}: to use leaf.tell, set linked = True in its class")
        for peer in job.accomplices if told else ():
            if peer != self._bus.node:
                yield peer, self._bus.seal(peer, (False, told))
        # All accomplices wait for one tick, so that each has heard the others before it goes on.
        yield from job.shares.qubits.settle(always=bool(job.accomplices))


def _instructions(listing: bytes, own: OwnInstructions) -> Iterator[tuple[QuantumFunction, tuple[Any, ...], Widths]]:
    for key, arguments, widths in msgpack.unpackb(listing, use_list=False):
        yield own[key] if isinstance(key, int) else INSTRUCTIONS[key], arguments, widths


@lru_cache(maxsize=1024)
def _as_wave(listing: bytes, own: OwnInstructions) -> Wave | None:
    """Many leaves get the same list, and get it again and again, so it is read once."""
    routines, bindings = [], []
    for function, arguments, widths in _instructions(listing, own):
        if not (routine := function.routine(arguments, widths)).is_empty:
            routines.append(routine)
            bindings.append(arguments)
    return Wave(routines, bindings) if routines else None


def _shares_used(instructions: Sequence[tuple[QuantumFunction, tuple[Any, ...], Widths]], held: list[Any]) -> set[Any]:
    """A user's function may name any share."""
    if any(isinstance(function.key, int) for function, _, _ in instructions):
        return set(held)
    using = ((function, arguments) for function, arguments, _ in instructions if function.uses_shares)
    return {arguments[index] for function, arguments in using for index in function.shares}
