"""The qubits that one node holds in one job, and the quantum functions that wait to run on them."""

from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any

from ...codes.bits import from_matrix, to_matrix
from ...runtime.nodes import COORDINATOR
from ...runtime.routines import Routine, Wave
from . import basics
from .instructions import QuantumFunction
from .local_encoding import LocalEncoding
from .tracing import Widths

if TYPE_CHECKING:
    from ...runtime.device import NodeDevice

# A leaf names a share by the number of its block. The client names its own qubits as it likes.
Name = int | str
Waiting = Generator[tuple[int, bytes], bytes, None]


class Answer:
    """A bit that is on its way. `bit` is there once the coordinator, or the leaf that was asked, has answered."""

    __slots__ = ("bit",)
    bit: int


class Qubits:
    def __init__(self, device: "NodeDevice", shots: int) -> None:
        self.device = device
        self.shots = shots
        self._routines: list[Routine] = []
        self._arguments: list[tuple[Any, ...]] = []
        self._bits: list[int] = []
        self._awaited: list[Answer] = []

    @property
    def shares(self) -> list[Name]:
        """Oldest first."""
        self._dispatch()
        return [key[0] for key in self.device.held if isinstance(key, tuple) and key[1] == 0]

    @property
    def halves(self) -> list[int]:
        self._dispatch()
        return [key for key in self.device.held if isinstance(key, int)]

    def run(
        self,
        function: QuantumFunction,
        *arguments: Any,
        bits: Sequence[int] = (),
        widths: Widths | None = None,
        encoding: LocalEncoding | None = None,
    ) -> Sequence[Answer]:
        """Queue a function. Each of `bits` is one of its last arguments, unless `widths` groups them into angles."""
        routine = function.routine(arguments, (0,) * len(bits) if widths is None else widths, encoding)
        self._routines.append(routine)
        self._arguments.append(arguments)
        self._bits += bits
        if not routine.answers:
            return ()
        answers = [Answer() for _ in range(routine.answers)]
        self._awaited += answers
        return answers

    def run_all(
        self, routines: Sequence[Routine], arguments: Sequence[tuple[Any, ...]], bits: Sequence[int] = ()
    ) -> list[Answer]:
        """Queue many routines, each with its arguments, and return all their answers."""
        self._routines += routines
        self._arguments += arguments
        self._bits += bits
        answers = [Answer() for _ in range(sum([routine.answers for routine in routines]))]
        self._awaited += answers
        return answers

    def prepare(self, name: Name) -> None:
        self.run(basics.prepare, name, None)

    def gate(self, name: Name, kind: str, when: int | None = None) -> None:
        if when is None:
            self.run(basics.gate, name, kind)
        elif when:
            self.run(basics.gate_if, name, (kind,), bits=[when])

    def measure(self, name: Name, basis: str) -> Answer:
        return self.run(basics.measure, name, basis)[0]

    def request(self) -> bytes | None:
        """All that is queued, sealed for the coordinator."""
        self._dispatch()
        return self.device.request() if self.device.queue else None

    def resolve(self, frame: bytes) -> None:
        for answer, bit in zip(self._awaited, from_matrix(self.device.resolve(frame), self.shots), strict=True):
            answer.bit = bit
        self._awaited = []

    def settle(self, always: bool = False) -> Waiting:
        """For a leaf: wait until all that is queued has been done. `always` waits for a tick even if nothing is."""
        self._dispatch()
        if always or self.device.queue:
            self.resolve((yield COORDINATOR, self.device.request()))

    def _dispatch(self) -> None:
        if self._routines:
            self.device.execute(Wave(self._routines, self._arguments), bits=to_matrix(self._bits, self.shots))
            self._routines, self._arguments, self._bits = [], [], []
