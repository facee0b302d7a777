"""PennyLane tapes, QNodes and lists of operations, against its own matrices and default.qubit."""

import os

import numpy as np
import pennylane as qml
import program_oracle as oracle
import pytest
from blindleaf.codes.circuits import compile_circuit, ideal_probabilities, load_circuit
from blindleaf.codes.circuits.from_pennylane import read_operations
from blindleaf.codes.errors import InputError
from scipy.sparse import csr_matrix
from scipy.stats import unitary_group

SEEDS = range(int(os.environ.get("BLINDLEAF_FUZZ", 20)))
NAMES = (
    "H X Y Z S T SX RX RY RZ PhaseShift Rot U1 U2 U3 CNOT CY CZ CH SWAP ISWAP SISWAP ECR PSWAP CRX CRY CRZ CRot "
    "ControlledPhaseShift CPhaseShift00 CPhaseShift01 CPhaseShift10 IsingXX IsingXY IsingYY IsingZZ SingleExcitation "
    "SingleExcitationPlus FermionicSWAP Toffoli CSWAP CCZ DoubleExcitation OrbitalRotation"
)
KINDS = [getattr(qml, name) for name in NAMES.split()]
LABELS = ["b", 3, "a", 0]


def random_operation(rng, labels):
    wires = [labels[place] for place in rng.permutation(len(labels))]
    choice = rng.integers(12)
    if choice < 2 and len(wires) > 1:
        count = rng.integers(1, len(wires))
        return qml.ctrl(random_operation(rng, wires[count:]), wires[:count], rng.integers(2, size=count).tolist())
    if choice == 2:
        return qml.adjoint(random_operation(rng, wires))
    if choice == 3:
        return qml.pow(random_operation(rng, wires), int(rng.choice([-1, 2, 3])))
    if choice == 4:
        return qml.PauliRot(rng.uniform(-7, 7), "".join(rng.choice(list("IXYZ"), len(wires))), wires)
    if choice == 5:
        return qml.QubitUnitary(unitary_group.rvs(2 ** len(wires[:2]), random_state=rng), wires[:2])
    kind = rng.choice([kind for kind in KINDS if kind.num_wires <= len(wires)])
    angles = rng.uniform(-7, 7, 3) if rng.random() < 0.5 else rng.integers(-8, 9, 3) * np.pi / 4
    return kind(*angles[: kind.num_params], wires=wires[: kind.num_wires])


def assert_same_matrix(operations, wires):
    program = compile_circuit(load_circuit(operations, wires=wires), rotations="steer", measure=False)
    expected = qml.matrix(qml.tape.QuantumScript(operations), wire_order=wires)
    assert program.gates == len(operations)
    assert oracle.distance(oracle.unitary(program), expected) < 1e-7


def assert_same_distribution(circuit, probabilities):
    width = len(probabilities).bit_length() - 1
    expected = {f"{index:0{width}b}": value for index, value in enumerate(probabilities)}
    assert oracle.variation(ideal_probabilities(circuit), expected) < 1e-7
    assert oracle.variation(oracle.probabilities(compile_circuit(circuit, rotations="steer")), expected) < 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_random_lists_of_operations(seed):
    rng = np.random.default_rng(seed)
    assert_same_matrix([random_operation(rng, LABELS) for _ in range(6)], LABELS)


def templates():
    rng = np.random.default_rng(0)
    hamiltonian = 0.3 * qml.X(0) @ qml.Z(1) + 0.5 * qml.Y(1)
    return [
        qml.QFT([2, 0, 1]),
        qml.GroverOperator([0, 1, 2]),
        qml.StronglyEntanglingLayers(rng.random((1, 3, 3)), [0, 1, 2]),
        qml.MultiControlledX([0, 1, 2], control_values=[0, 1]),
        qml.DiagonalQubitUnitary(np.exp(1j * rng.random(4)), [1, 0]),
        qml.MultiRZ(0.4, [0, 2]),
        qml.Permute([2, 0, 1], [0, 1, 2]),
        qml.TrotterProduct(hamiltonian, 0.7, n=2, order=2),
        qml.evolve(qml.X(0) @ qml.Y(1), 0.3),
        qml.evolve(hamiltonian, 0.3),
        qml.prod(qml.H(0), qml.T(0), qml.CNOT([0, 1])),
        qml.s_prod(-1, qml.X(0)),
        qml.PCPhase(0.3, 3, [0, 1]),
        qml.Select([qml.H(1), qml.S(2)], control=[0]),
        qml.GlobalPhase(0.4),
        qml.pow(qml.SWAP([0, 1]), 0.5),
        qml.pow(qml.H(0), 0.3),
        qml.pow(qml.RX(0.5, 0), 1.5),
        qml.change_op_basis(qml.H(0), qml.T(0)),
    ]


@pytest.mark.parametrize("operation", templates(), ids=lambda operation: operation.name)
def test_templates_alone_and_under_a_control(operation):
    assert_same_matrix([operation], [0, 1, 2])
    assert_same_matrix([qml.ctrl(operation, "c")], ["c", 0, 1, 2])


@pytest.mark.parametrize("seed", SEEDS)
def test_random_qnodes_with_mid_circuit_measurements(seed):
    @qml.qnode(qml.device("default.qubit"), mcm_method="deferred")
    def circuit():
        rng, values = np.random.default_rng(seed), []
        for wire in range(3):
            qml.RY(rng.uniform(0, 3), wire)
        for _ in range(3):
            values.append(qml.measure(int(rng.integers(3)), reset=bool(rng.integers(2))))
            a, b = values[-1], values[rng.integers(len(values))]
            condition = [a, ~a, a & b, a | ~b, a + b == 1, 2 * a + b > 1][rng.integers(6)]
            with qml.QueuingManager.stop_recording():
                yes, no, always = (random_operation(rng, [0, 1, 2]) for _ in range(3))
            qml.ops.Conditional(condition, yes)
            qml.ops.Conditional(condition == 0, no)
            qml.apply(always)
        return qml.probs(op=values[::-1]) if seed % 3 == 0 else qml.probs(wires=[2, 0])

    assert_same_distribution(load_circuit(circuit), circuit())


@pytest.mark.parametrize(
    "preparation",
    [qml.StatePrep(np.array([0.5, 0.5j, -0.1, 0.7]), [1, 0]), qml.BasisState(np.array([1, 0]), [1, 0])],
    ids=["amplitudes", "basis"],
)
def test_state_preparation(preparation):
    tape = qml.tape.QuantumScript([preparation, qml.RX(0.4, 0), qml.RY(0.3, 1)], [qml.probs(wires=[0, 1])])
    assert_same_distribution(load_circuit(tape), qml.device("default.qubit").execute(tape))


@pytest.mark.parametrize("seed", range(8))
def test_sparse_state_preparation(seed):
    rng, amplitudes = np.random.default_rng(seed), np.zeros(16, complex)
    amplitudes[rng.permutation(16)[: seed + 1]] = rng.normal(size=(seed + 1, 2)) @ [1, 1j]
    rest = [qml.RX(0.4 + wire, wire) for wire in range(4)], [qml.probs(wires=range(4))]
    sparse, dense = (
        qml.tape.QuantumScript([qml.StatePrep(state, [2, 0, 3, 1], normalize=True), *rest[0]], rest[1])
        for state in (csr_matrix(amplitudes), amplitudes)
    )
    assert_same_distribution(load_circuit(sparse), qml.device("default.qubit").execute(dense))


def test_a_sparse_state_may_be_wide():
    ghz = csr_matrix(([0.5**0.5] * 2, ([0, 0], [1, 2**40 - 2])), shape=(1, 2**40))
    found = ideal_probabilities(load_circuit([qml.StatePrep(ghz, range(40))]))
    assert found == pytest.approx({"0" * 39 + "1": 0.5, "1" * 39 + "0": 0.5})


def test_allocated_wires_follow_the_others_and_a_snapshot_gets_a_note():
    with qml.queuing.AnnotatedQueue() as queue:
        qml.I(0)
        qml.X(qml.allocate(1)[0])
        qml.Snapshot()
    circuit = load_circuit(qml.tape.QuantumScript.from_queue(queue))
    assert ideal_probabilities(circuit) == {"01": 1}
    assert "Snapshot" in circuit.notes[0]


def test_an_observable_is_read_in_its_eigenbasis():
    gates, observable = [qml.RX(0.7, 0), qml.RY(0.4, 1), qml.CZ([0, 1])], qml.Y(0) @ qml.Z(1)
    tape = qml.tape.QuantumScript(gates, [qml.expval(observable)])
    circuit = load_circuit(tape)
    mean = sum(weight * (-1) ** key.count("1") for key, weight in ideal_probabilities(circuit).items())
    assert circuit.gates == 3
    assert mean == pytest.approx(qml.device("default.qubit").execute(tape))


def test_pennylanes_own_openqasm():
    tape = qml.tape.QuantumScript([qml.H(0), qml.CRot(1, 2, 3, [0, 1]), qml.GlobalPhase(0.3), qml.SX(1)], [qml.probs()])
    assert_same_distribution(load_circuit(qml.to_openqasm(tape)), qml.device("default.qubit").execute(tape))


def test_qubit_order():
    @qml.qnode(qml.device("default.qubit", wires=["b", "a", "c"]))
    def on_device():
        qml.X("a")
        return qml.counts()

    for source, key in [
        (on_device, "010"),
        ([qml.X(2), qml.I(0)], "001"),
        ([qml.X("z"), qml.I("a")], "10"),
        ([qml.X(1), qml.counts(wires=[1, 0])], "10"),
    ]:
        assert ideal_probabilities(load_circuit(source)) == {key: 1}


def test_a_device_chooses_the_key():
    with qml.queuing.AnnotatedQueue() as queue:
        qml.H("a")
        value = qml.measure("a")
        qml.cond(value, qml.Z)("b")
    operations = [qml.H("b"), *queue.queue]
    circuit = read_operations(operations, ["b", ~value, "c", "b"], wires=["a", "b", "c"], rotation=[qml.H("b")])
    assert circuit.gates == 3
    assert_same_distribution(circuit, (np.eye(16)[0b0100] + np.eye(16)[0b1001]) / 2)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([qml.H(0), qml.BitFlip(0.1, 0)], "operation 1 .BitFlip.*option `noise`"),
        ([qml.measure(0, postselect=1).measurements[0]], "postselect"),
        ([qml.RX(np.array([0.1, 0.2]), 0)], "broadcast"),
        ([qml.RX(np.nan, 0)], "finite"),
        ([qml.Hermitian(np.diag([1, 2]), 0)], "not unitary"),
        ([qml.H(0), qml.state()], "cannot be had from counts"),
        ([qml.expval(qml.X(0) + qml.Z(0))], "separate circuits"),
        ([qml.H(0), "x"], "not a PennyLane operation"),
        ([qml.H(10**9)], "qubits are over the limit"),
        ([qml.pow(qml.RX(0.1, 0), 2**60)], "operations, over the limit"),
        (qml.QNode(lambda angle: qml.probs(), qml.device("default.qubit", wires=1)), "construct_tape"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message):
        load_circuit(source)
