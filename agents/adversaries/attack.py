"""The class from which attacks are written, and the built-in ones."""

from collections.abc import Iterable

import numpy as np

from .view import Bits, Instruction, LeafView

BUG = "has a bug"  # in the cause of a loss that an attack's own exception brought about


class Attack:
    """A cheating leaf. Subclass this, override any of the three hooks, and pass `attack=MyAttack([0, 3])`.

    `leaves` is a leaf's number or name, several of them, or "all". Each leaf gets a fresh copy for each batch.
    """

    linked = False  # whether its leaves get channels to each other, for `leaf.tell`

    def __init__(self, leaves: int | str | Iterable[int | str] = "all") -> None:
        self.leaves = leaves if isinstance(leaves, str | int | np.integer) else tuple(leaves)

    def before(self, leaf: LeafView, instruction: Instruction) -> None:
        """Called before the leaf carries out each instruction."""

    def after_last_gate(self, leaf: LeafView) -> None:
        """Called once, straight after the last gate."""

    def reply(self, leaf: LeafView, instruction: Instruction, bits: Bits) -> Bits | None:
        """The answer to send, given the honest one: a row per bit and a column per shot. None keeps silent."""
        return bits


class PauliAttack(Attack):
    def __init__(self, leaves: Iterable[int] | str, letter: str) -> None:
        super().__init__(leaves)
        self._letter = letter

    def after_last_gate(self, leaf: LeafView) -> None:
        for block in leaf.blocks:
            leaf.apply(self._letter, block)


class Lie(Attack):
    """Flips the first bit that it sends after the last gate."""

    _due = False

    def after_last_gate(self, leaf: LeafView) -> None:
        self._due = True

    def reply(self, leaf: LeafView, instruction: Instruction, bits: Bits) -> Bits:
        if self._due:
            self._due = False
            bits[0] ^= 1
        return bits


class Informed(PauliAttack):
    """Applies X unless its transcript shows that it is a trap."""

    def __init__(self, leaves: Iterable[int] | str) -> None:
        super().__init__(leaves, "X")

    def after_last_gate(self, leaf: LeafView) -> None:
        if not any(instruction.name in ("receive", "identity") for instruction in leaf.transcript):
            super().after_last_gate(leaf)


KINDS = ("x", "y", "z", "lie", "informed")


def built_in(kind: str, leaves: Iterable[int] | str) -> Attack:
    if kind == "lie":
        return Lie(leaves)
    return Informed(leaves) if kind == "informed" else PauliAttack(leaves, kind.upper())
