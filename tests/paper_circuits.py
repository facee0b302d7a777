"""The paper's circuits for its 4-qubit and 6-qubit schemes, gate by gate, and its two syndrome tables.

Wire j is the paper's qubit q(j+1). Nothing here uses the project.
"""

import numpy as np
import pennylane as qml

WIRES = {"four": 4, "six": 6}

# (error, wire) → (syndrome, error left on the data qubit), with I for the paper's "N.E."
TABLES = {
    name: {
        (error, wire): tuple(cell.split(":")) for error, row in rows.items() for wire, cell in enumerate(row.split())
    }
    for name, rows in {
        "four": {
            "X": "100:I 100:Z 001:I 001:Z",
            "Z": "010:I 010:I 010:X 010:X",
            "Y": "110:I 110:Z 011:I 011:Z",
        },
        "six": {
            "X": "11000:I 10000:I 01000:I 00011:I 00010:I 00001:I",
            "Z": "00100:I 00100:I 00100:I 00100:X 00100:X 00100:X",
            "Y": "11100:I 10100:I 01100:I 00111:I 00110:I 00101:I",
        },
    }.items()
}
FLAG_SYNDROME = "00100"

# One wire is an H. More are an X on the last, controlled by the others.
ENCODERS = {
    "four": [(0, 2), (0,), (2,), (0, 1), (2, 3)],
    "six": [(0, 3), (0,), (3,), (0, 1), (3, 4), (0, 2), (3, 5)],
}
DECODERS = {
    "four": [(0, 1), (2, 3), (1, 0), (3, 2), (0,), (2,), (0, 2), (2, 0), (2, 3, 0)],
    "six": [
        *[(0, 1), (3, 4), (0, 2), (3, 5), (1, 2, 0), (4, 5, 3), (0,), (3,)],
        *[(0, 3), (3, 0), (3, 4, 5, 0), (3, 5, 0), (3, 4, 0)],
    ],
}

# No Pauli maps this state to itself or to another Pauli's image of it.
_STATE = np.array([0.8, 0.6 * np.exp(0.7j)])
_PAULIS = {"I": qml.Identity, "X": qml.X, "Y": qml.Y, "Z": qml.Z}


def _operations(gates):
    return [qml.Hadamard(wires) if len(wires) == 1 else qml.ctrl(qml.X(wires[-1]), wires[:-1]) for wires in gates]


def run_paper_circuit(name, error):
    """The syndrome and the Pauli left on the data qubit, on default.qubit, for an error such as "IXII"."""
    operations = [
        qml.StatePrep(_STATE, wires=0),
        *_operations(ENCODERS[name]),
        *(_PAULIS[letter](wire) for wire, letter in enumerate(error)),
        *_operations(DECODERS[name]),
    ]
    device = qml.device("default.qubit", wires=WIRES[name])
    (state,) = qml.execute([qml.tape.QuantumScript(operations, [qml.state()])], device)
    images = np.array([pauli.compute_matrix() @ _STATE for pauli in _PAULIS.values()])
    ((left, syndrome),) = np.argwhere(np.isclose(abs(images.conj() @ state.reshape(2, -1)), 1))
    return format(syndrome, f"0{WIRES[name] - 1}b"), "IXYZ"[left]


def single_error(name, letter, wire):
    return "I" * wire + letter + "I" * (WIRES[name] - wire - 1)
