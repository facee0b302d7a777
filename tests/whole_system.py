"""Draws a whole experiment from a seed, runs it, and compares it with default.qubit.

For a long run: python tests/whole_system.py FIRST_SEED LAST_SEED
"""

import random
import sys
import tempfile
import traceback
from pathlib import Path

import blindleaf
import networkx as nx
import pennylane as qml
from random_codes import random_code
from sampling import assert_distribution, fidelity, random_state

SHOTS = 4000
ONE_QUBIT = [qml.H, qml.H, qml.S, qml.T, qml.T, qml.X, qml.Y, qml.Z, qml.SX, qml.adjoint(qml.S), qml.adjoint(qml.T)]


def draw_gate(rng, qubits, angles, clifford):
    wires = rng.sample(range(qubits), min(2, qubits))
    if len(wires) == 2 and rng.random() < 0.35:
        kind = rng.choice([qml.CNOT, qml.CNOT, qml.CZ, qml.CY, qml.SWAP])
        return lambda: kind(wires)
    if angles and not clifford and rng.random() < 0.3:
        angle = rng.uniform(-3, 3)
        kind = rng.choice([qml.RX, qml.RY, qml.RZ] + [qml.IsingXX, qml.CRY] * (len(wires) == 2))
        return lambda: kind(angle, wires[: kind.num_wires])
    kind = rng.choice([qml.H, qml.S, qml.X, qml.SX] if clifford else ONE_QUBIT)
    return lambda: kind(wires[0])


def draw_circuit(rng, qubits, angles, dynamic):
    """A function that queues the circuit, and its number of gates."""
    clifford, steps, gates = rng.random() < 0.3, [], 0
    for _ in range(rng.randint(2, 9)):
        if dynamic and rng.random() < 0.25 and len(steps) - gates < 3:
            steps.append(("measure", rng.randrange(qubits), rng.random() < 0.3))
        else:
            conditional = len(steps) > gates and rng.random() < 0.5
            steps.append(("if" if conditional else "gate", draw_gate(rng, qubits, angles, clifford), None))
            gates += 1

    def queue():
        for kind, what, reset in steps:
            if kind == "measure":
                outcome = qml.measure(what, reset=reset)
            elif kind == "if":
                qml.cond(outcome, what)()
            else:
                what()

    return queue, gates


def draw_network(rng, folder):
    options = {
        "protocol": rng.choice(["paper", "paper", "oblivious", "oblivious", "fault-tolerant"]),
        "layout": rng.choice(["shared", "shared", "spread"]),
        "traps": rng.choice([0, 0, 1, 4]),
        "topology": rng.choice(["star", "star", "line", "ring", "grid", "file"]),
        "code": rng.choice(["steane", "steane", "five", "shor", "four22", "surface:3", "random", "random"]),
        "rotations": "steer",
        "purify": int(rng.random() < 0.1),
    }
    if options["protocol"] == "fault-tolerant":
        options |= {"repeats": rng.choice([None, 1, 2]), "purify": 0}
    if rng.random() < 0.3:  # these take time, and do no harm
        options["noise"] = "attenuation=0.2,efficiency=0.5,attempt_time=1e-5,gate_time=1e-6,readout_time=1e-4"
    options |= {"routing": rng.choice(["hops", "hops", "fidelity", "rate"]), "tolerate": rng.choice([0, "auto"])}
    n = {"steane": 7, "five": 5, "shor": 9, "four22": 4, "surface:3": 9}.get(options["code"])
    if options["code"] == "random":
        n = rng.randint(2, 7)
        code = random_code(n, rng.randint(1, min(3, n - 1)), rng.randrange(10**6), css=rng.random() < 0.4)
        options["code"] = folder / "drawn.code"
        options["code"].write_text("\n".join(generator.text(n) for generator in code.generators))
    if options["topology"] == "file":
        options["topology"] = folder / "drawn.edges"
        graph = nx.connected_watts_strogatz_graph(90, 4, 0.4, seed=rng.randrange(10**6))
        nx.write_edgelist(graph, options["topology"], data=False)
    local_codes = ["none", "four", "six", "repetition", "five", "steane", "shor"]
    if rng.random() < 0.3:
        options["local_code"] = rng.choice(local_codes)
    if rng.random() < 0.2:
        options["leaf"] = {leaf: {"local_code": rng.choice(local_codes)} for leaf in rng.sample(range(n), 2)}
    return options, n + options["traps"]


def draw_victims(rng, leaves, options):
    """A crash on a line cuts the network, and two on a ring may, so those get fewer."""
    most = {"line": 0, "ring": 1}.get(options["topology"], 3 if options["topology"] == "star" else 2)
    return rng.sample(range(leaves), min(leaves, rng.randint(0, most)))


def check_run(rng, options, leaves):
    qubits = rng.randint(1, 3)
    queue, gates = draw_circuit(rng, qubits, angles=True, dynamic=True)

    @qml.qnode(qml.device("default.qubit"), mcm_method="deferred")
    def circuit():
        queue()
        return qml.probs(wires=range(qubits))

    expected = {format(key, f"0{qubits}b"): chance for key, chance in enumerate(circuit())}
    if options["topology"] == "star" and rng.random() < 0.3:
        check_with_deaths(circuit, expected, options)
        return
    if victims := draw_victims(rng, leaves, options):
        options["crash"] = [f"{leaf}@{rng.randint(0, gates)}" for leaf in victims]
        options["recover"] = rng.choice(["auto", "auto", "restart"])
    if rng.random() < 0.2:
        options |= {"idle": f"2@{rng.randint(0, gates)}", "correct_every": 1}
    result = blindleaf.run(circuit, shots=SHOTS, rounds=rng.choice([1, 1, 2]), **options)
    assert_distribution(result.counts, expected, SHOTS, significance=1e-7)
    # A leaf that has done its part may die unnoticed.
    assert bool(result.failures) == bool(victims) or (victims and options["protocol"] == "paper")


def check_with_deaths(circuit, expected, options):
    """About one leaf dies in each round, at any moment."""
    calm = blindleaf.run(circuit, shots=1, **options)
    noise = f"{options.get('noise', '')},lifetime={calm.latency * calm.leaves}"
    result = blindleaf.run(circuit, shots=SHOTS, rounds=3, **options | {"noise": noise})
    assert_distribution(result.counts, expected, SHOTS, significance=1e-7)


def check_storage(rng, options, leaves):
    qubits = rng.randint(1, 3)
    state = random_state(qubits, options["seed"])
    tape = qml.tape.make_qscript(draw_circuit(rng, qubits, angles=True, dynamic=False)[0])()
    # One loss is sure to be within the reach of the built-in codes, unless others are cut off with it.
    safe = isinstance(options["code"], str) and options["topology"] != "line"
    with blindleaf.Network(shots=32, **options) as network:
        stored = network.store(state)
        if safe:
            network.crash([rng.randrange(leaves)])
        network.apply(tape, stored)
        rho = network.retrieve(stored)
    assert fidelity(qml.matrix(tape, wire_order=range(qubits)) @ state, rho) > 1 - 1e-7


def check_store(rng, options, leaves):
    """Whatever dies, a state that comes back is the one that was stored."""
    mortal = rng.random() < 0.7
    noise = f"{options.get('noise', '')},cycle=1" + f",lifetime={4 * leaves}" * mortal
    state = random_state(rng.randint(1, 2), options["seed"])
    storage = {"noise": noise, "idle": 4, "correct_every": rng.choice([None, 2]), "rounds": 3, "shots": 24}
    report = blindleaf.store(state, **options | storage)
    assert mortal or report["survival"] == 1
    assert report["survival"] == 1 or "none" in {failure["strategy"] for failure in report["failures"]}
    assert not report["survival"] or report["fidelity"] > 1 - 1e-7


def check(seed):
    rng = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        options, leaves = draw_network(rng, Path(folder))
        options |= {"seed": seed, "runtime": "inline"}
        try:
            rng.choice([check_run, check_run, check_run, check_storage, check_store])(rng, options, leaves)
        except BaseException as error:
            error.add_note(f"seed {seed}: {options}")
            raise


if __name__ == "__main__":
    failed = []
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        try:
            check(seed)
        except Exception:
            failed.append(seed)
            traceback.print_exc(limit=-3)
    print("failed seeds:", failed)
    sys.exit(bool(failed))
