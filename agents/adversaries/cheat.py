"""How attacks take hold of a leaf, and all that they can see and do there."""

import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...codes.bits import from_array, pack, to_array
from ...runtime.device import Outcome
from ..leaf.shares import Shares
from .attack import BUG, Attack, Bits, Instruction

_GATES = ("X", "Y", "Z", "H", "S", "SDG", "SX", "SXDG")


class AttackError(Exception):
    """A bug in an attack. It ends the leaf, and its message becomes the cause of that loss."""


class _Rows(Sequence[Bits]):
    """Bits over the shots, unpacked only when read: a long run leaves millions of them in transcripts."""

    __slots__ = ("_bits", "_shots")

    def __init__(self, bits: Sequence[int], shots: int) -> None:
        self._bits = bits
        self._shots = shots

    def __len__(self) -> int:
        return len(self._bits)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [to_array(bit, self._shots) for bit in self._bits[index]]
        return to_array(self._bits[index], self._shots)

    def __repr__(self) -> str:
        return repr(self[:])


class LeafView:
    """What an attack gets: its own leaf, and nothing else."""

    def __init__(self, shares: Shares, seed: int, sent: Sequence[int]) -> None:
        self._shares = shares
        self._probes: list[Outcome] = []
        self.index = shares.node
        self.shots = shares.shots
        self.rng = np.random.default_rng(seed)
        self.transcript: list[Instruction] = []
        self.replies: Sequence[Bits] = _Rows(sent, self.shots)

    @property
    def blocks(self) -> list[int]:
        """The blocks of which the leaf holds a share."""
        return [name for name in self._shares.held if isinstance(name, int)]

    @property
    def outcomes(self) -> list[Bits]:
        """The results of `measure` that have come in: all of them, by the time of the next `reply`."""
        return [to_array(probe.bit, self.shots) for probe in self._probes if hasattr(probe, "bit")]

    def apply(self, gate: str, block: int = 0, when: Any = None) -> None:
        """Apply a one-qubit Clifford gate to a share, in all shots or in those where `when` is true."""
        if str(gate).upper() not in _GATES:
            raise ValueError(f"an attack can apply {', '.join(_GATES)}, not {gate!r}")
        if np.shape(when) not in ((), (self.shots,)):
            raise ValueError(f"`when` needs one value for each of the {self.shots} shots, not {np.shape(when)}")
        shots = None if when is None else from_array(np.broadcast_to(np.asarray(when, bool), self.shots))
        self._shares.gate(self._held(block), gate.upper(), shots)

    def measure(self, basis: str, block: int = 0) -> None:
        """Measure a share in X, Y or Z. It stays, collapsed, and the result joins `outcomes`."""
        if str(basis).upper() not in _GATES[:3]:
            raise ValueError(f"an attack can measure in X, Y or Z, not in {basis!r}")
        self._probes.append(self._shares.probe(self._held(block), basis.upper()))

    def _held(self, block: int) -> int:
        if block not in self.blocks:
            raise ValueError(f"the leaf holds no share of block {block} now; see leaf.blocks")
        return block


class Cheat:
    def __init__(self, shares: Shares, attacks: Sequence[Attack], seed: int) -> None:
        self.shares = shares
        self.pool: dict[int, Any] = {}  # what fellow members of a coalition have sent
        self._attacks = attacks
        self._sent: list[int] = []
        self._unanswered: list[Instruction] = []
        self.view = LeafView(shares, seed, self._sent)

    def before(self, name: str, arguments: tuple[Any, ...], bits: Sequence[int]) -> None:
        instruction = Instruction(name, arguments, _Rows(bits, self.shares.shots) if bits else ())
        self.view.transcript.append(instruction)
        self._unanswered.append(instruction)
        for attack in self._attacks:
            self._call(attack.before, instruction)

    def after_last_gate(self) -> None:
        for attack in self._attacks:
            self._call(attack.after_last_gate)

    def reply(self, answers: Sequence[Sequence[int]]) -> list[bytes] | None:
        """What is sent for the instructions of the last message. It need not be well formed."""
        shots, sent = self.shares.shots, []
        instructions, self._unanswered = self._unanswered, []
        for instruction, honest in zip(instructions, answers, strict=True):
            if not honest:
                continue
            rows = np.array([to_array(bit, shots) for bit in honest])
            for attack in self._attacks:
                if (changed := self._call(attack.reply, instruction, rows)) is None:
                    return None
                rows = np.atleast_2d(changed)
                if rows.dtype.kind not in "buif" or rows.shape[1:] != (shots,):
                    return [b""]  # packed, a row that is a few shots short would pass for a good one
                rows = (rows % 2).astype(np.uint8)  # so that ~bits and bits + 1 are flips
            bits = list(map(from_array, rows))
            self._sent += bits
            sent += [pack(bit, shots) for bit in bits]
        return sent

    def _call(self, hook: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return hook(self.view, *arguments)
        except (Exception, SystemExit) as error:
            # The frame after this one is the hook's own, unless it could not even be called.
            line = "".join(f", line {frame.lineno}" for frame in traceback.extract_tb(error.__traceback__)[1:2])
            name = getattr(hook, "__qualname__", repr(hook)).rpartition("<locals>.")[2]
            where = f"{getattr(hook, '__module__', '?')}{line}"
            raise AttackError(f"{name} ({where}) {BUG}: {type(error).__name__}: {error}") from None
