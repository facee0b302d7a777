"""All that an attack can see and do on its leaf."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.bits import from_array, ones, to_array
from ...runtime.operations import allocate, clifford, discard, qml
from ..node import basics
from ..node.instructions import Bit, Half, Share, quantum
from ..node.local_correction import ANCILLA, Shares
from ..node.qubits import Answer, Name
from . import gossip

Bits = NDArray[np.uint8]

_GATES = ("X", "Y", "Z", "H", "S", "SDG", "SX", "SXDG")


class Instruction(NamedTuple):
    """One instruction of the client, as a leaf receives it."""

    name: str
    arguments: tuple[Any, ...]
    bits: Sequence[Bits]  # one row per bit that came with it, one column per shot


class Rows(Sequence[Bits]):
    """Bits over the shots, unpacked only when read: a long run leaves millions of them in transcripts."""

    __slots__ = ("packed", "shots")

    def __init__(self, packed: Sequence[int], shots: int) -> None:
        self.packed = packed
        self.shots = shots

    def __len__(self) -> int:
        return len(self.packed)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [to_array(bit, self.shots) for bit in self.packed[index]]
        return to_array(self.packed[index], self.shots)

    def __repr__(self) -> str:
        return repr(self[:])


class LeafView:
    """What an attack gets: its own leaf, and nothing else."""

    def __init__(self, shares: Shares, index: int, seed: int, sent: Sequence[int], untold: list[bytes]) -> None:
        self._shares = shares
        self._probes: list[Answer] = []
        self._untold = untold  # on its way to linked leaves
        self.index = index
        self.shots = shares.qubits.shots
        self.rng = np.random.default_rng(seed)
        self.transcript: list[Instruction] = []
        self.replies: Sequence[Bits] = Rows(sent, self.shots)
        self.heard: list[tuple[int, Any]] = []  # from linked leaves, with the sender

    @property
    def blocks(self) -> list[Name]:
        """The blocks of which the leaf holds a share, or the names that a user's protocol gave its qubits."""
        return self._shares.qubits.shares

    @property
    def halves(self) -> list[int]:
        """The halves of Bell pairs that the leaf holds, by the numbers that instructions give them."""
        return self._shares.qubits.halves

    @property
    def outcomes(self) -> list[Bits]:
        """The results of `measure` that have come in: all of them, by the time of the next `reply`."""
        return [to_array(probe.bit, self.shots) for probe in self._probes if hasattr(probe, "bit")]

    def apply(self, gate: str, block: Name = 0, when: Any = None, *, half: int | None = None) -> None:
        """Apply a one-qubit Clifford gate to a share or a half, in all shots or in those where `when` is true."""
        kind = str(gate).upper()
        if kind not in _GATES:
            raise ValueError(f"an attack can apply {', '.join(_GATES)}, not {gate!r}")
        function = _gate_on_share if half is None else _gate_on_half
        self._shares.run(function, self._held(block, half), kind, bits=[self._chosen(when)])

    def rotate(self, axis: str, angle: float, block: Name = 0, when: Any = None, *, half: int | None = None) -> None:
        """Apply exp(-i·angle·axis/2) to a share or a half."""
        letter = _letter(axis, "rotate about")
        if not isinstance(angle, Real) or not math.isfinite(angle):
            raise ValueError(f"an angle is one finite number, not {angle!r}; choose shots with `when`")
        function = _rotate_half if half is not None else _rotate_encoded if self._shares.encoding else basics.rotate
        self._shares.run(function, self._held(block, half), letter, float(angle), bits=[self._chosen(when)])

    def measure(self, basis: str, block: Name = 0, *, half: int | None = None) -> None:
        """Measure a share or a half in X, Y or Z. It stays, collapsed, and the result joins `outcomes`."""
        function = _probe_share if half is None else _probe_half
        name, letter = self._held(block, half), _letter(basis, "measure in")
        self._probes += self._shares.qubits.run(function, name, letter, encoding=self._shares.encoding)

    def flag(self, block: Name = 0, when: Any = None) -> None:
        """Tell the client, with the next reply, that a share is suspect, as a local code does."""
        if not isinstance(block, str | Integral):
            raise ValueError(f"a flag is for one block, such as 0, not {block!r}")
        self._shares.flag(_plain(block), self._chosen(when))

    def tell(self, message: Any) -> None:
        """Send numbers, text, arrays, or lists and dicts of them, to the other leaves of a `linked` attack."""
        self._untold.append(gossip.encode(message))

    def _chosen(self, when: Any) -> int:
        if when is None:
            return ones(self.shots)
        if np.shape(when) not in ((), (self.shots,)):
            raise ValueError(f"`when` needs one value for each of the {self.shots} shots, not {np.shape(when)}")
        return from_array(np.broadcast_to(np.asarray(when, bool), self.shots))

    def _held(self, block: Name, half: int | None) -> Name:
        if half is not None:
            if half not in self.halves:
                raise ValueError(f"the leaf holds no half {half} now; see leaf.halves")
            return int(half)
        if block not in self.blocks:
            raise ValueError(f"the leaf holds no share of block {block} now; see leaf.blocks")
        return _plain(block)


def _plain(block: Name) -> Name:
    """A NumPy integer cannot be sent."""
    return block if isinstance(block, str) else int(block)


def _letter(axis: str, verb: str) -> str:
    if str(axis).upper() not in _GATES[:3]:
        raise ValueError(f"an attack can {verb} X, Y or Z, not {axis!r}")
    return str(axis).upper()


@quantum()
def _gate_on_share(block: Share, kind: str, when: Bit) -> None:
    qml.cond(when, clifford)(kind, block)


@quantum()
def _gate_on_half(half: Half, kind: str, when: Bit) -> None:
    _gate_on_share(half, kind, when)


@quantum()
def _rotate_half(half: Half, letter: str, angle: float, when: Bit) -> None:
    basics.rotate(half, letter, angle, when)


@quantum()
def _rotate_encoded(block: Share, letter: str, angle: float, when: Bit) -> None:
    """An ancilla takes the value of the axis, is rotated, and gives the value back."""
    allocate(ANCILLA)
    qml.H(ANCILLA)
    basics.controlled(letter, ANCILLA, block)
    basics.rotate(ANCILLA, "X", angle, when)
    basics.controlled(letter, ANCILLA, block)
    discard(ANCILLA)


@quantum(answers=1)
def _probe_share(block: Share, letter: str) -> Bit:
    """Through an ancilla, so that the qubit is still there afterwards."""
    allocate(ANCILLA)
    qml.H(ANCILLA)
    basics.controlled(letter, ANCILLA, block)
    return qml.pauli_measure("X", ANCILLA)


@quantum(answers=1)
def _probe_half(half: Half, letter: str) -> Bit:
    return _probe_share(half, letter)
