"""The circuits and codes that more than one group of claims runs, and the means to write others."""

from typing import NamedTuple


class File(NamedTuple):
    name: str
    text: str


def qasm(name: str, about: str, qubits: int, *lines: str) -> File:
    head = ["OPENQASM 2.0;", 'include "qelib1.inc";', *(f"// {line}" for line in about.splitlines())]
    return File(f"{name}.qasm", "\n".join([*head, f"qreg q[{qubits}];", *lines, ""]))


def unprotected(positions: int) -> File:
    """A code of distance 1. Algorithm 1 then makes exactly one SCST to each leaf, and level 1 corrects nothing."""
    rows = ["I" * j + "Z" + "I" * (positions - j - 1) for j in range(positions - 1)] or ["I"]
    return File(f"unprotected_{positions}.txt", "\n".join(["# A code that protects nothing", *rows, ""]))


ZERO = qasm("zero", "Encodes |0> and reads it.", 1, "creg c[1];", "measure q -> c;")
H_T_H = qasm("h_t_h", "Gives 0 with probability cos^2(pi/8) = 0.8536.", 1, "h q;", "t q;", "h q;")
BELL = qasm("bell", "One CNOT. Gives 00 or 11.", 2, "h q[0];", "cx q[0], q[1];")

EXAMPLE_TRAPS = 40
STEANE_LEAVES = 7
#: The paper prices a CNOT between blocks on different leaves, so every cost is counted in this layout.
LAYOUT = "spread"
