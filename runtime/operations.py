"""The PennyLane operations that a node needs beyond gates, and ready-made instances of the common ones."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import pennylane as qml
from pennylane.operation import Operation, Operator

Wire = int | str


class NodeOperation(Operation):
    """An operation that the coordinator knows by `kind`, with settings that are not trainable parameters."""

    kind: str
    num_params = 0

    def __init__(self, wire: Wire, *settings: Any) -> None:
        super().__init__(wires=[wire])
        self.request = (self.kind, wire, *settings)


class Allocate(NodeOperation):
    """Allocate(wire, perfect): a new qubit in |0⟩. A perfect one is exempt from noise."""

    kind = "allocate"


class Entangle(NodeOperation):
    """Entangle(wire, peer): this node's half of the next Bell pair on its link to a neighbour."""

    kind = "entangle"


class Measure(NodeOperation):
    """Measure(wire, basis): measure in X, Y or Z, which uses the qubit up."""

    kind = "measure"


class Discard(NodeOperation):
    """Discard(wire): give the qubit up unread."""

    kind = "discard"


class Move(NodeOperation):
    """Move(wire, node, name): rename a qubit, or pass it to a linked member of a coalition."""

    kind = "move"


class Select(Operation):
    """Let two qubits trade names in some shots, as when a retry takes the place of a failed pair."""

    num_params = 0
    num_wires = 2


_GATES: dict[str, Callable[..., Operator]] = {
    "H": qml.Hadamard,
    "S": qml.S,
    "SDG": lambda wires: qml.adjoint(qml.S(wires)),
    "SX": qml.SX,
    "SXDG": lambda wires: qml.adjoint(qml.SX(wires)),
    "X": qml.X,
    "Y": qml.Y,
    "Z": qml.Z,
    "CNOT": qml.CNOT,
    "CY": qml.CY,
    "CZ": qml.CZ,
    "SWAP": qml.SWAP,
}

with qml.QueuingManager.stop_recording():
    # From PennyLane's name of each Clifford gate to ours.
    CLIFFORD_NAMES = {
        build(wires=[0, 1] if name in ("CNOT", "CY", "CZ", "SWAP") else [0]).name: name
        for name, build in _GATES.items()
    }


# Building an operation takes longer than carrying it out, and the protocols reuse a few wire names.
@lru_cache(maxsize=1 << 15)
def gate(name: str, *wires: Wire) -> Operator:
    with qml.QueuingManager.stop_recording():
        return _GATES[name](wires=wires)


@lru_cache(maxsize=1 << 15)
def operation(kind: type[NodeOperation], wire: Wire, *settings: Any) -> NodeOperation:
    with qml.QueuingManager.stop_recording():
        return kind(wire, *settings)
