"""The qubits that one node holds in one job, and the quantum functions that wait to run on them."""

from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any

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
        self._size = (shots + 7) // 8
        self._calls: list[tuple[Routine, tuple[Any, ...]]] = []
        self._bits: list[bytes] = []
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
        self._calls.append((routine, arguments))
        for bit in bits:
            self._bits.append(bit.to_bytes(self._size, "little"))
        if not routine.answers:
            return ()
        answers = [Answer() for _ in range(routine.answers)]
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
        return self.device.request() if self.device.busy else None

    def resolve(self, frame: bytes) -> None:
        matrix, size = self.device.resolve(frame), self._size
        for row, answer in enumerate(self._awaited):
            answer.bit = int.from_bytes(matrix[row * size : (row + 1) * size], "little")
        self._awaited = []

    def settle(self, always: bool = False) -> Waiting:
        """For a leaf: wait until all that is queued has been done. `always` waits for a tick even if nothing is."""
        self._dispatch()
        if always or self.device.busy:
            self.resolve((yield COORDINATOR, self.device.request()))

    def _dispatch(self) -> None:
        if self._calls:
            self.device.execute(Wave.of(self._calls, b"".join(self._bits)))
            self._calls, self._bits = [], []
