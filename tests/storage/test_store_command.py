"""What `store` takes, what it refuses, and the fidelity that it reports."""

import json

import blindleaf
import numpy as np
import pytest
from blindleaf.experiments.execution.client_process import ClientProcess
from blindleaf.experiments.storage import read_state
from noisy_runs import assert_rate, steane_failure
from qiskit.quantum_info import Statevector

HALF = 2**-0.5


def store(state, **options):
    return blindleaf.store(state, **{"runtime": "inline", "seed": 5} | options)


@pytest.mark.parametrize(
    ("spellings", "amplitudes"),
    [
        (["0", 0, "|0>", " |0⟩ "], [1, 0]),
        (["1", 1, np.int64(1)], [0, 1]),
        (["+", "|+>"], [HALF, HALF]),
        (["-", "−"], [HALF, -HALF]),
        (["i", "+i", "I"], [HALF, HALF * 1j]),
        (["-i", "0.7071, -0.7071i"], [HALF, -HALF * 1j]),
        (["0.6,0.8j", "[0.6 0.8i]", "0.6; 0 + 0.8j", "[(0.6+0j), 0.8j]", ["0.6", "0.8j"], (0.6, 0.8j)], [0.6, 0.8j]),
        (["0,0,1,0", Statevector.from_label("01"), np.eye(4)[:, 2:3]], [0, 0, 1, 0]),
    ],
)
def test_a_state_in_any_spelling_and_the_text_that_repeats_it(spellings, amplitudes):
    for spelling in spellings:
        state, text = read_state(spelling)
        assert state == pytest.approx(amplitudes) and np.array_equal(read_state(text)[0], state)


@pytest.mark.parametrize("protocol", ["paper", "oblivious"])
@pytest.mark.parametrize(("state", "overlap"), [("0", 0), ("+", 1), ("0.6,0.8", 0.96**2)])
def test_fidelity_under_bit_flips(protocol, state, overlap):
    """`overlap` is the state's fidelity with itself after an X."""
    report = store(state, protocol=protocol, noise="x=0.05", idle=1, shots=50_000)
    assert report["survival"] == 1
    if overlap == 1:
        assert report["fidelity"] == pytest.approx(1)
    else:
        assert_rate(round((1 - report["fidelity"]) / (1 - overlap) * 50_000), 50_000, steane_failure(0.05))
        low, high = report["intervals"]["fidelity"]
        assert low < 1 - steane_failure(0.05) * (1 - overlap) < high < low + 0.005


def test_shots_that_the_client_rejects_have_not_come_back():
    report = store("1", noise="x=0.05", idle=1, on_syndrome="reject", shots=20_000)
    unseen = sum(count * 0.05**w * 0.95 ** (7 - w) for w, count in {0: 1, 3: 7, 4: 7, 7: 1}.items())
    assert_rate(round(report["survival"] * 20_000), 20_000, unseen)
    assert report["rejected"]["code"] == round((1 - report["survival"]) * 20_000)


def test_a_scheduled_crash_happens_in_every_round_and_a_lost_state_is_a_result():
    kept, lost = (store("i", crash=crash, rounds=3) for crash in ("0,1,3", "0,1,2"))
    assert (kept["survival"], kept["fidelity"]) == (1, 1)
    assert kept["failures"] == [{"leaves": [0, 1, 3], "strategy": "repair"}] * 3
    assert (lost["survival"], lost["fidelity"], lost["intervals"]["fidelity"]) == (0, None, None)
    assert any("lost in 3 of 3 rounds" in note and "more than the code steane" in note for note in lost["notes"])


def test_a_saved_result_repeats_the_experiment(tmp_path):
    first = store([0.6, 0.8j], code="five", noise="lifetime=0.01,z=0.02", idle=4, rounds=5, seed=None)
    (path := tmp_path / "result.json").write_text(json.dumps(first))
    assert blindleaf.store(scenario=path) | {"seconds": 0} == first | {"seconds": 0}


def test_rounds_and_shots_follow_from_each_other():
    options = {"code": "four22", "noise": "lifetime=1e9"}
    reports = store("0", code="four22"), store("0", shots=6, **options), store("0", rounds=3, **options)
    assert [(report["rounds"], report["shots"]) for report in reports] == [(1, 1000), (6, 6), (3, 1002)]


@pytest.mark.parametrize(
    ("state", "options", "cause"),
    [
        (None, {}, "nothing to store"),
        ("up", {}, "'up' is not a state"),
        ("0.6", {}, "2, 4, 8"),
        ("1,1", {}, "norm 1.41"),
        (True, {}, "2, 4, 8"),
        ("0", {"noise": "lifetime=0"}, "must be above 0"),
        ("0", {"noise": "lifetime=nan"}, "must be above 0"),
        ("0", {"noise": "lifetime=2h"}, "plain number of seconds"),
        ("0", {"noise": "gate_time=-1"}, "not negative"),
        ("0", {"noise": "readout_time=inf"}, "finite"),
        ("0", {"noise": "gate2=1.5"}, "probability"),
        ("0", {"link": {"client-0": {"noise": "lifetime=1"}}}, "link client-0"),
        ("0", {"idle": "3@1"}, "no @GATE"),
        ("0", {"crash": "3@1"}, "no @GATE"),
        ("0", {"idle": [10**6, 1]}, "over the limit"),
        ("0", {"correct_every": 0}, "correct_every"),
        ("0", {"soundness": 0.1}, "has none"),
        ("0", {"rounds": 10, "shots": 5}, "add shots"),
        ("0", {"workers": 0}, "workers"),
        ("0", {"repeats": 3}, "fault-tolerant"),
        ("0", {"recover": "reencode"}, "use repair"),
        ("0", {"report": "no/such/folder/page.html"}, "no/such/folder"),
        ("0", {"sate": 1}, "no option 'sate'"),
    ],
    ids=str,
)
def test_bad_values_are_refused_before_anything_starts(monkeypatch, state, options, cause):
    monkeypatch.setattr(ClientProcess, "run", lambda *_, **__: pytest.fail("it started"))
    with pytest.raises(blindleaf.InputError, match=cause):
        store(state, **options)
