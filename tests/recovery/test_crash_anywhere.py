"""A leaf dies unannounced at each delivery in turn. The result must be exactly right, or a clear failure."""

import json
import random
from collections import defaultdict
from functools import partial
from unittest.mock import patch

import pennylane as qml
import pytest
from blindleaf import RunError
from blindleaf.runtime.hosting.transport import ClientTransport
from noisy_runs import slow
from recovery.mishaps import HEADER, TELEPORT, WITH_T, at, certain_run, dying, stored_round_trip

SIGNED_STEANE = "-IIIXXXX IXXIIXX -XIXIXIX -IIIZZZZ -IZZIIZZ ZIZIZIZ"
# The crash point after gate 2 keeps T and its inverse from cancelling.
ONE_T = HEADER + "qreg q[1]; h q[0]; t q[0]; tdg q[0]; z q[0]; h q[0];"
one_qubit = partial(stored_round_trip, 1, [qml.T(0)])
two_qubits = partial(stored_round_trip, 2, [qml.CNOT([0, 1]), qml.T(1), qml.H(0)])
with_t = partial(certain_run, WITH_T, "01")
teleport = partial(certain_run, TELEPORT, "1")


def deliveries(work):
    with at() as receivers:
        work()
    return len(receivers)


@pytest.mark.parametrize(("protocol", "stride"), [("paper", 41), slow("paper", 1), slow("oblivious", 7)])
def test_a_crash_at_every_message_of_a_run_and_of_its_recovery(protocol, stride):
    """On the grid, leaves 4 to 7 are reached through relays. Leaf 1 dies on schedule, and another at each delivery."""
    run = partial(certain_run, ONE_T, "1", protocol=protocol, topology="grid", traps=1, crash="1@2", shots=8)
    for death in range(0, deliveries(run), stride):
        with at(death):
            result = run()
        assert {failure["strategy"] for failure in result.failures} <= {"repair", "reroute"}


@pytest.mark.parametrize(
    ("work", "options"),
    [
        (one_qubit, {"topology": "ring", "traps": 1}),
        (one_qubit, {"topology": "ring", "traps": 1, "protocol": "oblivious"}),
        (one_qubit, {"code": "five", "protocol": "oblivious", "purify": 1}),
        (one_qubit, {"purify": 1, "topology": "grid"}),
        (one_qubit, {"local_code": "six", "traps": 1}),
        (one_qubit, {"local_code": "four", "protocol": "oblivious"}),
        (two_qubits, {"layout": "spread"}),
        (two_qubits, {"layout": "spread", "protocol": "oblivious", "traps": 1}),
        (with_t, {"code": "five", "on_syndrome": "reject"}),
        (with_t, {"code": "five", "layout": "spread"}),
        (with_t, {"code": "four22", "traps": 1}),
        (teleport, {"recover": "reencode", "traps": 1}),
        (teleport, {"recover": "reencode", "traps": 1, "protocol": "oblivious"}),
        (teleport, {"recover": "restart"}),
        (one_qubit, {"protocol": "fault-tolerant", "code": "five", "traps": 1}),
    ],
    ids=lambda value: "-".join(map(str, value.values())) if isinstance(value, dict) else "",
)
@pytest.mark.parametrize("tries", [1, slow(5)])
def test_one_crash_anywhere_is_survived(work, options, tries):
    work = partial(work, **options)
    for death in random.Random(tries).sample(range(deliveries(work)), tries):
        with at(death):
            assert work().failures


@pytest.mark.parametrize(("layout", "stride"), [("spread", 9), slow("shared", 1), slow("spread", 1)])
def test_a_crash_in_a_cnot_on_a_code_with_signed_generators(layout, stride, tmp_path):
    """Between the transversal gates and the Paulis that complete them, the blocks are outside the code."""
    (path := tmp_path / "signed.txt").write_text(SIGNED_STEANE.replace(" ", "\n"))
    work = partial(stored_round_trip, 2, [qml.CNOT([0, 1]), qml.T(1)], code=str(path), layout=layout)
    with at() as receivers:
        work()
    for death in [number for number, leaf in enumerate(receivers) if leaf == 3][::stride]:
        with at(death):
            work()


@pytest.mark.parametrize("protocol", ["paper", slow("oblivious")])
def test_more_crashes_during_a_repair_give_the_right_state_or_say_what_was_lost(protocol):
    work = partial(one_qubit, protocol=protocol)
    outcomes = set()
    last = deliveries(partial(work, crash="0"))
    for second in range(last - 52, last - 36):  # around the end of the repair
        with at(second, second + 1):
            try:
                work(crash="0")
                outcomes.add("repaired")
            except RunError as error:
                assert "the stored state is lost with" in str(error) and "more than the code steane" in str(error)
                outcomes.add("lost")
    assert outcomes == {"repaired", "lost"}


@pytest.mark.parametrize(
    ("layout", "recover"),
    [("shared", "auto"), slow("spread", "auto"), slow("shared", "reencode"), slow("shared", "restart")],
)
def test_an_oblivious_recovery_does_not_show_whether_a_trap_was_lost(layout, recover, tmp_path):
    """Leaf 2 dies in mid-step, and its spare during the recovery. The seed decides their role."""
    exchange, trace = ClientTransport.exchange, tmp_path / "trace.jsonl"
    options = {"protocol": "oblivious", "layout": layout, "recover": recover, "code": "five", "traps": 6, "shots": 4}
    told_by_role = defaultdict(list)

    def watch(seed):
        told, seen = [], defaultdict(int)

        def overhear(port, messages, *rest):
            told.append(messages)
            return exchange(port, messages, *rest)

        def doomed(_, leaf):
            seen[leaf] += 1
            return (leaf, seen[leaf]) in ((2, 9), (11 if layout == "shared" else 21, 3))

        with patch.object(ClientTransport, "exchange", overhear), dying(doomed):
            assert len(teleport(seed=seed, trace=trace, **options).failures) == 2
        roles = next(event["roles"] for event in map(json.loads, trace.read_text().splitlines()) if "roles" in event)
        told_by_role[2 in roles["traps"]].append(told)

    for seed in range(6):
        watch(seed)
    assert set(told_by_role) == {False, True}
    first, *others = told_by_role[False] + told_by_role[True]
    assert all(other == first for other in others)
