"""Random circuits as Qiskit objects, as Qiskit's OpenQASM and as matrices, against Qiskit's own operators."""

import os
from collections import defaultdict

import numpy as np
import program_oracle as oracle
import pytest
from blindleaf.codes.circuits import compile_circuit, ideal_probabilities, load_circuit
from blindleaf.codes.circuits.ideal_clifford import by_stabilizers
from blindleaf.codes.circuits.schedule import schedule
from blindleaf.codes.errors import InputError
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, quantum_info
from qiskit.circuit import CASE_DEFAULT, Clbit, Gate, library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, Statevector

SEEDS = range(int(os.environ.get("BLINDLEAF_FUZZ", 20)))
STANDARD = {name: gate for name, gate in library.get_standard_gate_name_mapping().items() if isinstance(gate, Gate)}
del STANDARD["global_phase"]
CLIFFORDS = ["h", "h", "s", "sdg", "x", "y", "z", "sx", "cx", "cy", "cz", "swap", "iswap", "ecr"]


def pick(rng, items):
    return items[rng.integers(len(items))]


def angle(rng):
    return float(rng.uniform(-7, 7) if rng.random() < 0.5 else rng.integers(-16, 17) * np.pi / pick(rng, (2, 4, 8)))


def standard_gate(rng, width, names=tuple(STANDARD)):
    gate = STANDARD[pick(rng, [name for name in names if STANDARD[name].num_qubits <= width])]
    return gate.base_class(*(angle(rng) for _ in gate.params))


def any_gate(rng, width, annotated):
    kind = rng.integers(10)
    if kind == 0 and width > 1:
        count = int(rng.integers(1, min(width, 4)))
        base = any_gate(rng, 1, annotated) if annotated else standard_gate(rng, 1)
        return base.control(count, ctrl_state=int(rng.integers(2**count)), annotated=annotated)
    if kind == 1:
        body = QuantumCircuit(int(rng.integers(1, width + 1)), global_phase=angle(rng), name=f"own{rng.integers(1e9)}")
        for _ in range(3):
            append(rng, body, any_gate(rng, body.num_qubits, annotated))
        return body.to_gate()
    if kind == 2:
        return library.UnitaryGate(quantum_info.random_unitary(2 ** int(rng.integers(1, min(width, 2) + 1)), seed=rng))
    if kind == 3 and annotated:
        return standard_gate(rng, width).power(pick(rng, (-1, 2, -3)), annotated=True)
    return standard_gate(rng, width)


def append(rng, circuit, gate):
    circuit.append(gate, rng.permutation(circuit.num_qubits)[: gate.num_qubits].tolist())


def assert_compiles_to(source, matrix):
    program = compile_circuit(load_circuit(source), rotations="steer", measure=False)
    assert program.error < 1e-6
    assert oracle.distance(oracle.unitary(program), matrix) < program.error + 1e-9


@pytest.mark.parametrize("terms", [["XIZ", "ZIY", "III"], ["XIZ", "IIX", "YIZ", "III"]], ids=["commuting", "not"])
@pytest.mark.parametrize("controls", [0, 1])
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_an_evolution_is_exact_and_no_product_formula(terms, controls):
    gate = library.PauliEvolutionGate(quantum_info.SparsePauliOp(terms, [0.3, -0.8, 0.5, 1.1][: len(terms)]), 1.5)
    circuit = QuantumCircuit(3 + controls)
    circuit.append(gate.control(1) if controls else gate, [2, 0, 1, 3][: 3 + controls])
    assert_compiles_to(circuit, Operator(circuit).reverse_qargs().data)


def test_a_wide_evolution_that_has_only_a_product_formula_is_refused():
    circuit = QuantumCircuit(9)
    circuit.append(library.PauliEvolutionGate(quantum_info.SparsePauliOp(["X" * 9, "Z" * 9]), 1.0), range(9))
    with pytest.raises(InputError, match="do not commute.*decompose"):
        load_circuit(circuit)
    assert load_circuit(circuit.decompose()).qubits == 9


@pytest.mark.parametrize("name", STANDARD)
def test_each_standard_gate_keeps_its_phase_under_a_control(name):
    gate = standard_gate(np.random.default_rng(4), 5, [name])
    size, qubits = 2**gate.num_qubits, ", ".join(f"q[{j}]" for j in range(gate.num_qubits + 1))
    expected = np.eye(2 * size, dtype=complex)
    expected[size:, size:] = Operator(gate).reverse_qargs().data
    circuit = QuantumCircuit(gate.num_qubits + 1)
    circuit.append(gate.control(1, annotated=True), circuit.qubits)
    assert_compiles_to(circuit, expected)
    if name not in ("dcx", "u2", "u3"):  # no library of OpenQASM has the first, and the others have its own phase
        call = f"{name}({', '.join(map(str, gate.params))})"
        assert_compiles_to(f"qubit[{gate.num_qubits + 1}] q; ctrl @ {call} {qubits};", expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_unitary_circuits(seed):
    rng = np.random.default_rng(seed)
    circuit, annotated = QuantumCircuit(int(rng.integers(1, 6))), bool(seed % 2)
    for _ in range(rng.integers(1, 12)):
        append(rng, circuit, any_gate(rng, circuit.num_qubits, annotated))
    operator = Operator(circuit)
    matrix = operator.reverse_qargs().data
    texts = [] if annotated else [qasm2.dumps(circuit), qasm3.dumps(circuit)]
    for source in [circuit, *texts, *([matrix, operator] if circuit.num_qubits < 4 else [])]:
        assert_compiles_to(source, matrix)
        assert oracle.variation(ideal_probabilities(load_circuit(source)), first_column(matrix)) < 1e-8


def first_column(matrix):
    width = len(matrix).bit_length() - 1
    return {f"{index:0{width}b}": abs(amplitude) ** 2 for index, amplitude in enumerate(matrix[:, 0])}


def random_condition(rng, circuit):
    register, bit, other = pick(rng, circuit.cregs), pick(rng, circuit.clbits), pick(rng, circuit.clbits)
    value = int(rng.integers(2**register.size))
    compare = pick(rng, (expr.less, expr.less_equal, expr.greater, expr.greater_equal, expr.not_equal))
    join = pick(rng, (expr.logic_and, expr.logic_or, expr.bit_xor))
    masked = expr.equal(expr.bit_and(expr.bit_not(register), value), value)
    options = [(register, value), (bit, value % 2), compare(register, value), join(bit, expr.logic_not(other)), masked]
    return pick(rng, options)


def add_dynamic(rng, circuit, names, steps, depth, flat):
    """With `flat`, only what OpenQASM 2 can say."""
    for _ in range(steps):
        kind, qubit = rng.integers(10), pick(rng, circuit.qubits)
        register = pick(rng, circuit.cregs)
        if kind < 2:
            circuit.measure(qubit, pick(rng, circuit.clbits))
        elif kind == 2:
            circuit.reset(qubit)
        elif kind in (3, 4) and depth and flat:
            with circuit.if_test((register, int(rng.integers(2**register.size)))):
                add_dynamic(rng, circuit, names, 1, 0, flat)
        elif kind == 3 and depth:
            with circuit.if_test(random_condition(rng, circuit)) as otherwise:
                add_dynamic(rng, circuit, names, 2, depth - 1, flat)
            with otherwise:
                add_dynamic(rng, circuit, names, 1, depth - 1, flat)
        elif kind == 4 and depth:
            with circuit.switch(register) as case:
                for label in (int(rng.integers(2**register.size)), case.DEFAULT):
                    with case(label):
                        add_dynamic(rng, circuit, names, 1, depth - 1, flat)
        elif kind == 5 and depth and not flat:
            with circuit.for_loop(range(2)):
                add_dynamic(rng, circuit, names, 1, depth - 1, flat)
        else:
            append(rng, circuit, standard_gate(rng, circuit.num_qubits, names))


OPERATORS = {
    "LESS": int.__lt__,
    "LESS_EQUAL": int.__le__,
    "GREATER": int.__gt__,
    "GREATER_EQUAL": int.__ge__,
    "EQUAL": int.__eq__,
    "NOT_EQUAL": int.__ne__,
    "LOGIC_AND": int.__and__,
    "BIT_AND": int.__and__,
    "LOGIC_OR": int.__or__,
    "BIT_XOR": int.__xor__,
}


def value_of(node, bits):
    match node:
        case tuple():
            return value_of(node[0], bits) == node[1]
        case Clbit():
            return bits.get(node, 0)
        case ClassicalRegister():
            return sum(bits.get(bit, 0) << place for place, bit in enumerate(node))
        case expr.Var():
            return value_of(node.var, bits)
        case expr.Value():
            return node.value
        case expr.Unary():
            return 2 ** getattr(node.type, "width", 1) - 1 - value_of(node.operand, bits)
    return OPERATORS[node.op.name](value_of(node.left, bits), value_of(node.right, bits))


def chosen_blocks(operation, bits):
    if operation.name == "for_loop":
        return operation.blocks * len(operation.params[0])
    if operation.name == "if_else":
        return operation.blocks[:1] if value_of(operation.condition, bits) else operation.blocks[1:]
    subject = value_of(operation.target, bits)
    return [body for labels, body in operation.cases_specifier() if subject in labels or CASE_DEFAULT in labels][:1]


def histories(instructions, places, bits, state):
    """Follows every outcome with Qiskit's state vectors. Blocks from its builders keep the outer circuit's bits."""
    if not instructions:
        yield bits, state
        return
    first, *rest = instructions
    qubits = [places[qubit] for qubit in first.qubits]
    if first.is_control_flow():
        inner = [step for block in chosen_blocks(first.operation, bits) for step in block.data]
        yield from histories(inner + rest, places, bits, state)
    elif first.name in ("measure", "reset"):
        for outcome in (0, 1):
            kraus = np.zeros((2, 2))
            kraus[outcome * (first.name == "measure"), outcome] = 1
            if np.linalg.norm((after := state.evolve(Operator(kraus), qubits)).data) > 1e-7:
                yield from histories(rest, places, bits | dict.fromkeys(first.clbits, outcome), after)
    else:
        yield from histories(rest, places, bits, state.evolve(first.operation, qubits))


def mixtures(branches):
    """The unnormalized density matrix that goes with each key."""
    result = defaultdict(float)
    for key, state in branches:
        result[key] += np.outer(state, state.conj())
    return result


def reference(circuit, state):
    places = {qubit: circuit.num_qubits - 1 - place for place, qubit in enumerate(circuit.qubits)}
    found = histories(list(circuit.data), places, {}, Statevector(state))
    return mixtures(("".join(str(bits.get(bit, 0)) for bit in circuit.clbits), after.data) for bits, after in found)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_dynamic_circuits(seed):
    rng = np.random.default_rng(seed)
    flat, clifford = seed % 3 == 0, seed % 2 == 0
    registers = QuantumRegister(2, "a"), QuantumRegister(1, "b"), ClassicalRegister(2, "m"), ClassicalRegister(1, "k")
    circuit = QuantumCircuit(*registers)
    circuit.h([0, 1])
    circuit.measure(0, 1)
    add_dynamic(rng, circuit, CLIFFORDS if clifford else tuple(STANDARD), 10, 2, flat)
    circuit.measure(pick(rng, circuit.qubits), pick(rng, circuit.clbits))
    expected = {key: np.trace(rho).real for key, rho in reference(circuit, np.eye(8)[0]).items()}
    stored = quantum_info.random_statevector(8, seed=rng).data
    after = reference(circuit, stored)
    for source in [circuit, qasm3.dumps(circuit), *([qasm2.dumps(circuit)] if flat else [])]:
        loaded = load_circuit(source)
        marks = rng.integers(loaded.gates + 1, size=rng.integers(3)).tolist()
        program = compile_circuit(loaded, rotations="steer", marks=marks)
        assert oracle.variation(oracle.probabilities(program), expected) < 1e-8
        assert oracle.variation(ideal_probabilities(loaded), expected) < 1e-8
        if clifford:
            assert oracle.variation(by_stabilizers(schedule(loaded), 3, (), 100), expected) < 1e-8
        found = mixtures(oracle.outcomes(compile_circuit(loaded, rotations="steer", measure=False), stored))
        assert max(np.abs(found[key] - after[key]).max() for key in {*found, *after}) < 1e-8


def library_gates():
    evolution = quantum_info.SparsePauliOp(["XZ", "ZX"], [0.3, -0.8])
    return [
        library.QFTGate(3),
        library.PermutationGate([2, 0, 1]),
        library.DiagonalGate(np.exp(1j * np.arange(4) ** 2).tolist()),
        library.PauliGate("XYZ"),
        library.MCXGate(4, ctrl_state=5),
        library.MCPhaseGate(0.7, 3),
        library.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
        library.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False),
        library.RVGate(0.1, 0.2, 0.3),
        library.UCRYGate([0.1, 0.2, 0.3, 0.4]),
        library.MCMTGate(library.HGate(), 2, 2),
        library.LinearFunction([[1, 1, 0], [0, 1, 0], [1, 0, 1]]),
        library.HamiltonianGate(evolution.to_matrix(), 0.4),
        library.PauliEvolutionGate(evolution, 0.4),
        library.StatePreparation([0.6, 0, 0, 0.8j]),
        library.UnitaryGate(quantum_info.random_unitary(4, seed=1)).control(1, annotated=False),
        library.SXGate().power(0.3, annotated=True),
        quantum_info.random_clifford(3, seed=2),
    ]


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("gate", library_gates(), ids=lambda gate: gate.name)
def test_library_gates(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, np.roll(range(gate.num_qubits), 1).tolist())
    assert_compiles_to(circuit, Operator(circuit).reverse_qargs().data)


def test_a_gate_that_borrows_a_standard_name_keeps_its_own_body():
    body = QuantumCircuit(1, name="h")
    body.x(0)
    circuit = QuantumCircuit(1)
    circuit.append(body.to_gate(), [0])
    assert ideal_probabilities(load_circuit(circuit)) == {"1": 1}


def test_initialize_resets_first_and_counts_as_one_gate():
    circuit = QuantumCircuit(2)
    circuit.h([0, 1])
    circuit.initialize([0.6, 0.8, 0, 0])
    loaded = load_circuit(circuit)
    assert loaded.gates == 3
    assert oracle.variation(ideal_probabilities(loaded), {"00": 0.36, "10": 0.64}) < 1e-9
