"""Instructions that concern one leaf alone."""

from ..leaf.instructions import Answer, instruction
from ..leaf.shares import Shares


@instruction()
def prepare(shares: Shares, block: int, position: int | None) -> None:
    """A share in |0⟩. The position is the leaf's j in Algorithm 1, where the protocol tells it."""
    shares.prepare(block)


@instruction()
def drop(shares: Shares, block: int) -> None:
    shares.drop(block)


@instruction(uses=(0,))
def gate(shares: Shares, block: int, *kinds: str) -> None:
    for kind in kinds:
        shares.gate(block, kind)


@instruction()
def gate_if(shares: Shares, block: int, kinds: tuple[str, ...], when: int) -> None:
    """A correction. No syndrome is taken first: the engine needs all leaves' parts of one in an unbroken run."""
    for kind in kinds:
        shares.gate(block, kind, when)


@instruction(uses=(0, 1))
def pair_gate(shares: Shares, first: int, second: int, kind: str) -> None:
    shares.pair(kind, first, second)


@instruction(answers=1, uses=(0,))
def measure(shares: Shares, block: int, basis: str) -> tuple[Answer]:
    return (shares.measure(block, basis),)


@instruction()
def roll_call(shares: Shares) -> None:
    """The empty reply shows that the leaf lives, and brings its flags."""
