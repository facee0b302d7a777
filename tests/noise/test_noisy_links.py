"""Swapping, purification and loss in full runs, against the recurrences for Bell-diagonal pairs."""

import pytest
from noisy_runs import BELL, H_T_H, ZERO, assert_rate, bare_code, qasm, run
from sampling import assert_distribution

# Leaves 2 and 3 share a remote CNOT. The Bell pair that it makes moves over perfect links, and is measured there.
BELL_TEST = qasm("h q[2]; cx q[2], q[3]; swap q[2], q[0]; swap q[3], q[1]; cx q[0], q[1]; h q[0];", 4)


def werner(fidelity):
    """By the pair's error, as the bits (phase flip, bit flip)."""
    return {"00": fidelity} | dict.fromkeys(("01", "10", "11"), (1 - fidelity) / 3)


def recurrence(fidelity, rounds):
    """The pair after that many rounds, and the raw pairs that it takes: Bennett et al., then Deutsch et al."""
    pair, factor = werner(fidelity), 1
    for number in range(rounds):
        i, x, z, y = pair["00"], pair["01"], pair["10"], pair["11"]
        if number:
            y, z = z, y
        success = (i + z) ** 2 + (x + y) ** 2
        pair = {"00": i * i + z * z, "10": 2 * i * z, "01": x * x + y * y, "11": 2 * x * y}
        pair, factor = {error: chance / success for error, chance in pair.items()}, 2 * factor / success
    return pair, factor


def pair_errors(folder, middle, noisy, **options):
    ring = folder / "ring.txt"
    ring.write_text("hub a\nhub b\na c\nb d\n" + middle)
    links = {link: {"noise": "bell=0.9"} for link in noisy}
    setting = {"code": bare_code(folder), "layout": "spread", "topology": ring, "client": "hub", "idle": "0@2"}
    result = run(BELL_TEST, link=links, **setting, **options)
    assert all(key.endswith("00") for key in result.counts)
    return {key[:2]: count for key, count in result.counts.items()}


def test_swapping_two_werner_pairs(tmp_path):
    fidelity = 0.9**2 + 0.1**2 / 3
    assert fidelity == pytest.approx(0.8133, abs=5e-5)
    assert_distribution(pair_errors(tmp_path, "c e\ne d\n", ["2-4", "3-4"], shots=400_000), werner(fidelity))


def test_one_round_gives_the_reference_values():
    pair, factor = recurrence(0.9, 1)
    assert (pair["00"], 2 / factor, factor) == pytest.approx((0.9264, 0.8756, 2.284), abs=3e-4)


@pytest.mark.parametrize(("rounds", "shots"), [(0, 100_000), (1, 200_000), (2, 20_000), (3, 4000)])
def test_each_round_of_purification_improves_the_pair(tmp_path, rounds, shots):
    pair, _ = recurrence(0.9, rounds)
    assert pair["00"] >= [0.9, 0.926, 0.988, 0.998][rounds]
    assert_distribution(pair_errors(tmp_path, "c d\n", ["2-3"], purify=rounds, shots=shots), pair)


@pytest.mark.parametrize(
    ("options", "shots"),
    [
        ({"purify": 1}, 10_000),
        ({"purify": 2}, 300),
        ({"purify": 1, "protocol": "oblivious"}, 500),
        ({"purify": 1, "topology": "line"}, 500),
        ({"purify": 1, "topology": "grid", "crash": "0@0"}, 500),
        ({"purify": 1, "crash": "all", "recover": "restart"}, 2000),
    ],
    ids=str,
)
def test_the_ledger_shows_the_papers_factor(options, shots):
    result = run(ZERO, noise="bell=0.9", shots=shots, **options)
    plain = run(ZERO, shots=1, **options | {"purify": 0})
    _, factor = recurrence(0.9, options["purify"])
    assert result.links["delivered_pairs"] == plain.cost["bell_pairs"]["total"]
    assert result.links["raw_pairs"] == result.cost["bell_pairs"]["total"]
    error = factor * 0.5 / (shots * result.links["delivered_pairs"]) ** 0.5
    assert result.links["factor"] == pytest.approx(factor, abs=3.5 * error)


def test_a_try_costs_one_bit_from_the_leaf_and_a_retry_one_bit_to_it(tmp_path):
    plain, result = (run(ZERO, code=bare_code(tmp_path), noise="bell=0.9", purify=n) for n in (0, 1))
    tries = result.links["raw_pairs"] / 2
    corrections = [sum(n for key, n in r.counts.items() if key == "1") / r.shots for r in (plain, result)]
    extra = result.cost["classical_bits"]["total"] - plain.cost["classical_bits"]["total"]
    assert extra == pytest.approx(tries + (tries - 1) + corrections[1] - corrections[0])


def test_a_leaf_whose_link_never_purifies_is_replaced():
    result = run(ZERO, purify=1, leaf={"2": {"noise": "readout=1"}}, shots=20)
    assert result.counts == {"0": 20}
    assert [failure["leaves"] for failure in result.failures] == [[2]]
    assert any("purification" in note for note in result.notes)
    # The other links are perfect. Pairs that the loss wasted are a cost of recovery, and no part of M.
    assert result.cost["bell_pairs"]["recover"] > 0 and result.links["factor"] == 2


def test_loss_costs_attempts_and_no_fidelity():
    result, plain = run(BELL, noise="loss=0.75", shots=5000), run(BELL, shots=5000)
    assert (result.counts, result.cost) == (plain.counts, plain.cost)
    assert plain.links["attempts"] == plain.links["raw_pairs"]
    assert_rate(round(result.links["raw_pairs"] * 5000), round(result.links["attempts"] * 5000), 0.25)


def test_retries_take_attempts_only_in_the_shots_that_need_them():
    result = run(H_T_H, noise="bell=0.9,loss=0.5", purify=1, shots=2000)
    assert_rate(round(result.links["raw_pairs"] * 2000), round(result.links["attempts"] * 2000), 0.5)
