"""The PennyLane device, against default.qubit."""

import copy
import json
import os
import pickle
import runpy
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
from blindleaf import InputError, RunError
from scipy.sparse import csr_matrix

SHOTS = 40_000
CLOSE = 4 / SHOTS**0.5  # four standard errors of a quantity of size 1
MATRIX = np.array([[1, 0.5j, 0, 0.2], [-0.5j, -0.3, 0.4, 0], [0, 0.4, 0.6, 0.1j], [0.2, 0, -0.1j, -1]])
a, b, c = WIRES = ["a", 7, (0, 1)]


def network(wires=None, **options):
    return qml.device("blindleaf.network", wires=wires, **{"runtime": "inline", "seed": 1, "shots": SHOTS} | options)


def prepare(angle=0.7):
    qml.RY(angle, b)
    qml.RX(1.9, a)
    qml.CNOT([b, a])
    qml.Rot(0.4, 1.1, -0.6, wires=[c])
    qml.IsingXX(0.8, wires=[a, c])


def after_prepare(measure, device, **keywords):
    def circuit():
        prepare()
        return measure()

    return qml.QNode(circuit, device, **keywords)()


def hamiltonian():
    return qml.Hamiltonian([0.5, -0.4, 0.3, 2.0], [qml.X(a) @ qml.Y(b), qml.Z(a), qml.Y([c]), qml.I(a)])


MEASUREMENTS = {
    "all probs": lambda: qml.probs(),
    "some probs": lambda: qml.probs(wires=[c, a]),
    "probs in a basis": lambda: qml.probs(op=qml.Y(b) @ qml.X(a)),
    "probs of a matrix": lambda: qml.probs(op=qml.Hermitian(MATRIX, [b, a])),
    "word": lambda: qml.expval(qml.Y(a) @ qml.Z(b) @ qml.X([c])),
    "hamiltonian": lambda: qml.expval(hamiltonian()),
    "sparse": lambda: qml.expval(qml.SparseHamiltonian(csr_matrix(MATRIX), [a, b])),
    "matrices": lambda: qml.expval(qml.Hermitian(MATRIX, [b, a]) @ qml.H([c]) - 0.5 * qml.Hermitian(MATRIX, [a, b])),
    "projectors": lambda: (qml.expval(qml.Projector([1, 0], [a, b])), qml.var(qml.Projector([0.6, 0.8j], [a]))),
    "ladder operators": lambda: qml.expval((qml.X(a) + 1j * qml.Y(a)) @ (qml.X(a) - 1j * qml.Y(a)) / 4),
    "variances": lambda: (qml.var(qml.Y(a)), qml.var(qml.Hermitian(MATRIX, [a, b])), qml.var(qml.I(a))),
    "variance of sums": lambda: (qml.var(hamiltonian()), qml.var(0.5 * qml.Z(a) + 0.5 * qml.Z(a) @ qml.X(b))),
    "not commuting": lambda: (qml.expval(qml.Y(a)), qml.probs(wires=a), qml.var(qml.X(a)), qml.expval(qml.Y(a))),
}


@pytest.mark.filterwarnings("ignore:Using q.*probs with a Hermitian")
@pytest.mark.parametrize("name", MEASUREMENTS)
def test_measurements_match_default_qubit(name):
    got = after_prepare(MEASUREMENTS[name], network(WIRES))
    expected = after_prepare(MEASUREMENTS[name], qml.device("default.qubit", wires=WIRES))
    for one, other in zip(*((r if isinstance(r, tuple) else (r,)) for r in (got, expected)), strict=True):
        assert np.shape(one) == np.shape(other)
        assert one == pytest.approx(other, abs=CLOSE)


@pytest.mark.parametrize("used", [(1, 0), (2, 0), ("y", "x")])
def test_without_device_wires_the_order_is_that_of_default_qubit(used):
    tape = qml.tape.QuantumScript([qml.X(used[0]), qml.Z(used[1])], [qml.probs()])
    assert network().execute(tape).tolist() == qml.device("default.qubit").execute(tape).tolist()


def test_samples_and_counts_have_the_form_of_default_qubit():
    def measure():
        samples = qml.sample(), qml.sample(wires=a), qml.sample(qml.X(b)), qml.sample(wires=[b, a], dtype=np.int8)
        return *samples, qml.counts(wires=[b, a]), qml.counts(qml.Z(a) + 2 * qml.X(b)), qml.counts(2 * qml.Y(a))

    got = after_prepare(measure, network(WIRES))
    expected = after_prepare(measure, qml.device("default.qubit", wires=WIRES, seed=1), shots=SHOTS)
    for one, other in zip(got[:4], expected[:4], strict=True):
        assert (one.shape, one.dtype) == (other.shape, other.dtype)
        for half in np.split(one, 2):  # samples that came sorted would fail here
            assert half.mean(axis=0) == pytest.approx(other.mean(axis=0), abs=2 * CLOSE)
    assert np.array_equal(got[0][:, [1, 0]], got[3])
    for one, other in zip(got[4:], expected[4:], strict=True):
        assert one == pytest.approx(other, abs=CLOSE * SHOTS)


def test_counts_list_all_outcomes_and_each_eigenvalue_once():
    tenths = 0.1 * qml.Z(0) + 0.2 * qml.Z(1) + 0.3 * qml.Z(2)
    measure = [qml.counts(wires=[1, 0], all_outcomes=True), qml.counts(tenths, all_outcomes=True)]
    bits, sums = network().execute(qml.tape.QuantumScript([qml.X(1)], measure, shots=5))
    assert bits == {"00": 0, "01": 0, "10": 5, "11": 0}
    assert sums == {-0.6: 0, -0.4: 0, -0.2: 0, 0.0: 0, 0.2: 5, 0.4: 0, 0.6: 0}


def test_wide_words_and_commuting_terms_share_runs():
    ghz = [qml.H(0), *(qml.CNOT([0, wire]) for wire in range(1, 40))]
    observable = qml.prod(*map(qml.X, range(40))) + 2 * qml.Z(0) @ qml.Z(39) + 4 * qml.Z(3) @ qml.Z(4)
    device = network(shots=20)
    assert device.execute(qml.tape.QuantumScript(ghz, [qml.expval(observable)])) == 7
    assert len(device.last_results) == 2


def test_shots_come_from_the_qnode_the_device_or_the_scenario(tmp_path):
    def circuit():
        return qml.sample(wires=0)

    scenario = tmp_path / "scenario.toml"
    scenario.write_text('shots = 12\nrotations = "synthesize"')
    plain, from_file = network(shots=None), network(shots=None, scenario=scenario)
    assert len(qml.QNode(circuit, plain)()) == 1000
    assert len(qml.QNode(circuit, plain, shots=3)()) == 3
    assert len(qml.set_shots(qml.QNode(circuit, network(shots=9)), 1)()) == 1
    assert len(qml.QNode(circuit, from_file)()) == 12
    assert [len(part) for part in qml.QNode(circuit, network(shots=[4, (2, 2)]))()] == [4, 2, 2]
    assert [device.last_results[0].scenario["rotations"] for device in (plain, from_file)] == ["steer", "synthesize"]


def test_broadcasting_with_a_shot_vector():
    def circuit(angles, counted=True):
        prepare(angles)
        return qml.expval(hamiltonian()), qml.probs(wires=b), (qml.counts if counted else qml.probs)(wires=b)

    angles = np.array([0.2, 2.5])
    parts = qml.QNode(circuit, network(), shots=[SHOTS, SHOTS + 1])(angles)
    expected = qml.QNode(circuit, qml.device("default.qubit"))(angles, counted=False)
    for size, (energy, probs, counts) in zip((SHOTS, SHOTS + 1), parts, strict=True):
        assert energy == pytest.approx(expected[0], abs=CLOSE)
        assert probs == pytest.approx(expected[1], abs=CLOSE)
        assert [sum(each.values()) for each in counts] == [size, size]


def test_templates():
    def circuit():
        qml.AmplitudeEmbedding([1, 2j, 0, -1], wires=[0, 1], normalize=True)
        qml.StronglyEntanglingLayers(np.linspace(0, 3, 9).reshape(1, 3, 3), wires=[0, 1, 2])
        qml.adjoint(qml.QFT)(wires=[2, 0])
        return qml.probs()

    expected = qml.QNode(circuit, qml.device("default.qubit"))()
    assert qml.QNode(circuit, network())() == pytest.approx(expected, abs=CLOSE / 2)


def dynamic(angle):
    qml.RY(angle, 0)
    first = qml.measure(0, reset=True)
    qml.RX(2.0, 0)
    qml.cond(first, qml.RX, qml.RY)(0.9, 0)
    second = qml.measure(0)
    qml.cond(first & ~second, qml.X)(1)
    return first, second


@pytest.mark.parametrize("protocol", ["paper", "oblivious"])
def test_mid_circuit_measurements(protocol):
    def circuit():
        first, second = dynamic(1.2)
        values = qml.expval(first + 2 * second), qml.expval(2 * first + second), qml.var(~first)
        return *values, qml.probs(op=[second, first]), qml.probs(op=first), qml.expval(qml.Z(1))

    got = qml.QNode(circuit, network(protocol=protocol, traps=2))()
    expected = qml.QNode(circuit, qml.device("default.qubit"), mcm_method="deferred")()
    for one, other in zip(got, expected, strict=True):
        assert one == pytest.approx(other, abs=CLOSE)


def test_samples_of_mid_circuit_values_belong_to_the_same_shots():
    def circuit():
        first, second = dynamic(1.2)
        return qml.sample([first, second]), qml.sample(first - 3 * second), qml.sample(wires=1), qml.counts(first)

    both, value, wire, counts = qml.QNode(circuit, network(shots=500), mcm_method="one-shot")()
    assert np.array_equal(value, both @ [1, -3])
    assert np.array_equal(wire[:, 0], value == 1)
    assert counts == {0: 500 - both[:, 0].sum(), 1: both[:, 0].sum()}


def test_gradients_of_angles_and_coefficients_and_through_measurements():
    def static(x):
        qml.RX(x[0], 0)
        qml.CRY(x[1], [0, 1])
        return qml.expval(qml.dot([x[2], 1.0], [qml.Y(0), qml.Z(1)]))

    def measured(x):
        dynamic(x[0])
        return qml.expval(qml.Z(1))

    def conditioned(x):
        qml.RX(x[0], 0)
        qml.H(2)
        outcome = qml.measure(0)
        qml.cond(outcome, qml.CRY)(x[1], [2, 1])
        qml.cond(~outcome, qml.Rot)(0.3, x[2], 0.1, 1)
        return qml.expval(qml.Z(1) + qml.X(2))

    def only_conditioned(x):
        qml.H(0)
        qml.cond(qml.measure(0), qml.RY)(x[1], 1)
        return qml.expval(qml.Z(1))

    x = qml.numpy.array([1.1, 0.8, -0.7])
    for circuit in (static, measured, conditioned, only_conditioned):
        expected = qml.grad(qml.QNode(circuit, qml.device("default.qubit")))(x)
        assert qml.grad(qml.QNode(circuit, network()))(x) == pytest.approx(expected, abs=CLOSE)


def test_finite_differences_need_a_step():
    def circuit(angle):
        qml.RX(angle, 0)
        return qml.expval(qml.Z(0))

    angle = qml.numpy.array(1.0)
    with pytest.raises(InputError, match="shot noise"):
        qml.grad(qml.QNode(circuit, network(), diff_method="finite-diff"))(angle)
    stepped = qml.QNode(circuit, network(), diff_method="finite-diff", gradient_kwargs={"h": 0.5})
    assert qml.grad(stepped)(angle) == pytest.approx((np.cos(1.5) - np.cos(1)) / 0.5, abs=3 * CLOSE)


@pytest.mark.slow
def test_the_example_reaches_the_minimum_of_default_qubit():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "variational.py"))
    reference, measured, reached = example["main"]()
    assert reference == pytest.approx(np.linalg.eigvalsh(qml.matrix(example["HAMILTONIAN"]))[0], abs=1e-6)
    assert reached == pytest.approx(reference, abs=2e-3)
    assert measured == pytest.approx(reference, abs=0.03)


def test_a_seed_repeats_the_sequence_but_not_the_executions():
    tape = qml.tape.QuantumScript([qml.H(0)], [qml.sample()], shots=64)
    one, same, other = (np.array([d.execute(tape), d.execute(tape)]) for d in (network(), network(), network(seed=2)))
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)
    assert not np.array_equal(one[0], one[1])


def test_the_tracker_adds_up_runs_and_costs():
    device = network(shots=10, traps=3)
    with qml.Tracker(device) as tracker:
        qml.QNode(lambda: qml.expval(qml.X(0) + qml.Z(0)), device)()
    assert {key: tracker.totals[key] for key in ("batches", "executions", "shots", "rejected")} == {
        "batches": 1,
        "executions": 2,
        "shots": 20,
        "rejected": 0,
    }
    assert tracker.totals["bell_pairs"] == 20 * (31 + 2 * 3)


NOISY = {"traps": 4, "noise": "readout=0.05", "shots": 400}


def test_rejected_shots_warn_every_time_and_are_left_out():
    device = network(**NOISY)
    circuit = qml.QNode(lambda: (qml.sample(wires=0), qml.probs(wires=0)), device, shots=[200, 200])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        parts = [circuit(), circuit()][1]
    [result] = device.last_results
    assert len(caught) == 2
    assert f"rejected {400 - result.accepted} of 400" in str(caught[1].message)
    assert sum(len(samples) for samples, _ in parts) == result.accepted
    assert all(len(samples) < 200 and probs.sum() == pytest.approx(1) for samples, probs in parts)


def test_rejections_that_are_errors():
    with pytest.raises(RunError, match="on_reject"):
        qml.QNode(lambda: qml.probs(wires=0), network(on_reject="raise", **NOISY))()
    cheated = network(attack="x:0", on_syndrome="reject", shots=10)
    with pytest.raises(RunError, match="rejected 10 of 10"):
        qml.QNode(lambda: qml.probs(wires=0), cheated)()
    assert cheated.last_results[0].verdict == "rejected"
    broadcast = qml.tape.QuantumScript([qml.RX(np.zeros(4), 0)], [qml.sample()])
    with pytest.warns(match="rejected"), pytest.raises(RunError, match="unequal"):
        network(**NOISY).execute(broadcast)


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (qml.state, "only the outcomes"),
        (lambda: qml.density_matrix(0), "only the outcomes"),
        (lambda: qml.vn_entropy(0), "only the outcomes"),
        (lambda: qml.classical_shadow(0), "only the outcomes"),
        (lambda: qml.expval(qml.S(0)), "not Hermitian"),
        (lambda: qml.expval(1j * qml.X(0)), "not Hermitian"),
        (lambda: qml.probs(wires=range(40)), "too many to list"),
        (lambda: qml.var(qml.X(0) + qml.prod(*map(qml.Z, range(20)))), "20 wires at once"),
        (lambda: qml.expval(qml.measure(0, postselect=1)), "postselect"),
        (lambda: (qml.DepolarizingChannel(0.1, 0), qml.probs(0))[1], "option `noise`"),
        (lambda: (qml.cond(qml.measure(0), qml.BitFlip)(0.1, 0), qml.probs(0))[1], "option `noise`"),
        (lambda: (qml.RX(np.nan, 0), qml.probs(0))[1], "finite"),
    ],
)
def test_what_shots_cannot_give_is_refused_before_any_run(measure, cause):
    device = network()
    with pytest.raises(InputError, match=cause) as refusal:
        qml.QNode(measure, device)()
    assert isinstance(refusal.value, qml.exceptions.DeviceError)
    assert not device.last_results


def test_bad_options_and_wires():
    for options, cause in [({"trap": 3}, "traps"), ({"shots": 0}, "shots"), ({"on_reject": "drop"}, "on_reject")]:
        with pytest.raises(InputError, match=cause):
            network(**options)
    with pytest.raises(qml.exceptions.WireError, match="not on the device") as refusal:
        qml.QNode(lambda: qml.probs(wires=5), network(2))()
    assert isinstance(refusal.value, InputError)


def with_work_wires():
    qml.RY(1.1, 0)
    for angle in (0.8, 2.0):
        with qml.allocate(1) as work:  # not restored, so the second use needs a reset
            qml.CRY(angle, [0, work[0]])
            qml.CNOT([work[0], 1])
    return qml.probs(wires=[0, 1])


@pytest.mark.parametrize("wires", [None, 3])
def test_allocated_wires(wires):
    expected = qml.QNode(with_work_wires, qml.device("default.qubit"))()
    assert qml.QNode(with_work_wires, network(wires))() == pytest.approx(expected, abs=CLOSE / 2)


def test_allocation_needs_a_free_wire():
    with pytest.raises(qml.exceptions.AllocationError, match="give enough wires") as refusal:
        qml.QNode(with_work_wires, network(2))()
    assert isinstance(refusal.value, InputError)


def coins():
    qml.H(0)
    return qml.sample(wires=0)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda qnode: pickle.loads(pickle.dumps(qnode.device))])
def test_a_copy_has_the_same_options_and_its_own_network(clone, tmp_path):
    trace = tmp_path / "trace.jsonl"
    with network(1, shots=40, traps=2, trace=str(trace)) as device:
        first = qml.QNode(coins, device)()
        copied = clone(qml.QNode(coins, device))
        assert copy.copy(device).last_results is device.last_results
    traced = trace.read_text()
    qnode = copied if isinstance(copied, qml.QNode) else qml.QNode(coins, copied)
    assert np.array_equal(qnode(), first)
    assert qnode.device.last_results[0].scenario["traps"] == 2
    assert trace.read_text() == traced


def test_a_measurement_of_the_users_own_and_snapshots():
    class OneThenZero(qml.measurements.SampleMeasurement):
        def process_samples(self, samples, wire_order):
            return np.mean(samples[:, wire_order.index(b)] > samples[:, wire_order.index(a)])

        def process_counts(self, counts, wire_order):
            raise NotImplementedError

    def measure():
        qml.Snapshot()
        return OneThenZero(wires=[b, a])

    expected = after_prepare(lambda: qml.probs(wires=[b, a]), qml.device("default.qubit"))[0b10]
    assert after_prepare(measure, network(WIRES)) == pytest.approx(expected, abs=CLOSE / 2)


@pytest.mark.ray
def test_actors_stay_up_between_executions_and_end_with_the_device(tmp_path):
    def spawned():
        events = map(json.loads, trace.read_text().splitlines())
        return [event["pid"] for event in events if event["event"] == "spawn"]

    trace = tmp_path / "trace.jsonl"
    tape = qml.tape.QuantumScript([qml.RX(1.0, 0), qml.CNOT([0, 1])], [qml.sample()], shots=50)
    inline = network(2, traps=2)
    with network(2, traps=2, runtime="ray", processes=1, trace=str(trace)) as device:
        assert np.array_equal(device.execute(tape), inline.execute(tape))
        pids = spawned()
        assert np.array_equal(device.execute(tape), inline.execute(tape))
        assert spawned() == pids
        assert len(set(pids) - {os.getpid()}) == 3
        assert all(map(running, pids))
    assert not any(map(running, pids))
    with pytest.raises(InputError, match="closed"):
        device.execute(tape)


def running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")
