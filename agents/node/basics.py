"""Instructions that concern one node alone."""

import numpy as np

from ...codes.pauli import CONTROLLED
from ...runtime.operations import allocate, clifford, discard, qml
from .instructions import Bit, Half, Share, instruction, quantum


@instruction()
def prepare(block: Share, position: int | None) -> None:
    """A share in |0⟩. The position is the leaf's j in Algorithm 1, where the protocol tells it."""
    discard(block)
    allocate(block)


@instruction()
def drop(block: Share) -> None:
    discard(block)


@instruction(uses_shares=True)
def gate(block: Share, *kinds: str) -> None:
    for kind in kinds:
        clifford(kind, block)


@instruction()
def gate_if(block: Share, kinds: tuple[str, ...], when: Bit) -> None:
    """A correction. No syndrome is taken first: the engine needs all leaves' parts of one in an unbroken run."""
    for kind in kinds:
        qml.cond(when, clifford)(kind, block)


@instruction(uses_shares=True)
def pair_gate(first: Share, second: Share, kind: str) -> None:
    clifford(kind, first, second)


@instruction(answers=1, uses_shares=True)
def measure(block: Share, basis: str) -> Bit:
    """A measurement uses its qubit up."""
    return qml.pauli_measure(basis, block)


@instruction()
def roll_call() -> None:
    """The empty reply shows that the leaf lives, and brings its flags."""


@quantum()
def rotate(block: Share, letter: str, angle: float, when: Bit = None) -> None:
    rotation = getattr(qml, f"R{letter}")
    (rotation if when is None else qml.cond(when, rotation))(angle, block)


@quantum()
def load(names: tuple[str, ...], amplitudes: bytes) -> None:
    qml.StatePrep(np.frombuffer(amplitudes, complex), names)


def controlled(unitary: str | bytes, control: Half | Share, target: Half | Share) -> None:
    """A Pauli by its letter, or any 2×2 matrix by its entries."""
    if isinstance(unitary, str):
        clifford(CONTROLLED[unitary], control, target)
    else:
        qml.ControlledQubitUnitary(np.frombuffer(unitary, complex).reshape(2, 2), [control, target])
