"""How attacks take hold of a leaf."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...codes.bits import from_array, pack, to_array
from .. import user_code
from ..node.local_correction import Shares
from . import gossip
from .attack import BUG, Attack
from .view import Instruction, LeafView, Rows


class AttackError(Exception):
    """A bug in an attack. It ends the leaf, and its message becomes the cause of that loss."""


class Cheat:
    def __init__(self, shares: Shares, index: int, attacks: Sequence[Attack], seed: int) -> None:
        self.shares = shares
        self.pool: dict[int, Any] = {}  # what fellow members of a coalition have sent
        self._attacks = attacks
        self._until_last_gate = 0
        self._sent: list[int] = []
        self._unanswered: list[Instruction] = []
        self._untold: list[bytes] = []
        self.view = LeafView(shares, index, seed, self._sent, self._untold)

    def before(self, name: str, arguments: tuple[Any, ...], bits: Sequence[int]) -> None:
        instruction = Instruction(name, arguments, Rows(bits, self.view.shots) if bits else ())
        self.view.transcript.append(instruction)
        self._unanswered.append(instruction)
        for attack in self._attacks:
            self._call(attack.before, instruction)

    def after(self) -> None:
        """The leaf has carried out an instruction."""
        if self._until_last_gate:
            self.expect_last_gate(self._until_last_gate - 1)

    def expect_last_gate(self, instructions: int) -> None:
        self._until_last_gate = instructions
        for attack in self._attacks if not instructions else ():
            self._call(attack.after_last_gate)

    def messages(self) -> list[bytes]:
        """What the attacks have told their accomplices since the last call."""
        told = self._untold[:]
        self._untold.clear()
        return told

    def hear(self, sender: int, messages: Sequence[bytes]) -> None:
        self.view.heard += [(sender, gossip.decode(message)) for message in messages]

    def reply(self, answers: Sequence[Sequence[int]]) -> bytes | None:
        """What is sent for the instructions of the last message. It need not be well formed."""
        shots, sent = self.view.shots, []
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
                    return b""  # packed, a row that is a few shots short would pass for a good one
                rows = (rows % 2).astype(np.uint8)  # so that ~bits and bits + 1 are flips
            bits = list(map(from_array, rows))
            self._sent += bits
            sent += [pack(bit, shots) for bit in bits]
        return b"".join(sent)

    def _call(self, hook: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return hook(self.view, *arguments)
        except (Exception, SystemExit) as error:
            name = getattr(hook, "__qualname__", repr(hook)).rpartition("<locals>.")[2]
            line = user_code.last_line(error, [getattr(hook, "__module__", "")]) or user_code.first_line(hook)
            raise AttackError(f"{name} ({line}) {BUG}: {type(error).__name__}: {error}") from None
