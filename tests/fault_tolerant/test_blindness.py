"""What the leaves are sent, read off the bus message by message."""

from collections import defaultdict

import blindleaf
import msgpack
import numpy as np
import pennylane as qml
import pytest
from blindleaf.codes.bits import from_array
from blindleaf.codes.span import Span
from blindleaf.runtime.bus import Endpoint
from blindleaf.runtime.topology import CLIENT
from fault_tolerant.runs import HEADER, OPTIONS, noise, run

REGISTERS = HEADER + "qreg q[2]; creg c[1]; creg d[1]; "
BODIES = [
    "x q[0];",
    "h q[0]; t q[0]; cx q[0],q[1]; ry(0.3) q[1]; measure q[1] -> c[0];",
    "h q[0]; measure q[0] -> c[0]; if(c==1) rx(0.4) q[1]; reset q[0]; measure q[1] -> d[0];",
]


@pytest.fixture
def transcripts(monkeypatch):
    """Does something on a new network, and gives the set of different transcripts that its leaves received."""
    messages, seal = defaultdict(list), Endpoint.seal

    def tap(endpoint, receiver, payload):
        if endpoint.node == CLIENT and receiver >= 0:
            messages[receiver].append(msgpack.packb(payload))
        return seal(endpoint, receiver, payload)

    def during(use, **options):
        messages.clear()
        with blindleaf.Network(**OPTIONS | {"shots": 64, "traps": 2} | options) as network:
            use(network)
        return {leaf: tuple(received) for leaf, received in messages.items()}

    monkeypatch.setattr(Endpoint, "seal", tap)
    return during


def of_each_body(transcripts, **options):
    return [
        transcripts(lambda network, body=body: network.run(REGISTERS + body), seed=seed, **options)
        for seed, body in enumerate(BODIES)
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"code": "five", "noise": noise(0.995)},
        {"code": "surface:2", "layout": "spread"},
        {"code": "four22", "local_code": "six", "noise": "gate=0.002", "repeats": 1},
    ],
    ids=lambda options: options["code"],
)
def test_all_circuits_roles_and_faults_give_one_transcript(transcripts, options):
    heard = of_each_body(transcripts, pad_to=6, **options)
    assert len({received for each in heard for received in each.values()}) == 1


def test_without_padding_the_number_of_steps_shows(transcripts):
    assert len({each[0] for each in of_each_body(transcripts, code="four22")}) > 1


def test_storing_and_retrieving_look_like_the_steps_of_a_circuit(transcripts):
    def store(network):
        stored = network.store([0.6, 0.8j])
        network.apply([qml.T(0)], stored)
        network.retrieve(stored)

    stored = transcripts(store, code="five")
    computed = transcripts(lambda network: network.run(HEADER + "qreg q[1]; h q;"), code="five", pad_to=4)
    # Each call on a stored state begins with a roll call, which the guarantee lists.
    slots = tuple(message for message in stored[0] if b"roll_call" not in message)
    assert len(set(stored.values())) == 1
    assert set(computed.values()) == {slots}


def test_a_repair_does_not_show_whether_the_lost_leaf_was_a_trap(transcripts):
    def compute(network):
        network.run(REGISTERS + BODIES[1])

    first, *others = (transcripts(compute, code="four22", traps=4, crash="1@2", seed=seed) for seed in range(5))
    assert all(other == first for other in others)


def test_no_parity_of_all_the_leaves_replies_and_shares_gives_the_result():
    seen = []

    class Spy(blindleaf.Attack):
        def after_last_gate(self, leaf):
            leaf.measure("Z")

        def reply(self, leaf, instruction, bits):
            seen.extend(map(from_array, [*bits, *leaf.outcomes]))
            return bits

    shots, views = 1000, []
    for seed, gate in enumerate("zx"):
        seen.clear()
        run(HEADER + f"qreg q[1]; {gate} q;", code="surface:2", attack=Spy(), shots=shots, seed=seed)
        views.append(list(seen))
    # The result is 0 in the first run and 1 in the second. No sum of rows, with or without a constant, may be.
    sums = Span((zero | one << shots, 0) for zero, one in zip(*views, strict=True))
    sums.add(from_array(np.ones(2 * shots, bool)))
    assert 50 < len(sums) < shots
    assert sums.reduce(from_array(np.ones(shots, bool)))[0]
