"""The level-1 code, its correction during storage, and traps, under honest noise."""

import blindleaf
import pytest
from blindleaf.runtime.engine.amplitudes import Budget
from noisy_runs import H_T_H, PLUS, ZERO, assert_flipped, assert_rate, odd, qasm, run, slow, steane_failure
from sampling import assert_distribution, fidelity
from scipy.stats import binom

both_protocols = pytest.mark.parametrize("protocol", ["paper", "oblivious"])


@both_protocols
def test_steane_under_bit_flips_gives_the_reference_value(protocol):
    assert steane_failure(0.05) == pytest.approx(0.04149, abs=5e-6)
    assert_flipped(run(ZERO, noise="x=0.05", idle=1, protocol=protocol, shots=500_000), 0.04149)


def test_gates_on_both_sides_of_idle_cycles_are_kept():
    assert_flipped(run(PLUS, noise="z=0.05", idle="1@1"), 0.04149)
    assert_flipped(run(PLUS, noise="z=0.05", idle=1), 0)


@both_protocols
def test_correction_during_storage_stops_errors_from_adding_up(protocol):
    options = {"noise": "x=0.01", "idle": 12, "protocol": protocol}
    never, sometimes = run(ZERO, **options), run(ZERO, correct_every=3, **options)
    assert_flipped(never, steane_failure(odd(0.01, 12)))
    assert_flipped(sometimes, odd(steane_failure(odd(0.01, 3)), 4))
    pairs = 6 * 4 if protocol == "paper" else 6 * 2 * 7  # per generator: its letters, or two slots on every leaf
    assert [result.cost["bell_pairs"]["recover"] for result in (never, sometimes)] == [0, 4 * pairs]
    assert sometimes.latency > never.latency


@pytest.mark.parametrize("local_code", ["none", "repetition"])
def test_the_cycles_of_a_stored_state_are_counted_across_calls(local_code):
    with blindleaf.Network(runtime="inline", seed=2, shots=100_000, local_code=local_code) as network:
        stored = network.store([2**-0.5, 2**-0.5], noise="z=0.01", correct_every=3)
        for cycles in (1, 1, 2, 4, 1):
            network.idle(stored, cycles)
        rho = network.retrieve(stored)
    qubits = 3 if local_code == "repetition" else 1
    assert stored.result.cost["bell_pairs"]["recover"] == 3 * 24
    wrong = round((1 - fidelity([2**-0.5, 2**-0.5], rho)) * 100_000)
    assert_rate(wrong, 100_000, odd(steane_failure(odd(0.01, 3 * qubits)), 3))


@both_protocols
@pytest.mark.parametrize("tolerate", [0, 2])
def test_honest_noise_fires_traps_and_some_may_be_tolerated(protocol, tolerate):
    result = run(ZERO, noise="y=0.1", idle=1, traps=10, tolerate=tolerate, protocol=protocol, shots=30_000)
    assert_rate(round(result.trap_rate * 300_000), 300_000, 0.1)  # a Y fires a trap in either basis
    assert_rate(result.rejected["trap"], 30_000, binom.sf(tolerate, 10, 0.1))
    # Three leaves are hit by Y: it takes more traps among them than are tolerated.
    unnoticed = 1 - 10 * 9 * 8 / (17 * 16 * 15) if tolerate else 7 * 6 * 5 / (17 * 16 * 15)
    assert result.security["undetected"][2]["y"] == pytest.approx(unnoticed)
    if protocol == "oblivious":
        assert result.security["pass_bound"] == pytest.approx(1 if tolerate else 1 - 10 / 34)


@both_protocols
def test_a_trap_is_kept_in_the_local_code_too(protocol):
    result = run(ZERO, noise="y=0.05", idle=1, traps=10, local_code="steane", protocol=protocol, shots=30_000)
    assert_rate(round(result.trap_rate * 300_000), 300_000, steane_failure(0.05))


@both_protocols
@pytest.mark.parametrize("code", ["steane", *map(slow, ("five", "rm15", "golay"))])
def test_noise_adds_no_active_qubits_to_a_run_with_t_gates(monkeypatch, code, protocol):
    sizes, claim = [], Budget.claim

    def watched(budget, rows, active):
        sizes.append((active, rows << active))
        claim(budget, rows, active)

    monkeypatch.setattr(Budget, "claim", watched)
    circuit = qasm("h q; t q; cx q[0], q[1]; h q[0]; t q[0]; h q;", 2)
    result = run(circuit, code=code, protocol=protocol, noise="gate=1e-4,bell=0.9999,x=0.002", idle="1@4", shots=10_000)
    assert result.accepted == 10_000
    assert max(active for active, _ in sizes) <= 5 and max(size for _, size in sizes) <= 2**14


@pytest.mark.ray
@pytest.mark.slow
def test_the_papers_example_on_ray_with_noise_and_a_crash():
    options = {"traps": 40, "local_code": "six", "noise": "x=0.002,y=0.002,z=1e-4,loss=0.2,t1=100", "idle": "1@2"}
    results = {}
    for runtime in ("ray", "inline"):
        with blindleaf.Network(runtime=runtime, processes=1, seed=7, shots=4000, **options) as network:
            crashes = {"paper": "3@2", "oblivious": "5@2"}
            results[runtime] = [network.run(H_T_H, protocol=name, crash=crash) for name, crash in crashes.items()]
    for on_ray, inline, leaf in zip(results["ray"], results["inline"], (3, 5), strict=True):
        assert (on_ray.leaves, on_ray.failures) == (47, [{"leaves": [leaf], "strategy": "repair"}])
        assert on_ray.processes > 2 and 0 < on_ray.rejected["trap"] < 200
        assert_distribution(on_ray.counts, {"0": 0.8536, "1": 0.1464})
        for key in ("counts", "rejected", "cost", "latency"):
            assert getattr(on_ray, key) == getattr(inline, key)
