"""Loops, inputs, timing and layouts in Qiskit's circuits, and in the OpenQASM that Qiskit writes for them."""

import numpy as np
import program_oracle as oracle
import pytest
from blindleaf.codes.circuits import compile_circuit, ideal_probabilities, load_circuit
from blindleaf.codes.errors import InputError
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit.classical import expr, types
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, Statevector


def both(circuit, **options):
    return [load_circuit(source, **options) for source in (circuit, qasm3.dumps(circuit))]


def test_while_with_break_and_continue():
    circuit = QuantumCircuit(2, 3)
    with circuit.while_loop((0, 0)):
        circuit.h([0, 1])
        circuit.measure([0, 1], [0, 1])
        with circuit.if_test((1, 1)):
            circuit.break_loop()
        with circuit.if_test((0, 0)):
            circuit.continue_loop()
        circuit.store(circuit.clbits[2], True)
    for loaded in both(circuit, max_passes=2):
        expected = dict.fromkeys(["010", "110", "101"], 5 / 16)
        assert oracle.weights(compile_circuit(loaded, rotations="steer")) == pytest.approx(expected)
        assert ideal_probabilities(loaded) == pytest.approx(dict.fromkeys(expected, 1 / 3))


def test_a_counter():
    circuit = QuantumCircuit(1, 2)
    ones = circuit.add_var("ones", expr.lift(0, types.Uint(2)))
    with circuit.for_loop(range(3)):
        circuit.h(0)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.store(ones, expr.add(ones, 1))
    circuit.store(circuit.cregs[0], ones)
    for loaded in both(circuit):
        assert ideal_probabilities(loaded) == pytest.approx({"00": 1 / 8, "10": 3 / 8, "01": 3 / 8, "11": 1 / 8})


def test_parameters_and_input_variables_are_inputs():
    circuit = QuantumCircuit(2)
    circuit.rx(2 * Parameter("theta"), 0)
    with circuit.if_test(expr.equal(circuit.add_input("mode", types.Uint(3)), 5)):
        circuit.x(1)
    for loaded in both(circuit, inputs={"theta": "pi/2", "mode": "5"}):
        assert ideal_probabilities(loaded) == {"11": pytest.approx(1)}
    with pytest.raises(InputError, match="--input theta=VALUE"):
        load_circuit(circuit, inputs={"mode": "5"})
    with pytest.raises(InputError, match="--input phi: .*no such input"):
        load_circuit(circuit, inputs={"theta": "0", "mode": "5", "phi": "1"})


def test_an_element_of_a_parameter_vector():
    circuit = QuantumCircuit(1)
    circuit.ry(ParameterVector("a", 1)[0], 0)
    assert ideal_probabilities(load_circuit(circuit, inputs={"a[0]": np.pi})) == {"1": pytest.approx(1)}


def test_timing_is_left_out_with_a_note():
    plain = QuantumCircuit(1)
    plain.x(0)
    plain.delay(10, 0)
    circuit = plain.copy()
    with circuit.box(duration=2, unit="us"):
        circuit.delay(5, 0, unit="ns")
    circuit.delay(expr.mul(circuit.add_stretch("gap"), 2), 0)
    for loaded in [*both(circuit), load_circuit(qasm2.dumps(plain))]:
        assert (ideal_probabilities(loaded), loaded.gates) == ({"1": 1}, 1)
        assert "delays" in loaded.notes[0]


def test_a_gate_with_no_body_is_named():
    circuit = QuantumCircuit(1)
    circuit.h(0)
    circuit.append(Gate("secret", 1, []), [0])
    with pytest.raises(InputError, match="instruction 1: `secret`"):
        load_circuit(circuit)


@pytest.mark.parametrize(("seed", "physical"), [(0, 4), (1, 4), (2, 7), (3, 7)])
def test_a_transpiled_circuit_is_read_in_the_order_of_its_source(seed, physical):
    circuit = random_circuit(4, 4, max_operands=2, seed=seed)
    line = [[j, j + 1] for j in range(physical - 1)]
    start = np.random.default_rng(seed).permutation(min(physical, 5))[:4].tolist()
    options = {"basis_gates": ["u", "cx"], "seed_transpiler": seed, "optimization_level": 1}
    placed = transpile(circuit, coupling_map=line + [pair[::-1] for pair in line], initial_layout=start, **options)
    loaded = load_circuit(placed)
    expected = {key[::-1]: value for key, value in Statevector(circuit).probabilities_dict().items()}
    assert oracle.variation(ideal_probabilities(loaded), expected) < 1e-9
    assert "transpiled" in loaded.notes[0]
    assert loaded.qubits <= 5
    # On a stored state, each qubit comes back where it started.
    spare = 2 ** (loaded.qubits - 4)
    matrix = oracle.unitary(compile_circuit(loaded, rotations="steer", measure=False))[::spare, ::spare]
    assert oracle.distance(matrix, Operator(circuit).reverse_qargs().data) < 1e-7
