"""Gates and readout that take time, and two-qubit gates with an error of their own, against closed forms.

Each qubit lies bare on a leaf, over links of no length. Encoding it takes the leaf a controlled Z, a readout and, in
half of the shots, a correction. That is the same for every circuit, so most tests compare with the empty one.
"""

import math

import pytest
from noisy_runs import assert_flipped, bare_code, qasm, run
from sampling import assert_distribution

TIMES = "length=0,gate_time=1,gate2_time=100,readout_time=10000"


@pytest.fixture
def bare(tmp_path):
    def on_bare_leaves(gates, qubits=1, **options):
        return run(qasm(gates, qubits), code=bare_code(tmp_path), **options)

    return on_bare_leaves


def test_each_operation_takes_its_own_time(bare):
    empty = bare("", noise=TIMES).latency
    assert empty == pytest.approx(2 * 10000 + 100 + 0.5, abs=0.01)
    assert bare("h q;", noise=TIMES).latency - empty == pytest.approx(1, abs=0.01)
    two = [bare(gates, 2, noise=TIMES).latency for gates in ("", "cx q[0], q[1];")]
    assert two[1] - two[0] == pytest.approx(100, abs=0.02)


def test_a_two_qubit_gate_takes_the_time_of_others_unless_it_has_its_own(bare):
    assert bare("", noise="length=0,gate_time=2").latency == pytest.approx(2 + 1, abs=0.02)
    assert bare("", noise="length=0,gate_time=2,gate2_time=0").latency == pytest.approx(1, abs=0.02)


def test_a_node_does_one_thing_at_a_time_and_nodes_work_in_parallel(bare):
    options = {"noise": "length=0,gate2_time=1,readout_time=10", "shots": 8}
    assert bare("", 3, layout="shared", **options).latency == pytest.approx(3 * 21)
    assert bare("", 3, layout="spread", **options).latency == pytest.approx(21)
    slow_leaf = {"1": {"noise": "readout_time=50"}}
    assert bare("", 3, layout="spread", leaf=slow_leaf, **options).latency == pytest.approx(101)


def test_a_qubit_decays_while_it_is_read_and_while_others_are(bare):
    """The half relaxes during its own readout. The share does so meanwhile, and then during its own."""
    assert_flipped(bare("", noise="length=0,readout_time=1,t1=10"), (1 - math.exp(-1 / 20 - 2 / 10)) / 2)
    # With two shares, the halves are read after 1 and 2 seconds, and each share 3 seconds after its check.
    both = bare("", 2, noise="length=0,readout_time=1,t1=10")
    for qubit in (0, 1):
        assert_flipped(both, (1 - math.exp(-(1 + qubit) / 20 - 3 / 10)) / 2, qubit)


def test_a_qubit_decays_during_a_gate(bare):
    """Dephasing during the controlled Z flips the half's outcome, and so the share. Phases on |0⟩ do nothing."""
    assert_flipped(bare("", noise="length=0,gate2_time=1,t2=4"), (1 - math.exp(-1 / 4)) / 2)


def test_two_qubit_gates_have_an_error_of_their_own(bare):
    """Of the 15 errors after the controlled Z, 8 flip just one of the share and the half's outcome."""
    flip = 0.3 * 8 / 15
    assert_flipped(bare("", noise="gate2=0.3"), flip)
    # An error after the correction of the half, which half of the shots need, flips the outcome in 2 of 3 cases.
    # The share is then flipped in vain, and an error after that gate may flip it back.
    assert_flipped(bare("", noise="gate=0.3,gate2=0"), 0.3 / 2 * 2 / 3 * (1 - 0.3 * 2 / 3))
    same, implied = bare("", noise="gate=0.3,gate2=0.3"), bare("", noise="gate=0.3")
    assert same.counts == implied.counts
    one_leaf = bare("", 2, layout="spread", leaf={"1": {"noise": "gate2=0.3"}})
    assert_distribution(one_leaf.counts, {"00": 1 - flip, "01": flip})
