"""How the Clifford gates of a program move Paulis."""

from collections.abc import Callable, MutableSequence, Sequence
from typing import TypeVar

Row = TypeVar("Row")

CLIFFORD_GATES = ("H", "S", "SDG", "CNOT")


def conjugate(
    name: str,
    qubits: Sequence[int],
    x: MutableSequence[Row],
    z: MutableSequence[Row],
    times: Callable[[Row, Row], Row],
) -> None:
    """With C the circuit so far, `x` and `z` hold C†·X·C and C†·Z·C of each qubit. Append a gate to C.

    A row may be anything that multiplies as that Pauli does, such as one of its masks. Paulis change only signs,
    which is left to the caller.
    """
    first, last = qubits[0], qubits[-1]
    if name == "H":
        x[first], z[first] = z[first], x[first]
    elif name == "S":
        x[first] = times(z[first], x[first])
    elif name == "SDG":
        x[first] = times(x[first], z[first])
    elif name == "CNOT":
        x[first] = times(x[first], x[last])
        z[last] = times(z[first], z[last])
