"""What the decoder expects from the declared noise, against closed forms and against what the network does."""

import pytest
from blindleaf.agents.protocols.fault_tolerant import pair_noise
from blindleaf.agents.protocols.fault_tolerant.expected import Expected
from blindleaf.codes.spacetime import ShareNoise
from blindleaf.runtime.noise import PERFECT, Noise, NoiseModel
from blindleaf.runtime.topology import CLIENT
from fault_tolerant.runs import ZERO, run, wrong
from noisy_runs import assert_rate


@pytest.fixture
def expectations(monkeypatch):
    """What was expected of position 0 in each layer."""
    layers, in_layer = [], Expected.in_layer

    def noted(*arguments):
        layers.append((noises := in_layer(*arguments))[0][0])
        return noises

    monkeypatch.setattr(Expected, "in_layer", noted)
    return layers


@pytest.mark.parametrize(("rounds", "fidelity", "pairs"), [(1, 0.9264, 2.284), (2, 0.9888, 5.263), (3, 0.9991, 10.76)])
def test_purification_follows_its_recurrence(rounds, fidelity, pairs):
    error, raw = pair_noise.purified(0.9, PERFECT, PERFECT, rounds)
    assert (error.identity, raw) == (pytest.approx(fidelity, abs=5e-5), pytest.approx(pairs, rel=5e-4))


def test_swapping_multiplies_the_werner_parameters():
    assert pair_noise.delivered(NoiseModel(Noise(bell=0.9)), [CLIENT, 0, 1], 0).identity == pytest.approx(
        0.8133, abs=5e-5
    )
    noisy_relay = NoiseModel(leaves={0: Noise(gate2=0.15, readout=0.1)})
    assert pair_noise.delivered(noisy_relay, [CLIENT, 0, 1], 0).identity == pytest.approx(0.88 * 0.81 + 0.04 * 0.19)


@pytest.mark.parametrize("purify", [0, 1, 2])
def test_a_bare_leaf_goes_wrong_as_often_as_expected(expectations, purify):
    noise = "bell=0.93,gate=0.01,gate2=0.02,readout=0.01,x=0.01,y=0.005,z=0.1"
    result = run(ZERO, code="surface:1", noise=noise, idle=3, purify=purify, shots=100_000)
    start, readout = expectations
    gate = readout.gate * 8 / 15
    # Between the two Z slots: the first one's gate, the idle cycles, and an X slot. And either reply.
    flips = [start.pair.y + start.pair.z, gate, readout.waiting.x + readout.waiting.y]
    flips += [readout.pair.x + readout.pair.y, gate, readout.pair.y + readout.pair.z, gate]
    bias = 1
    for flip in flips:
        bias *= 1 - 2 * flip
    assert_rate(result.counts["1"], 100_000, (1 - bias) / 2)


@pytest.mark.parametrize(
    "options",
    [
        {"noise": "t2=100"},
        {"noise": "t2=100,length=30,gate_time=0.001,readout_time=0.0005", "traps": 3},
        {"noise": "t2=100,loss=0.5", "topology": "line"},
        {"noise": "t2=100,bell=0.99", "purify": 1},
    ],
    ids=str,
)
def test_the_expected_decay_is_near_that_of_the_simulated_time(expectations, options):
    result = run(ZERO, code="four22", shots=32, **options)
    seconds = sum(2 * 100 * layer.waiting.z for layer in expectations)
    assert seconds == pytest.approx(result.latency, rel=0.4)


@pytest.mark.parametrize(
    "options",
    [
        {"noise": "bell=0.9995", "link": {"client-4": {"noise": "bell=0.9"}}},
        {"noise": "bell=0.9995", "leaf": {"3,4": {"noise": "x=0.1,z=0.1"}}, "idle": "2@2"},
    ],
    ids=["links", "idle cycles"],
)
def test_knowing_where_the_noise_is_pays(monkeypatch, options):
    informed = wrong(run(code="surface:3", shots=20_000, **options))
    monkeypatch.setattr(Expected, "in_layer", lambda *_: [(ShareNoise(),) * 9])
    assert informed < wrong(run(code="surface:3", shots=20_000, **options)) / 2
