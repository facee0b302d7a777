"""What the leaves are sent under `oblivious`, read off the bus message by message."""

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

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1]; creg d[1]; '
TWO_STEPS = [
    "h q[0]; t q[0]; cx q[0],q[1]; h q[0]; t q[0];",
    "x q[1]; ry(0.3) q[1]; h q[0]; cx q[0],q[1]; rx(1.1) q[0]; measure q[1] -> c[0];",
    "h q[0]; measure q[0] -> c[0]; if(c==1) x q[1]; h q[0]; t q[0]; cx q[0],q[1]; measure q[1] -> d[0];",
]
OTHER_SIZES = [
    "x q[0];",
    "h q; measure q[0] -> c[0]; if(c==1) h q[1]; reset q[0]; cx q[1],q[0]; measure q[0] -> d[0];",
]


@pytest.fixture
def overheard(monkeypatch):
    """Does something on a new network, and gives each leaf's messages from the client as bytes."""
    seal, messages = Endpoint.seal, defaultdict(list)

    def tapped(self, receiver, payload):
        if self.node == CLIENT and receiver >= 0:
            messages[receiver].append(msgpack.packb(payload))
        return seal(self, receiver, payload)

    def listen(use, **options):
        messages.clear()
        with blindleaf.Network(**{"runtime": "inline", "protocol": "oblivious", "shots": 8, "traps": 2} | options) as n:
            use(n)
        assert len(messages) > 2
        return dict(messages)

    monkeypatch.setattr(Endpoint, "seal", tapped)
    return listen


def running(body):
    return lambda network: network.run(HEADER + body)


def all_alike(items):
    first, *others = items
    return all(other == first for other in others)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"code": "four22", "local_code": "six", "idle": 1, "noise": "z=0.2", "correct_every": 1},
        {"code": "five", "layout": "spread"},
        {"code": "four22", "topology": "line"},
        {"code": "four22", "purify": 1},
    ],
)
def test_circuits_of_one_size_and_all_roles_get_the_same_messages(overheard, options):
    heard = [overheard(running(body), seed=seed, **options) for seed, body in enumerate(TWO_STEPS)]
    assert all_alike(heard)
    assert all_alike(heard[0].values()) != ("topology" in options)  # a relay's work depends on where it is


def test_padding_hides_the_size(overheard):
    bodies = [TWO_STEPS[0], *OTHER_SIZES]
    assert all_alike(overheard(running(body), code="four22", pad_to=12, seed=1) for body in bodies)
    assert not all_alike(overheard(running(body), code="four22", seed=1) for body in bodies)


def test_storage_calls_hide_the_state_and_the_gates(overheard):
    def storing(state, gates):
        def use(network):
            stored = network.store(state)
            network.apply(gates, stored)
            network.idle(stored)
            network.retrieve(stored)

        return use

    uses = [
        storing([0.6, 0.8j], [qml.T(0)]),
        storing([0, 1], [qml.H(0)]),
        storing([0.6, 0, 0, 0.8], [qml.CNOT([0, 1]), qml.RY(0.4, 1), qml.T(0)]),
    ]
    heard = [overheard(use, code="four22", pad_to=2, seed=seed) for seed, use in enumerate(uses)]
    assert all_alike(messages for each in heard for messages in each.values())


def test_a_repair_does_not_show_what_the_lost_leaf_held(overheard):
    assert all_alike(overheard(running(TWO_STEPS[seed % 2]), code="four22", crash="1", seed=seed) for seed in range(8))


def test_under_paper_the_same_tap_hears_roles_and_circuits(overheard):
    heard = [overheard(running(body), protocol="paper", seed=1, rotations="steer") for body in TWO_STEPS[:2]]
    assert not all_alike(heard)
    assert not all_alike(heard[0].values())


@pytest.mark.parametrize(("protocol", "leaks"), [("paper", True), ("oblivious", False)])
def test_no_parity_of_all_that_the_leaves_see_and_measure_gives_the_result(protocol, leaks):
    rows = []

    class Spy(blindleaf.Attack):
        def after_last_gate(self, leaf):
            leaf.measure("Z")

        def reply(self, leaf, instruction, bits):
            rows.extend(map(from_array, [*bits, *instruction.bits, *leaf.outcomes]))
            return bits

    # The result is the same in all shots, so it leaks if some parity is constant and differs between the circuits.
    views = []
    for body in ("z q;", "x q;"):
        rows.clear()
        blindleaf.run(HEADER + body, protocol=protocol, code="four22", attack=Spy(), runtime="inline", seed=len(views))
        views.append(list(rows))
    both = Span((first | second << 1000, 0) for first, second in zip(*views, strict=True))
    both.add(from_array(np.ones(2000, bool)))
    assert (both.reduce(from_array(np.ones(1000, bool)))[0] == 0) == leaks


def test_pad_to_sets_the_steps_and_the_cost_but_not_the_result():
    options = {"protocol": "oblivious", "runtime": "inline", "traps": 1, "shots": 50}
    plain, padded = (blindleaf.run(HEADER + "x q[0];", pad_to=steps, **options) for steps in (None, 7))
    assert (plain.circuit["steps"], padded.circuit["steps"]) == (2, 7)
    assert padded.counts == plain.counts == {"10": 50}
    assert padded.cost["bell_pairs"]["total"] - plain.cost["bell_pairs"]["total"] == 5 * (2 * 8 * 2)
    with pytest.raises(blindleaf.InputError, match="needs 2 steps"):
        blindleaf.run(HEADER + "x q[0];", pad_to=1, **options)
    with pytest.raises(blindleaf.InputError, match="needs the protocol oblivious"):
        blindleaf.run(HEADER + "x q[0];", pad_to=7, runtime="inline")
