"""What the leaves are sent under the blind protocols, message by message and byte for byte."""

from itertools import product

import blindleaf
import numpy as np
import pennylane as qml
import pytest
from blindleaf.codes.circuits import compile_circuit, load_circuit
from blindleaf.codes.circuits.program import Gate, Mark, Measure, Rotation

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1]; creg d[1]; '
BLIND = ["oblivious", "fault-tolerant"]
STATEMENTS = [
    *("h q[{a}];", "s q[{a}];", "x q[{a}];", "cx q[{a}],q[{b}];"),
    *("h q[{a}]; t q[{a}];", "ry(0.3) q[{a}];", "measure q[{a}] -> c[0];", "measure q[{a}] -> d[0];", "reset q[{a}];"),
    *("if(c==1) x q[{a}];", "if(d==0) h q[{a}];", "if(c==1) measure q[{a}] -> d[0];"),
]
PAD_TO = 8
POINT = 2  # the gate after which an idle stretch may come

# All combinations of the options that shape the client's script are run. Each draws the other options.
SCRIPTED = {
    "protocol": BLIND,
    "pad_to": [None, PAD_TO],
    "idle": [[], ["2"], [f"2@{POINT}"], [f"1@{POINT}", "1"]],
    "correct_every": [None, 2],
    "local_code": ["none", "six"],
}
DRAWN = {
    "code": ["four22", "four22", "surface:2", "surface:1"],
    "layout": ["shared", "spread"],
    "traps": [0, 1],
    "topology": ["star", "star", "star", "line"],
    "purify": [0, 0, 0, 1],
    "on_syndrome": ["correct", "reject"],
    "rotations": ["synthesize", "steer"],
}
COMBINATIONS = [dict(zip(SCRIPTED, values, strict=True)) for values in product(*SCRIPTED.values())]


def running(body):
    return lambda network: network.run(HEADER + body)


def all_alike(items):
    first, *others = items
    return all(other == first for other in others)


def steps_by_stretch(body, idles):
    """The steps before each idle stretch and after the last, or None if the circuit has too few gates."""
    circuit = load_circuit(HEADER + body)
    if circuit.gates < POINT:
        return None
    points = [POINT if "@" in idle else circuit.gates for idle in idles]
    steps = [0]
    for operation in compile_circuit(circuit, rotations="steer", precision=1e-3, marks=set(points)).operations:
        if isinstance(operation, Mark):
            steps += [0] * points.count(operation.gates)
        is_t = isinstance(operation, Gate) and operation.name in ("T", "TDG")
        steps[-1] += is_t or isinstance(operation, Rotation | Measure)
    return steps


def circuits_of_one_public_size(rng, options):
    while True:
        by_size = {}
        for _ in range(200):
            picks = [(rng.choice(STATEMENTS), rng.integers(2)) for _ in range(rng.integers(2, 7))]
            body = " ".join(statement.format(a=a, b=1 - a) for statement, a in picks)
            steps = steps_by_stretch(body, options["idle"])
            if steps and sum(steps) + 2 <= PAD_TO:
                alike = by_size.setdefault(() if options["pad_to"] else tuple(steps), [])
                alike.append(body)
                if len(alike) == 3:
                    return alike


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=() if seed % 7 == 1 else pytest.mark.slow) for seed in range(len(COMBINATIONS))]
)
def test_any_two_circuits_of_the_same_public_sizes_get_the_same_messages(overheard, seed):
    rng = np.random.default_rng(seed)
    options = COMBINATIONS[seed] | {key: values[rng.integers(len(values))] for key, values in DRAWN.items()}
    options["noise"] = "z=0.1"  # so that the local code raises flags
    if options["protocol"] == "fault-tolerant":
        options["repeats"] = int(rng.integers(1, 3))
    bodies = circuits_of_one_public_size(rng, options)
    heard = [overheard(running(body), seed=index, **options) for index, body in enumerate(bodies)]
    assert all_alike(heard), (options, bodies)
    if options["topology"] == "star":  # a relay's work depends on where it is
        assert all_alike([each.get(leaf) for each in heard[0]] for leaf in heard[0][0])


@pytest.mark.parametrize(
    ("bodies", "options"),
    [
        (["h q[0]; t q[0]; h q[0];", "h q[0]; t q[0]; h q[0]; x q[0];"], {"idle": "1@3", "local_code": "six"}),
        (["h q[0]; t q[0]; h q[0]; x q[1];", "x q[1]; h q[0]; t q[0]; h q[0];"], {"idle": "1@2", "pad_to": 4}),
        (["h q[0];", "h q[0]; measure q[0] -> c[0]; reset q[0]; measure q[0] -> d[0];"], {"idle": "1", "pad_to": 5}),
    ],
)
def test_an_idle_stretch_does_not_show_what_follows_it(overheard, bodies, options):
    options |= {"protocol": "oblivious", "code": "four22", "noise": "z=0.1", "correct_every": 2, "seed": 1}
    assert all_alike(overheard(running(body), **options) for body in bodies)
    options["correct_every"] = 1
    assert all_alike(overheard(running(body), **options) for body in bodies)


def test_the_tap_hears_the_size_without_padding_and_all_under_paper(overheard):
    options = {"code": "four22", "seed": 1, "traps": 1}
    bodies = ["x q[0];", "h q[0]; t q[0]; h q[0];"]
    assert not all_alike(overheard(running(body), protocol="oblivious", **options) for body in bodies)
    heard = [overheard(running(body), **options) for body in ("x q[0];", "z q[0];")]
    assert not all_alike(heard)
    assert not all_alike([each.get(leaf) for each in heard[0]] for leaf in range(5))


@pytest.mark.parametrize("protocol", BLIND)
def test_storage_calls_hide_the_state_and_the_gates(overheard, protocol):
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
    options = {"protocol": protocol, "code": "four22", "traps": 1, "pad_to": 2}
    assert all_alike(overheard(use, seed=seed, **options) for seed, use in enumerate(uses))


@pytest.mark.parametrize("protocol", BLIND)
@pytest.mark.parametrize("recover", ["repair", "restart"])
def test_a_repair_does_not_show_what_the_lost_leaf_held(overheard, protocol, recover):
    bodies = ["h q[0]; t q[0]; h q[0];", "ry(0.3) q[1]; cx q[1],q[0];"]
    options = {"protocol": protocol, "code": "four22", "traps": 3, "crash": "1", "recover": recover}
    assert all_alike(overheard(running(bodies[seed % 2]), seed=seed, **options) for seed in range(6))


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
