"""Latency, and the decay that it drives, against closed forms."""

import itertools
import math
import time

import blindleaf
import numpy as np
import pytest
from blindleaf.codes.stabilizer import load_code
from noisy_runs import H_T_H, ZERO, assert_flipped, bare_code, qasm, run, slow
from scipy.stats import nbinom

KM = 5e-6  # seconds in fibre
TWO = qasm("", 2)


def pairs_per_leaf():
    code = load_code("steane")
    return [sum((op.x | op.z) >> leaf & 1 for op in code.generators + code.logical_z) for leaf in range(7)]


def test_latency_is_the_busiest_link_and_a_round_trip_per_reply():
    round_trips = max(pairs_per_leaf()) + 2  # the pairs, the remote gates, the readout
    assert run(ZERO, shots=10).latency == pytest.approx(round_trips * 2 * KM)
    result = run(ZERO, shots=10, noise="length=40,cycle=0.25", idle=3)
    assert result.latency == pytest.approx(round_trips * 2 * 40 * KM + 0.75)


@pytest.mark.parametrize("rounds", [1, 20])
def test_with_loss_a_shot_waits_for_its_own_slowest_link(rounds):
    attempts = np.arange(400)
    all_done = np.prod([nbinom.cdf(attempts - pairs, pairs, 0.3) for pairs in pairs_per_leaf()], axis=0)
    result = run(ZERO, noise="loss=0.7", shots=40_000, rounds=rounds)
    assert result.latency / (2 * KM) == pytest.approx((1 - all_done).sum() + 2, abs=0.12)


def test_lengths_come_from_a_files_coordinates_unless_they_are_set(tmp_path):
    places = enumerate([(0, 0), (1, 0), (1, 2)])
    nodes = " ".join(f"node [ id {i} Longitude {east} Latitude {north} ]" for i, (east, north) in places)
    path = tmp_path / "line.gml"
    path.write_text(f"graph [ {nodes} edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]")
    options = {"code": bare_code(tmp_path), "layout": "spread", "topology": path, "client": "0", "shots": 10}

    def latency(near, far):
        # Two pairs on the near link; the swap, which waits for a pair on the far one; remote gates; readout.
        return 2 * KM * (2 * near + (near + far) + (near + far) + (near + far))

    degree = 6371 * math.pi / 180
    assert run(TWO, **options).latency == pytest.approx(latency(degree, 2 * degree), rel=1e-5)
    shortened = run(TWO, link={"0-1": {"noise": "length=3"}}, **options)
    assert shortened.latency == pytest.approx(latency(degree, 3), rel=1e-5)


@pytest.mark.parametrize("rounds", [1, slow(400)])
def test_a_retry_delays_only_the_shots_that_need_it(tmp_path, rounds):
    links = {"client-0": {"noise": "length=1000"}, "client-1": {"noise": "length=0,bell=0.6"}}
    result = run(TWO, code=bare_code(tmp_path), layout="spread", purify=1, link=links, shots=400, rounds=rounds)
    # Retries on the short link are free. The long one makes two pairs, and takes three replies.
    assert result.links["factor"] > 2.3
    assert result.latency == pytest.approx(5 * 2 * 1000 * KM)


def test_a_far_retry_does_not_delay_shots_that_retry_nearby(tmp_path):
    links = {"client-0": {"noise": "length=1000,bell=0.9"}, "client-1": {"noise": "length=0,bell=0.6"}}
    result = run(TWO, code=bare_code(tmp_path), layout="spread", purify=1, link=links)
    assert result.latency / (2 * 1000 * KM) == pytest.approx(3 / 0.87556 + 2, abs=0.015)


@pytest.mark.parametrize(
    ("noise", "t1", "t2"), [("t1=0.02,t2=0.01", 0.02, 0.01), ("t1=0.01", 0.01, 0.02), ("t2=0.01", math.inf, 0.01)]
)
def test_a_stored_qubit_decays_by_t1_and_t2(tmp_path, noise, t1, t2):
    state = np.array([0.9, 0.3 + math.sqrt(0.1) * 1j])
    with blindleaf.Network(runtime="inline", seed=5, shots=200_000, code=bare_code(tmp_path)) as network:
        stored = network.store(state, noise=noise + ",length=0,cycle=0.002")
        network.idle(stored, 1)
        network.idle(stored, 4)
        rho = network.retrieve(stored)
    ideal = np.outer(state, state.conj())
    assert stored.result.latency == pytest.approx(0.01)
    assert rho[0, 1] == pytest.approx(ideal[0, 1] * math.exp(-0.01 / t2), abs=0.003)
    assert rho[0, 0] - 0.5 == pytest.approx((ideal[0, 0] - 0.5) * math.exp(-0.01 / t1), abs=0.003)


def test_qubits_decay_while_messages_travel(tmp_path):
    # The leaf's half dephases until the instruction is there. Its share then relaxes for one round trip.
    result = run(ZERO, code=bare_code(tmp_path), noise="t1=0.01,t2=0.004,length=200")
    assert_flipped(result, (1 - math.exp(-200 * KM / 0.004 - 400 * KM / 0.01)) / 2)


@pytest.mark.parametrize("rounds", [1, 50])
def test_a_pair_decays_while_another_link_keeps_trying(tmp_path, rounds):
    result = run(TWO, code=bare_code(tmp_path), layout="spread", noise="t2=1e-4,loss=0.8", rounds=rounds)
    coherence = sum(
        0.2**2 * 0.8 ** (own + other) * math.exp(-(2 * max(other - own, 0) + 1) * KM / 1e-4)
        for own, other in itertools.product(range(100), repeat=2)
    )
    for leaf in (0, 1):
        assert_flipped(result, (1 - coherence) / 2, leaf)


def test_a_relay_swaps_only_once_both_of_its_pairs_are_there(tmp_path):
    options = {"code": bare_code(tmp_path), "layout": "spread", "topology": "line", "noise": "length=0"}
    result = run(TWO, leaf={"0": {"noise": "t2=1e-4"}}, link={"0-1": {"noise": "length=1,loss=0.8"}}, **options)
    waiting = math.exp(-2 * KM / 1e-4)
    assert_flipped(result, (1 - 0.2 * waiting / (1 - 0.8 * waiting)) / 2, 1)


def test_wall_time_changes_nothing(monkeypatch):
    options = {"noise": "t1=0.05,t2=0.02,loss=0.3", "idle": "2@1", "local_code": "six", "traps": 2, "shots": 2000}
    quick = run(H_T_H, **options)
    for clock in ("monotonic", "perf_counter", "time"):
        monkeypatch.setattr(time, clock, itertools.count(getattr(time, clock)(), 0.3).__next__)
    slow = run(H_T_H, **options)
    monkeypatch.undo()
    assert quick.rejected["code"] and slow.seconds != quick.seconds
    assert slow.to_dict() | {"seconds": 0} == quick.to_dict() | {"seconds": 0}
