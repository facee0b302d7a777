"""Gradients on the network, against the exact values of default.qubit."""

import os

import numpy as np
import pennylane as qml
import pytest
from blindleaf import InputError
from blindleaf.experiments.plugin import NetworkDevice
from pennylane import numpy as pnp

SEEDS = range(int(os.environ.get("BLINDLEAF_FUZZ", 12)))
SHOTS = 100_000


class ExactNetwork(NetworkDevice):
    """The device's gradients with no shot noise, which lets a comparison be close and quick."""

    def execute(self, circuits, execution_config=None):
        return tuple(self.exact(tape) for tape in circuits)

    def exact(self, tape):
        def result(process):
            reference = qml.QNode(lambda: circuit(process), qml.device("default.qubit"), diff_method=None)
            return np.array(reference())

        def circuit(process):
            for gate in tape.operations:
                qml.apply(gate)
            if type(process).__name__ == "SecondMoment":
                return qml.expval(process.obs), qml.var(process.obs)
            return qml.apply(process)

        results = [result(process) for process in tape.measurements]
        kinds = [type(process).__name__ for process in tape.measurements]
        results = [r[0] ** 2 + r[1] if kind == "SecondMoment" else r for r, kind in zip(results, kinds, strict=True)]
        return results[0] if len(results) == 1 else tuple(results)


def network(kind=NetworkDevice, shots=SHOTS):
    return kind(runtime="inline", seed=1, code="surface:1", shots=shots)


def exact_slopes(circuit, x):
    """By central differences of exact values. Backpropagation is itself wrong for several of these gates."""
    exact = qml.QNode(circuit, qml.device("default.qubit"), diff_method=None)
    steps, start = 1e-5 * np.eye(len(x)), x.numpy()
    return np.array([np.subtract(exact(start + step), exact(start - step)) / 2e-5 for step in steps]).T


def assert_same_slopes(circuit, x, device, close):
    expected, qnode = exact_slopes(circuit, x), qml.QNode(circuit, device)
    assert np.abs(expected).max() > 0.01
    found = qml.jacobian(qnode if expected.ndim == 1 else lambda x: pnp.hstack(qnode(x)))(x)
    assert found == pytest.approx(expected, abs=close)


def word(rng, wires=3):
    chosen = rng.permutation(wires)[: rng.integers(1, 3)].tolist()
    return qml.prod(*(rng.choice([qml.X, qml.Y, qml.Z])(wire) for wire in chosen))


def hermitian(rng, size):
    matrix = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    return (matrix + matrix.conj().T) / 4


def total(rng, weights):
    return qml.dot(weights, [word(rng) for _ in weights])


OBSERVABLES = [
    lambda rng, x: total(rng, rng.uniform(-1, 1, 3)),
    lambda rng, x: 0.7 * word(rng),
    lambda rng, x: qml.Hamiltonian(rng.uniform(-1, 1, 3), [word(rng), word(rng), qml.I(0)]),
    lambda rng, x: (qml.X(0) + 0.5 * qml.Z(0)) @ qml.Hermitian(hermitian(rng, 2), 1),
    lambda rng, x: qml.Projector([1, 0], [2, 0]) + 0.5 * qml.H(1),
    lambda rng, x: total(rng, [x[0], 0.4, x[1] * x[2]]),
    lambda rng, x: qml.Hamiltonian(x[:2], [word(rng), word(rng)]),
    lambda rng, x: qml.Hermitian(x[0] * hermitian(rng, 2) + hermitian(rng, 2), 1) @ qml.Z(0),
]


def unitary(x):
    cos, sin, phase = pnp.cos(x[0]), pnp.sin(x[0]), pnp.exp(1j * x[1])
    return pnp.array([[cos, -sin * phase], [sin, cos * phase]])


def clashing(x=(0.7, 0.4, -0.3)):
    return qml.dot(list(x), [qml.X(0), qml.Z(0) @ qml.Z(1), qml.Y(1) @ qml.X(2)])


TEMPLATES = {
    "trotter time": lambda x: qml.TrotterProduct(clashing(), x[0], n=2, order=2),
    "trotter weights": lambda x: qml.TrotterProduct(clashing(x), 0.8, n=2),
    "approximate evolution": lambda x: qml.ApproxTimeEvolution(clashing([x[0], 0.5, 0.2]), x[1], 2),
    "commuting evolution": lambda x: qml.CommutingEvolution(0.3 * qml.X(0) @ qml.Y(1) + qml.Y(0) @ qml.X(1), x[0]),
    "evolve": lambda x: qml.evolve(clashing(), x[0]),
    "evolve a word": lambda x: qml.evolve(0.6 * qml.X(0) @ qml.Y(1), x[0]),
    "evolve weights": lambda x: qml.evolve(clashing(x), 0.8),
    "exp": lambda x: qml.exp(qml.X(0) @ qml.Y(1), 1j * x[0]),
    "controlled evolve": lambda x: qml.ctrl(qml.evolve(qml.X(0) + 0.4 * qml.Z(0) + 0.3 * qml.I(0), x[0]), 1),
    "controlled trotter": lambda x: qml.ctrl(qml.TrotterProduct(qml.X(0) + qml.Z(0) + qml.I(0), x[0]), 1),
    "controlled phase": lambda x: qml.ctrl(qml.GlobalPhase(x[0]), [0, 1]),
    "controlled rot": lambda x: qml.ctrl(qml.Rot(*x, 0), [1, 2], control_values=[0, 1]),
    "controlled u3": lambda x: qml.ctrl(qml.U3(*x, 0), 1),
    "controlled excitation": lambda x: qml.ctrl(qml.SingleExcitationPlus(x[0], [0, 1]), 2),
    "controlled pswap": lambda x: qml.ctrl(qml.PSWAP(x[0], [0, 1]), 2),
    "adjoint": lambda x: qml.adjoint(qml.CRot(*x, [0, 1])),
    "adjoint trotter": lambda x: qml.adjoint(qml.TrotterProduct(clashing(), x[0])),
    "power": lambda x: (
        qml.pow(qml.RX(x[0], 0), 3),
        qml.pow(qml.IsingXY(x[1], [0, 1]), 2),
        qml.pow(qml.RY(x[2] + 6, 2), 0.5),
    ),
    "exponent": lambda x: (qml.pow(qml.CRX(0.7, [0, 1]), x[0]), qml.pow(qml.H(2), x[1])),
    "controlled word": lambda x: qml.ctrl(qml.PauliRot(x[0], "XY", [0, 1]), 2),
    "product": lambda x: qml.prod(qml.RX(x[0], 0), qml.CRY(x[1], [0, 1])),
    "unitary": lambda x: qml.QubitUnitary(unitary(x), 0),
    "controlled unitary": lambda x: qml.ctrl(qml.adjoint(qml.QubitUnitary(unitary(x), 0)), 1),
    "diagonal": lambda x: qml.DiagonalQubitUnitary(pnp.exp(1j * pnp.hstack([x, [0.0]])), [0, 1]),
    "special unitary": lambda x: qml.SpecialUnitary(x, 0),
    "layers": lambda x: qml.StronglyEntanglingLayers(pnp.outer(x, x)[None], [0, 1, 2]),
    "iqp": lambda x: qml.IQPEmbedding(x, [0, 1, 2]),
    "qaoa": lambda x: qml.QAOAEmbedding(x[:2], x[None], [0, 1]),
    "arbitrary unitary": lambda x: qml.ArbitraryUnitary(x, [1]),
    "projector phase": lambda x: qml.PCPhase(x[0], 3, [0, 1]),
    "fermionic": lambda x: (qml.FermionicSWAP(x[0], [0, 1]), qml.FermionicSingleExcitation(x[1], [0, 1, 2])),
    "select": lambda x: qml.Select([qml.RX(x[0], 1), qml.RY(x[1], 2)], control=[0]),
    "sequence": lambda x: qml.ControlledSequence(qml.RX(x[0], 2), control=[0, 1]),
    "reflection": lambda x: qml.Reflection(qml.RY(x[0], 0), x[1]),
    "change of basis": lambda x: qml.change_op_basis(qml.RY(x[0], 0), qml.CRZ(x[1], [0, 1])),
    "state": lambda x: (
        qml.MottonenStatePreparation(unitary(x)[:, 1], 3),
        qml.CRX(1.0, [3, 0]),
        qml.H(3),
        qml.CZ([3, 1]),
    ),
}


def random_circuit(seed, template, observable, statistic):
    def circuit(x):
        rng = np.random.default_rng(seed)
        qml.StronglyEntanglingLayers(rng.uniform(0, 6, (1, 3, 3)), [0, 1, 2])
        template(x)
        qml.StronglyEntanglingLayers(rng.uniform(0, 6, (1, 3, 3)), [0, 1, 2])
        return statistic(observable(rng, x))

    return circuit, pnp.array(np.random.default_rng(seed).uniform(0.3, 1.2, 3))


@pytest.mark.parametrize("name", TEMPLATES)
def test_every_template_has_the_exact_slope(name):
    circuit, x = random_circuit(0, TEMPLATES[name], OBSERVABLES[0], qml.expval)
    assert_same_slopes(circuit, x, network(ExactNetwork), 1e-6)


@pytest.mark.parametrize("statistic", [qml.expval, qml.var])
@pytest.mark.parametrize("kind", range(len(OBSERVABLES)))
def test_every_kind_of_observable_has_the_exact_slope(kind, statistic):
    circuit, x = random_circuit(kind, lambda x: qml.AngleEmbedding(x, [0, 1, 2]), OBSERVABLES[kind], statistic)
    assert_same_slopes(circuit, x, network(ExactNetwork), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_random_templates_and_observables_on_the_network(seed):
    template = list(TEMPLATES.values())[np.random.default_rng(seed).integers(len(TEMPLATES))]
    statistic = qml.var if seed % 3 else qml.expval
    observable = OBSERVABLES[seed % len(OBSERVABLES)]
    drawn = (random_circuit(seed + 100 * draw, template, observable, statistic) for draw in range(20))
    circuit, x = next(each for each in drawn if np.abs(exact_slopes(*each)).max() > 0.1)  # well above the shot noise
    assert_same_slopes(circuit, x, network(), 0.03)


def test_variances_and_a_trotter_product_on_the_network():
    def circuit(x):
        qml.TrotterProduct(0.8 * qml.Y(0) + 0.5 * qml.Z(0) @ qml.X(1), x[0], n=2)
        qml.RX(x[1], 2)
        outcome = qml.measure(2)
        qml.cond(outcome, qml.evolve)(qml.X(1) + 0.5 * qml.Z(1), x[1])
        return qml.var(qml.Z(0) - qml.Z(0) @ qml.Z(1)), qml.var(qml.Z(0) + 0.5 * qml.X(0)), qml.var(outcome)

    assert_same_slopes(circuit, pnp.array([0.6, 0.9]), network(), 0.04)


def test_the_second_derivative_of_a_variance():
    def circuit(x):
        qml.TrotterProduct(0.8 * qml.Y(0) + 0.5 * qml.Z(0) @ qml.X(1), x)
        return qml.var(qml.Z(0) + 0.5 * qml.X(1))

    def second(qnode):
        return qml.grad(qml.grad(qnode))

    expected = second(qml.QNode(circuit, qml.device("default.qubit")))(pnp.array(0.6))
    qnode = qml.QNode(circuit, network(ExactNetwork), max_diff=2, cache=False)
    assert float(second(qnode)(pnp.array(0.6))) == pytest.approx(float(expected), abs=1e-6)
    with pytest.raises(InputError, match="only its first derivative"):
        second(qml.QNode(lambda x: (qml.evolve(clashing(), x), qml.probs(0))[1], network(), max_diff=2))(pnp.array(0.6))


def test_broadcast_parameters_with_a_shot_vector():
    def circuit(x):
        qml.RY(x, 0)
        return qml.var(2 * qml.Z(0))

    x, qnode = pnp.array([0.4, 1.1]), qml.QNode(circuit, network(shots=[SHOTS, SHOTS]))
    assert qml.grad(lambda x: pnp.sum(qnode(x)[1]))(x) == pytest.approx(4 * np.sin(2 * x), abs=0.08)


@pytest.mark.parametrize(
    "gate",
    [
        lambda x: qml.AmplitudeEmbedding(x * [1, 1j, 1] + [1, 0, 0.5], [3, 4], pad_with=0, normalize=True),
        lambda x: qml.AmplitudeEmbedding(pnp.array([1.0, 0.5]) + x[:2], [4, 3], pad_with=0, normalize=True),
        lambda x: qml.DiagonalQubitUnitary(pnp.exp(1j * x[:2]), 0),
        lambda x: qml.evolve(clashing(x), 1.0),
        lambda x: (qml.GlobalPhase(x[1]), qml.TrotterProduct(clashing(x), 1.0)),
    ],
)
def test_slopes_where_amplitudes_or_angles_are_zero(gate):
    def template(x):
        gate(x)
        qml.H(4)
        qml.CRX(1.0, [4, 0])
        qml.CRY(1.0, [3, 1])

    circuit, _ = random_circuit(0, template, OBSERVABLES[0], qml.expval)
    assert_same_slopes(circuit, pnp.zeros(3), network(ExactNetwork), 1e-6)


@pytest.mark.parametrize("framework", ["torch", "jax"])
def test_other_frameworks_where_they_are_installed(framework):
    def circuit(x):
        qml.TrotterProduct(clashing(), x[0])
        qml.evolve(clashing(), x[1])
        qml.cond(qml.measure(2), qml.RY)(x[2], 0)
        return qml.var(qml.Z(0) + 0.5 * qml.Z(0) @ qml.Z(1))

    module, start = pytest.importorskip(framework), [0.4, 0.7, 1.1]
    expected, qnode = qml.grad(qml.QNode(circuit, network()))(pnp.array(start)), qml.QNode(circuit, network())
    if framework == "torch":
        x = module.tensor(start, requires_grad=True)
        [found] = module.autograd.grad(qnode(x), x)
    else:
        found = module.grad(qnode)(module.numpy.array(start))
    assert np.array(found.tolist()) == pytest.approx(expected, abs=0.04)


def test_a_tensor_in_an_evolution_that_is_only_run():
    qnode = qml.QNode(lambda time: (qml.evolve(0.5 * qml.X(0), time), qml.expval(qml.Z(0)))[1], network(shots=10))
    assert qnode(pnp.array(np.pi)) == -1


def test_a_wide_evolution_needs_no_matrix():
    def circuit(time):
        qml.evolve(qml.prod(*map(qml.X, range(30))), time)
        return qml.expval(qml.Z(29))

    assert qml.grad(qml.QNode(circuit, network()))(pnp.array(0.3)) == pytest.approx(-2 * np.sin(0.6), abs=0.02)
