"""Small inputs that stand for more work than any machine has. A missing limit makes these hang."""

import numpy as np
import pennylane as qml
import pytest
from blindleaf.codes.circuits import compile_circuit, limits, load_circuit
from blindleaf.codes.errors import InputError
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from scipy.stats import unitary_group


def nested(body, levels):
    definitions = "".join(f"gate g{level + 1}(t) a {{ {body.format(level)} }}\n" for level in range(levels))
    return f"qubit q; gate g0(t) a {{ rx(t) a; }}\n{definitions} g{levels}(1) q;"


def aliases(body):
    return "qubit q; bit[8] a0;" + "".join(f"let a{j + 1} = {body.format(j)};" for j in range(70)) + "if (a70) x q;"


TEXTS = {
    "doubling": (nested("g{0}(2 * t) a; g{0}(2 * t + 1) a;", 60), r"line 62: .* 2\^60 operations"),
    "powers": (nested("pow(16) @ g{0}(t) a;", 15), "operations"),
    "definitions": (nested("g{0}(t) a;", 100), "definitions are nested"),
    "qubits": ("qreg q[1000000000];", "1,000,000,000 qubits"),
    "physical": ("x $1000000000;", "qubits"),
    "bits": ("qubit q; bit[10 ** 12] c;", "classical bits"),
    "brackets": ("qubit q; rx(" + "(" * 10**5 + "1" + ")" * 10**5 + ") q;", "nested"),
    "blocks": ("qubit q; bit c;" + "if (c) {" * 10**4, "nested"),
    "loops": ("qubit q;" + "for i in [0:999] " * 6 + "x q;", "operations"),
    "empty loops": ("qubit q; for i in [0:10**6] for j in [0:10**6] {}", "operations"),
    "broadcast": ("qubit[10000] q; for i in [1:10000] h q;", "100,000,000 operations"),
    "condition": (aliases("(a{0} & a0) ^ (a{0} | a0)"), "nested"),
    "numbers": ("qubit q; for i in [0:10**6] { int a = 3**30000 % 7; }", "large numbers"),
    "slices": ("qubit[10000] q; for i in [0:10**6] { let a = q ++ q; }", "wide registers"),
    "recursion": ("qubit q; def f() { f(); } f();", "calls of subroutines"),
    "array": ("qubit q; array[int, 10**6, 10**6] a;", "an array"),
    "product": ("qubit q; bit[5000] c; c[0] = measure q; c[-1] = c[0]; uint[5000] n = c; n *= n;", "wide registers"),
    "length": ("qubit q;" + "x q;" * 3_000_000, "operations"),
}


@pytest.mark.parametrize(("text", "cause"), TEXTS.values(), ids=TEXTS)
def test_openqasm(text, cause):
    with pytest.raises(InputError, match=f"{cause}.* limit.*; [a-z]"):
        load_circuit(text)


ENDLESS = {
    "counting": ("qubit q; int i = 0; while (i >= 0) i += 1;", "passes"),
    "calls": ("qubit q; def f(int n) { if (n > 0) { f(n - 1); f(n - 1); } } f(60);", "subroutines"),
    "nested": ("qubit q; bit c = measure q;" + "while (c) " * 9 + "c = measure q;", "operations"),
}


@pytest.mark.parametrize(("text", "cause"), ENDLESS.values(), ids=ENDLESS)
def test_work_that_is_found_out_only_by_doing_it(text, cause, monkeypatch):
    for name in ("MAX_PASSES", "MAX_EFFORT", "MAX_OPERATIONS"):
        monkeypatch.setattr(limits, name, getattr(limits, name) // 500)
    with pytest.raises(InputError, match=f"(?=.*limit).*{cause}"):
        load_circuit(text)


def test_the_size_after_synthesis_is_foreseen(monkeypatch):
    circuit = load_circuit("qubit[100] q; rx(0.1) q;")
    size = len(compile_circuit(circuit, rotations="synthesize").operations)
    monkeypatch.setattr(limits, "MAX_COMPILED", size // 2)
    with pytest.raises(InputError, match="steer the rotations"):
        compile_circuit(circuit, rotations="synthesize")


def test_nested_qiskit_gates():
    gate = Gate("flip", 1, [])
    gate.definition = QuantumCircuit(1)
    gate.definition.x(0)
    for level in range(60):
        circuit = QuantumCircuit(1)
        circuit.append(gate, [0], copy=False)
        circuit.append(gate, [0], copy=False)
        gate = Gate(f"g{level}", 1, [])
        gate.definition = circuit
    with pytest.raises(InputError, match=r"2\^59 operations, over the limit"):
        load_circuit(circuit)


def test_a_long_qiskit_loop():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(2**60)):
        circuit.x(0)
    with pytest.raises(InputError, match="operations, over the limit"):
        load_circuit(circuit)


def test_a_long_pennylane_template():
    with pytest.raises(InputError, match="operations, over the limit"):
        load_circuit(qml.TrotterProduct(qml.X(0) + qml.Z(0), 1.0, n=2**60))


def test_large_matrices():
    with pytest.raises(InputError, match="a matrix on 20 qubits"):
        load_circuit(np.broadcast_to(0.0, (2**20, 2**20)))
    with pytest.raises(InputError, match="9 qubits with no structure"):
        compile_circuit(load_circuit(unitary_group.rvs(2**9, random_state=0)), rotations="steer")
