"""A leaf: it carries out the client's instructions on its shares, and replies."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...codes.bits import pack, unpack
from ...codes.local import local_code
from ...runtime.bus import Endpoint
from ...runtime.device import NodeDevice
from ...runtime.hosting.leaf_process import Work
from ...runtime.topology import CLIENT
from ..adversaries import coalition
from ..adversaries.cheat import Cheat
from ..protocols import oblivious, paper  # noqa: F401 (they declare the instructions)
from .config import LeafConfig
from .instructions import ORDERS
from .shares import Shares


class _Job(NamedTuple):
    shares: Shares
    careful: bool
    cheat: Cheat | None


class Leaf:
    def __init__(self, bus: Endpoint, socket: Endpoint) -> None:
        self.device = NodeDevice(socket)
        self._bus = bus
        self._jobs: dict[int, _Job] = {}

    def receive(self, job: int, frame: bytes) -> Work:
        sender, message = self._bus.open(frame)
        shares, careful, cheat = self._jobs[job]
        if sender != CLIENT:
            assert cheat is not None, "only a member of a coalition has a channel to another leaf"
            coalition.adopt(cheat, sender, message)
            return
        if careful:
            used = {arguments[index] for name, arguments, _ in message for index in ORDERS[name].uses}
            yield from shares.correct(name for name in shares.held if name in used)
        answers = []
        for name, arguments, packed in message:
            bits = [unpack(data) for data in packed]
            if cheat:
                cheat.before(name, arguments, bits)
            answers.append(ORDERS[name].handler(shares, *arguments, *bits) or ())
        yield None
        values = [[answer.bit for answer in own] for own in answers]
        reply = cheat.reply(values) if cheat else [pack(bit, shares.shots) for own in values for bit in own]
        flags, shares.flags = shares.flags, {}
        yield None  # for what an attack has done in its reply
        if reply is not None:
            yield (
                CLIENT,
                self._bus.seal(CLIENT, (reply, [(name, pack(bit, shares.shots)) for name, bit in flags.items()])),
            )

    def cue(self, job: int, name: str, arguments: Sequence[Any]) -> Work:
        """Things that happen to a leaf from outside the protocol."""
        if name == "open":
            self._open(job, *arguments)
        elif name == "link":
            for peer, key in arguments[0].items():
                self._bus.connect(peer, key)
        elif name == "correct":
            shares = self._jobs[job].shares
            yield from shares.correct(list(shares.held))
        elif cheat := self._jobs[job].cheat:
            if name == "last_gate":
                cheat.after_last_gate()
            else:
                yield from coalition.MOVES[name](cheat, self._bus, *arguments)
        yield None

    def _open(self, job: int, brief: LeafConfig) -> None:
        code = local_code(brief.local_code)
        shares = Shares(self.device, self._bus.node, brief.shots, code, brief.perfect_ancillas)
        cheat = Cheat(shares, [make() for make in brief.attacks], brief.seed) if brief.attacks else None
        self._jobs = {live: self._jobs[live] for live in brief.live_jobs if live in self._jobs}
        self._jobs[job] = _Job(shares, brief.careful and code.n > 1, cheat)
