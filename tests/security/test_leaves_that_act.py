"""Privacy against leaves that measure and lie. Each check comes with a coalition that it does catch."""

from itertools import combinations

import blindleaf
import pennylane as qml
import pytest
from security.spies import Spy, predicts, tells_apart

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[3]; '
HALF = 2**-0.5
EIGENSTATES = {
    "Z": ([1, 0], [0, 1]),
    "X": ([HALF, HALF], [HALF, -HALF]),
    "Y": ([HALF, 1j * HALF], [HALF, -1j * HALF]),
}
PAIRS = list(combinations(range(7), 2))
slow = pytest.mark.slow


def learns_stored_bit(make_spy, basis="Z", gates=(), shots=3000, **options):
    spies = [make_spy(), make_spy()]
    for seed, (spy, state) in enumerate(zip(spies, EIGENSTATES[basis], strict=True)):
        with blindleaf.Network(runtime="inline", seed=seed, shots=shots, attack=spy, **options) as network:
            stored = network.store(state)
            network.idle(stored)
            if gates:
                network.apply(gates, stored)
            network.retrieve(stored)
    return tells_apart(*spies)


@pytest.mark.parametrize("basis", ["Z", pytest.param("X", marks=slow), pytest.param("Y", marks=slow)])
def test_no_two_steane_leaves_that_measure_learn_a_stored_bit(basis):
    def learns(leaves):
        return learns_stored_bit(lambda: Spy(leaves, basis), basis, correct_every=1)

    assert [pair for pair in PAIRS if learns(pair)] == []
    assert learns((0, 1, 2))


@pytest.mark.filterwarnings("ignore:traps rejected")
@pytest.mark.parametrize(
    ("leaves", "enough", "options"),
    [
        ((1, 3), range(5), {"code": "five", "correct_every": 1}),
        ((0, 1), (0, 1, 2), {"gates": [qml.X(0), qml.S(0), qml.Z(0)]}),
        ((0, 7), (0, 1, 7), {"crash": "2"}),  # 7 is the spare
        pytest.param((0, 1), (0, 1, 2), {"topology": "line"}, marks=slow),
        pytest.param((0, 1), (0, 1, 2), {"local_code": "four", "noise": "z=0.01", "correct_every": 1}, marks=slow),
    ],
)
def test_a_stored_bit_stays_hidden_through_gates_corrections_repairs_and_relays(leaves, enough, options):
    assert not learns_stored_bit(lambda: Spy(leaves, "Z", lies=0.3), **options)
    assert not learns_stored_bit(lambda: Spy(leaves, "ZXY", halves="ZY"), **options)
    assert learns_stored_bit(lambda: Spy(enough, "Z"), **options)


def test_the_corrections_that_a_leaf_is_sent_in_a_store_are_fair_coins():
    """A store by remote gates would give the bit away as the sum of two Z measurements and the X correction."""
    for state in EIGENSTATES["Z"]:
        spy = Spy(0)
        with blindleaf.Network(runtime="inline", seed=1, shots=4000) as network:
            network.retrieve(network.store(state, attack=spy))
        view = spy.views[0]
        names = [instruction.name for instruction in view.transcript]
        taken = names.index("take_share")
        assert "scst_target" not in names[:taken]
        x, z = view.transcript[taken].bits
        before, after = view.outcomes[taken - 2 : taken]
        for guess in (x, z, x ^ z, before ^ after, before ^ after ^ x, before ^ after ^ x ^ z):
            assert guess.mean() == pytest.approx(0.5, abs=0.03)


# All three results are coin tosses. The first is measured in mid-circuit.
COINS = (
    HEADER + "h q[0]; cx q[0],q[1]; measure q[0] -> c[0]; h q[0]; s q[1]; measure q[0] -> c[1]; measure q[1] -> c[2];"
)


def learns_a_result(client_bits, spy, **options):
    blindleaf.run(COINS, runtime="inline", seed=1, shots=6000, attack=spy, **options)
    return [predicts(*spy.seen(), client_bits[bit]) for bit in range(3)]


@pytest.mark.parametrize("pairs", [PAIRS[::7], pytest.param(PAIRS, marks=slow)])
def test_no_two_steane_leaves_that_measure_and_lie_learn_a_result(client_bits, pairs):
    for pair in pairs:
        for spy in (Spy(pair, "Z", lies=0.3), Spy(pair, "XZ", halves="YZX")):
            assert learns_a_result(client_bits, spy) == [False] * 3
    assert learns_a_result(client_bits, Spy((0, 1, 2)))[0]


def test_in_the_spread_layout_it_is_positions_that_count(client_bits):
    """Leaves 7 to 13 hold the second block. A CNOT carries Z from one block to the other."""
    assert not any(learns_a_result(client_bits, Spy((0, 1, 7, 8), "Z", halves="Z"), layout="spread"))
    assert learns_a_result(client_bits, Spy((0, 1, 9)), layout="spread")[0]


@pytest.mark.parametrize("protocol", ["oblivious", "fault-tolerant"])
@pytest.mark.parametrize("spying", [{"shares": "Z"}, {"shares": "XZ", "halves": "ZYX", "lies": 0.1}])
def test_all_leaves_of_a_blind_protocol_that_measure_and_lie_learn_nothing(code_file, client_bits, protocol, spying):
    options = {"protocol": protocol, "code": code_file("ZZI", "IZZ"), "runtime": "inline", "shots": 1500}
    spies = [Spy("all", **spying), Spy("all", **spying)]
    bodies = ["x q; rx(0.3) q[0]; measure q[0] -> c[0];", "h q[0]; t q[0]; cx q[0],q[1]; h q[0]; measure q[1] -> c[0];"]
    for seed, (spy, body) in enumerate(zip(spies, bodies, strict=True)):
        blindleaf.run(HEADER + body, seed=seed, attack=spy, traps=1, pad_to=3, **options)
    assert not tells_apart(*spies)
    assert not predicts(*spies[1].seen(), client_bits[0])


@pytest.mark.parametrize("protocol", ["paper", "oblivious", "fault-tolerant"])
def test_only_a_blind_protocol_hides_a_stored_bit_from_all_leaves(code_file, protocol):
    learns = learns_stored_bit(lambda: Spy("all"), protocol=protocol, code=code_file("ZZI", "IZZ"), shots=500)
    assert learns == (protocol == "paper")
