"""How attacks take hold of a leaf, and all that they can see and do there."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...codes.bits import from_array, to_array
from ...runtime.device import Outcome
from ..leaf.shares import Shares
from .attack import Attack, Bits, Instruction

_GATES = ("X", "Y", "Z", "H", "S", "SDG", "SX", "SXDG")


class LeafView:
    """What an attack gets: its own leaf, and nothing else."""

    def __init__(self, shares: Shares, seed: int) -> None:
        self._shares = shares
        self._probes: list[Outcome] = []
        self.index = shares.node
        self.shots = shares.shots
        self.rng = np.random.default_rng(seed)
        self.transcript: list[Instruction] = []
        self.replies: list[Bits] = []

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
        if gate.upper() not in _GATES:
            raise ValueError(f"an attack can apply {', '.join(_GATES)}, not {gate!r}")
        shots = None if when is None else from_array(np.broadcast_to(np.asarray(when, bool), self.shots))
        self._shares.gate(self._held(block), gate.upper(), shots)

    def measure(self, basis: str, block: int = 0) -> None:
        """Measure a share in X, Y or Z. It stays, collapsed, and the result joins `outcomes`."""
        if basis.upper() not in _GATES[:3]:
            raise ValueError(f"an attack can measure in X, Y or Z, not in {basis!r}")
        self._probes.append(self._shares.probe(self._held(block), basis.upper()))

    def _held(self, block: int) -> int:
        if block not in self.blocks:
            raise ValueError(f"the leaf holds no share of block {block} now; see leaf.blocks")
        return block


class Cheat:
    def __init__(self, shares: Shares, attacks: Sequence[Attack], seed: int) -> None:
        self.shares = shares
        self.view = LeafView(shares, seed)
        self.pool: dict[int, Any] = {}  # what fellow members of a coalition have sent
        self._attacks = attacks

    def before(self, name: str, arguments: tuple[Any, ...], bits: Sequence[int]) -> None:
        instruction = Instruction(name, arguments, self._rows(bits))
        self.view.transcript.append(instruction)
        for attack in self._attacks:
            attack.before(self.view, instruction)

    def after_last_gate(self) -> None:
        for attack in self._attacks:
            attack.after_last_gate(self.view)

    def reply(self, answers: Sequence[Sequence[int]]) -> list[bytes] | None:
        """What is sent for the instructions of the last message. It need not be well formed."""
        sent = []
        for instruction, honest in zip(self.view.transcript[-len(answers) :], answers, strict=True):
            if not honest:
                continue
            rows = self._rows(honest)
            for attack in self._attacks:
                if (changed := attack.reply(self.view, instruction, rows)) is None:
                    return None
                rows = np.atleast_2d(np.asarray(changed, bool)).astype(np.uint8)
            self.view.replies.extend(rows)
            sent += [np.packbits(row, bitorder="little").tobytes() for row in rows]
        return sent

    def _rows(self, bits: Sequence[int]) -> Bits:
        shots = self.shares.shots
        return np.array([to_array(bit, shots) for bit in bits], np.uint8).reshape(len(bits), shots)
