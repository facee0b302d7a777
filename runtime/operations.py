"""PennyLane as nodes use it: gates by their short names, and the few operations that a node needs beyond gates."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Deferred:
    """Importing PennyLane takes seconds, which a process that only asks a protocol what it needs should not pay."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("pennylane"), name)


if TYPE_CHECKING:
    import pennylane as qml
else:
    qml = _Deferred()

__all__ = ["qml"]

# From our name of each Clifford gate to PennyLane's.
CLIFFORDS = {
    "H": "Hadamard",
    "S": "S",
    "SDG": "Adjoint(S)",
    "SX": "SX",
    "SXDG": "Adjoint(SX)",
    "X": "PauliX",
    "Y": "PauliY",
    "Z": "PauliZ",
    "CNOT": "CNOT",
    "CY": "CY",
    "CZ": "CZ",
    "SWAP": "SWAP",
}


@dataclass(frozen=True)
class Argument:
    """Stands for an argument of a function while it is traced, so that one tape serves all its values."""

    index: int


@dataclass(frozen=True)
class Wire:
    """A physical qubit of a node: a position of a share or, with no position, a bare qubit such as a Bell half."""

    name: int | str | Argument
    position: int | None = None

    def at(self, position: int) -> "Wire":
        return Wire(self.name, position)


def clifford(name: str, *wires: Any) -> None:
    if name.endswith("DG"):
        qml.adjoint(getattr(qml, name.removesuffix("DG"))(wires=wires))
    else:
        getattr(qml, name)(wires=wires)


def allocate(wire: Any) -> None:
    """A new qubit in |0⟩."""
    _operation("Allocate")([wire])


def entangle(half: Any, peer: Any) -> None:
    """This node's half of the next Bell pair on its link to a neighbour."""
    _operation("Entangle")([half, peer])


def discard(wire: Any) -> None:
    """Give a qubit up unread, if the node holds it."""
    _operation("Discard")([wire])


def discard_halves() -> None:
    _operation("DiscardHalves")([])


def rename(wire: Any, name: Any) -> None:
    _operation("Rename")([wire, name])


def hand_over(wire: Any, name: Any, receiver: int) -> None:
    """Pass a qubit to a linked member of a coalition, which knows it by that name."""
    _operation("HandOver")([wire, name], receiver)


def select(first: Any, second: Any) -> None:
    """Let two qubits trade names, as when a retry takes the place of a failed pair."""
    _operation("Select")([first, second])


@cache
def _operation(name: str) -> Any:
    def __init__(self: Any, wires: list[Any], setting: Any = None) -> None:
        qml.operation.Operation.__init__(self, wires=wires)
        self.hyperparameters["setting"] = setting

    return type(name, (qml.operation.Operation,), {"__init__": __init__, "num_params": 0, "is_node_operation": True})
