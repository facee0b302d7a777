import pennylane as qml
import pytest


@pytest.fixture(scope="session")
def two_qubits_with_t():
    """A circuit whose result changes if T or S is taken for its inverse, with default.qubit's distribution."""
    gates = [qml.H(0), qml.T(0), qml.S(0), qml.H(0), qml.CNOT([0, 1]), qml.H(1), qml.S(1), qml.CNOT([1, 0]), qml.H(0)]
    gates += [qml.T(1), qml.H(1)]
    tape = qml.tape.QuantumScript(gates, [qml.probs(wires=[0, 1])])
    chances = qml.device("default.qubit").execute(tape)
    return tape, {format(key, "02b"): chance for key, chance in enumerate(chances)}
