"""Algorithm 3: one logical gate of the sequence. The leaves are told each gate, and apply each correction."""

import math

from ....codes.pauli import Pauli
from .gates import Gates
from .readout import consume


def execute(gates: Gates, name: str, qubits: tuple[int, ...]) -> None:
    """The body of Algorithm 3's loop, with the paper's line numbers."""
    if name in ("H", "S", "SDG", "CNOT"):  # 2
        if gates.is_transversal(name):  # 3
            gates.transversal(name, qubits)  # 4
        elif name != "CNOT":  # 6
            gates.steered(name, qubits[0])  # 7
        else:  # 8
            control, target = qubits
            execute(gates, "H", (target,))  # 9
            gates.cz(control, target)
            execute(gates, "H", (target,))
    else:  # 12: T or its inverse
        inverse = name == "TDG"
        magic = _magic_state(gates, inverse)  # 13
        execute(gates, "CNOT", (qubits[0], magic))  # 14
        [outcome] = consume(gates.blocks, gates.logical, [magic])  # 15 and 16, in Z where the paper has X
        gates.phase_if("SDG" if inverse else "S", qubits[0], outcome)  # 17, with S where the paper has S†


def _magic_state(gates: Gates, inverse: bool) -> int:
    """Encode T|+⟩ in the block after the circuit's, and return its qubit."""
    blocks = gates.blocks
    block = blocks.round.plan.blocks
    magic = block * blocks.code.k
    gates.logical.encode([block])
    execute(gates, "H", (magic,))
    gates.logical.rotate(blocks.physical(Pauli(0, 1 << magic, inverse)), math.pi / 4)
    return magic
