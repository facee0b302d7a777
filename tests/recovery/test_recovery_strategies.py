"""Repair, reencode and restart. The oracles are PennyLane's matrices, certain outcomes and closed forms."""

import json
import random
import runpy
from collections import Counter
from functools import partial
from itertools import combinations
from pathlib import Path

import blindleaf
import pennylane as qml
import pytest
import stim
from blindleaf import InputError, Network, RunError
from blindleaf.agents.round.failures import MAX_RECOVERIES
from blindleaf.experiments.network import watched
from noisy_runs import slow
from recovery.mishaps import HEADER, TELEPORT, WITH_T, at, certain_run, dying
from sampling import fidelity, random_state

ROOT = Path(__file__).parents[2]
PROTOCOLS = ["paper", "oblivious"]
# The supports of the Steane code's lightest logical operators.
FATAL_TRIPLES = {(0, 1, 2), (0, 3, 4), (0, 5, 6), (1, 3, 5), (1, 4, 6), (2, 3, 6), (2, 4, 5)}
STATE = random_state(1, 0)


def network(**options):
    return Network(runtime="inline", **{"shots": 32, "seed": 3} | options)


def strategies(result):
    return [failure["strategy"] for failure in result.failures]


@pytest.mark.parametrize(("protocol", "sizes"), [("paper", [3]), slow("paper", [1, 2]), slow("oblivious", [1, 2, 3])])
def test_steane_repairs_exactly_the_correctable_losses_after_a_t_gate(protocol, sizes):
    beyond_repair = set()
    for lost in (lost for size in sizes for lost in combinations(range(7), size)):
        with network(protocol=protocol) as net:
            stored = net.store(STATE)
            net.apply([qml.T(0)], stored)
            net.crash(lost)
            try:
                rho = net.retrieve(stored)
            except RunError as error:
                assert f"the stored state is lost with leaves {', '.join(map(str, lost))} " in str(error)
                beyond_repair.add(lost)
                continue
        assert fidelity(STATE, rho, [qml.T(0)]) == pytest.approx(1, abs=1e-9)
        assert stored.result.failures == [{"leaves": list(lost), "strategy": "repair"}]
    assert beyond_repair == (FATAL_TRIPLES if 3 in sizes else set())


def test_a_dead_leafs_qubits_leave_the_joint_state():
    with network() as net:
        net.store(STATE)
        coordinator = net._process._deployment._processes["coordinator"].content
        [(job, world)] = coordinator._worlds.items()
        others = [0, 1, 2, 4, 5, 6]
        assert len(world.handles(3)) == 1 and len(coordinator.stabilizers(job, others)) == 4
        net.crash([3])
        # The engine traces a qubit out by measuring it unseen, which fixes one more Pauli on the others in each shot.
        assert len(world.handles(3)) == 0 and len(coordinator.stabilizers(job, others)) == 5


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(("layout", "gates"), [("shared", [4]), slow("shared", range(12)), ("spread", [7])])
def test_a_clifford_circuit_survives_the_loss_of_all_leaves(protocol, layout, gates):
    for gate in gates:
        result = certain_run(TELEPORT, "1", protocol=protocol, layout=layout, traps=2, crash=f"all@{gate}", shots=64)
        assert result.failures == [{"leaves": list(range(result.leaves)), "strategy": "reencode"}]
        assert len(result.counts) == 4


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("code", [slow("steane"), slow("five"), "four22"])
def test_reencode_follows_measurements_and_conditional_paulis(protocol, code):
    """Stim replays each shot's outcomes, and must find every one of them possible."""
    for seed in range(4):
        rng, steps = random.Random(seed), []
        for bit in range(4):
            steps += [(rng.choice(["h", "s", "sdg", "h", "y"]), rng.randrange(3)) for _ in range(4)]
            steps += [("cx", *rng.sample(range(3), 2)) for _ in range(2)]
            steps += [("measure", rng.randrange(3), bit), ("if", rng.randrange(3), bit, rng.choice("xyz"))]
        steps += [("h", 0), ("measure", 0, 4), ("measure", 1, 5), ("measure", 2, 6)]
        circuit = HEADER + "qreg q[3];" + "".join(f"creg c{bit}[1];" for bit in range(7)) + "".join(map(qasm, steps))
        options = {"protocol": protocol, "code": code, "recover": "reencode", "crash": ["1@8", "all@23"]}
        result = blindleaf.run(circuit, runtime="inline", shots=2000, seed=seed, **options)
        assert strategies(result) == ["reencode"] * 2
        assert result.accepted == 2000
        assert sum(probability(steps, key) for key in result.counts) == 1
        assert all(probability(steps, key) for key in result.counts)


def qasm(step):
    match step:
        case ("measure", qubit, bit):
            return f"measure q[{qubit}] -> c{bit}[0];"
        case ("if", qubit, bit, letter):
            return f"if(c{bit}==1) {letter} q[{qubit}];"
    return f"{step[0]} " + ",".join(f"q[{qubit}]" for qubit in step[1:]) + ";"


def probability(steps, key):
    simulator, chance = stim.TableauSimulator(), 1
    for name, *rest in steps:
        if name == "measure":
            chance *= (1 + simulator.peek_z(rest[0]) * (-1) ** int(key[rest[1]])) / 2
            if not chance:
                return 0
            simulator.postselect_z(rest[0], desired_value=key[rest[1]] == "1")
        elif name != "if":
            getattr(simulator, {"sdg": "s_dag"}.get(name, name))(*rest)
        elif key[rest[1]] == "1":
            getattr(simulator, rest[2])(rest[0])
    return chance


def test_reencode_moves_the_state_to_n_new_leaves():
    with at() as receivers:
        certain_run(TELEPORT, "1", crash="3@2", recover="reencode")
    assert set(receivers[-14:]) == set(range(7, 14))


def test_reencode_after_a_t_gate_is_refused_with_the_reason():
    with pytest.raises(InputError, match="reencode cannot follow a crash after gate 3: a T gate has been applied"):
        certain_run(WITH_T, "01", crash="3@3", recover="reencode")
    with at() as receivers:
        certain_run(WITH_T, "01", recover="reencode")
    with at(len(receivers) - 1), pytest.raises(RunError, match="no reencode: a T gate has been applied"):
        certain_run(WITH_T, "01", recover="reencode")


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(
    ("crash", "strategy"), [("0,1@3", "repair"), ("0,1,3@3", "repair"), ("0,1,2@2", "reencode"), ("0,1,2@3", "restart")]
)
def test_auto_takes_the_first_valid_recovery_and_only_recovery_costs_more(protocol, crash, strategy):
    calm, result = (certain_run(WITH_T, "01", protocol=protocol, crash=given) for given in (None, crash))
    assert strategies(result) == [strategy]
    for kind, cost in result.cost.items():
        assert cost["recover"] > 0 == calm.cost[kind]["recover"]
    assert [result.cost["bell_pairs"][phase] for phase in ("setup", "compute", "verify")] == [
        calm.cost["bell_pairs"][phase] for phase in ("setup", "compute", "verify")
    ]


def test_the_example_prints_the_cost_of_each_recovery(capsys):
    runpy.run_path(str(ROOT / "examples/recovery_costs.py"), run_name="__main__")
    rows = {tuple(row[:2]): row[2:] for row in map(str.split, capsys.readouterr().out.splitlines())}
    names = ("repair", "reencode", "restart")
    # Six checks of weight 4; those and a logical X of weight 3; those and a logical Z of weight 7.
    # The crash shows when the magic block is encoded, which wastes its 31 pairs but for the dead leaf's 3.
    assert [int(rows["paper", name][0]) - 28 for name in names] == [24, 27, 31]
    # Two slots on each of 7 leaves for each of 6 or 7 operators, and a step wasted on the 6 that live.
    assert [int(rows["oblivious", name][0]) - 12 for name in names] == [84, 98, 98]


def test_a_scheduled_crash_happens_once(tmp_path):
    trace = tmp_path / "trace.jsonl"
    result = certain_run(WITH_T, "01", crash="0,1,2@3", rounds=4, trace=str(trace))
    events = [json.loads(line)["event"] for line in trace.read_text().splitlines()]
    story = [event for event in events if event not in ("spawn", "message")]
    assert story == ["round", "crash", "lost", "failure", "round", "round", "round"]
    assert strategies(result) == ["restart"]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_lost_trap_is_replaced_by_one_that_fires(protocol):
    """Leaf 8 is the spare, and lies in a round in which it replaced the only trap."""
    options = {"runtime": "inline", "protocol": protocol, "traps": 1, "shots": 8}
    options |= {"idle": 1, "correct_every": 1}  # so that the spare is seated before the attack
    run = partial(blindleaf.run, HEADER + "qreg q[1]; x q[0];", **options)
    seed = next(seed for seed in range(99) if run(attack="y:3", seed=seed).rejected["trap"])
    honest, cheated = (run(crash="3@0", attack=attack, seed=seed) for attack in (None, "y:8"))
    assert (honest.counts, cheated.rejected["trap"]) == ({"1": 8}, 8)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("topology", ["ring", "grid", "file"])
def test_a_dead_relay_is_routed_around(protocol, topology, tmp_path):
    if topology == "file":  # leaf 0 is the short way to leaves 2 to 7, and leaves 1, 8 and 9 are the long one
        edges = ["c a", "c b", "b y", "y z", "z p0", *(f"a p{i}" for i in range(6)), *(f"p0 p{i}" for i in range(1, 6))]
        (path := tmp_path / "net.txt").write_text("\n".join(edges))
    where = {"topology": str(path), "client": "c"} if topology == "file" else {"topology": topology}
    result = certain_run(WITH_T, "01", protocol=protocol, crash="0@3", **where)
    assert result.failures == [{"leaves": [0], "strategy": "repair"}]


def test_a_relay_that_holds_nothing_needs_no_recovery():
    """On the grid, reencode leaves the old leaves as relays."""
    options = {"topology": "grid", "recover": "reencode", "idle": "1@2", "correct_every": 1}
    result = certain_run(TELEPORT, "1", crash=["6@1", "0@5"], **options)
    assert result.failures[1:] == [{"leaves": [0], "strategy": "reroute"}]


@pytest.mark.parametrize(("topology", "crash", "lost"), [("line", "4@3", "4, 5, 6"), ("ring", "0,1@3", "0, 1, 2, 3")])
def test_a_network_cut_in_two_is_reported(topology, crash, lost):
    with network(topology=topology) as net:
        with pytest.raises(RunError, match=f"lost with leaves {lost}.*cut the network in two"):
            net.run(WITH_T, crash=crash)
        with pytest.raises(RunError, match="live leaves can be reached, and 7 are needed: dead relays have cut"):
            net.run(WITH_T)


def test_a_lack_of_spares_is_not_called_a_cut(tmp_path):
    (path := tmp_path / "net.txt").write_text("".join(f"c {leaf}\n" for leaf in range(7)) + "far away\n")
    with pytest.raises(RunError, match=r"too few spare leaves can be reached \(1 short\)$"):
        certain_run(WITH_T, "01", topology=str(path), client="c", crash="2@3")


@pytest.mark.parametrize("recover", ["repair", "reencode", "restart"])
def test_retries_are_bounded(recover):
    """Leaf 0 dies, and so does each spare once it has its seat. Many traps make for many spares."""
    step, seen = 14 if recover == "reencode" else 1, Counter()

    def doomed(_, leaf):
        seen[leaf] += 1
        return (leaf == 0 or leaf >= 127) and seen[leaf] == 2

    with dying(doomed) as receivers, pytest.raises(RunError, match="gave up after"):
        certain_run(TELEPORT, "1", recover=recover, traps=120, shots=1)
    assert max(receivers) < 127 + step * MAX_RECOVERIES


def losing_the_coordinator(net, when):
    def watch(event):
        if when(event):
            net._process._deployment._processes["coordinator"].content = None

    return watched(net, watch)


@pytest.mark.parametrize(("recover", "why"), [("auto", "3 restarts did not help"), ("none", "recover is none")])
def test_a_coordinator_that_keeps_dying_ends_the_run(recover, why):
    with losing_the_coordinator(network(recover=recover), lambda event: event["event"] == "round") as net:
        with pytest.raises(RunError, match=f"the coordinator was lost .* and {why}"):
            net.run(WITH_T)
        assert watched(net, lambda _: None).run(WITH_T).counts == {"01": 32}


def test_a_lost_leaf_is_reported_though_the_coordinator_dies_in_the_same_round():
    with losing_the_coordinator(network(), lambda event: event.get("strategy") == "repair") as net:
        result = net.run(WITH_T, crash="3@1", rounds=2)
    assert result.counts == {"01": 32}
    assert result.failures == [
        {"leaves": [3], "strategy": "repair"},
        {"leaves": [], "node": "coordinator", "strategy": "restart"},
    ]


def test_recover_none_fails_and_leaves_the_network_usable():
    with network(recover="none") as net:
        with pytest.raises(RunError, match=r"computation is lost with leaf 3 \(its process died\): recover is none"):
            net.run(WITH_T, crash="3@1")
        result = net.run(WITH_T)
    assert (result.counts, result.failures) == ({"01": 32}, [])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_stored_states_and_runs_share_a_network_through_many_crashes(protocol):
    states = [random_state(qubits, seed) for seed, qubits in enumerate((1, 2, 2))]
    with network(protocol=protocol) as net:
        options = [{"code": "five"}, {"traps": 3}, {"layout": "spread", "traps": 1}]
        stored = [net.store(state, **own) for state, own in zip(states, options, strict=True)]
        unprotected = net.store(STATE, code="four22")
        for lost in ([0, 1], [2, 3], [4, 8]):  # together, far beyond any of the codes
            net.crash(lost)
            net.apply([qml.T(0)], stored[0])
        assert net.run(WITH_T, crash="5,6@3").counts == {"01": 32}
        net.crash([9, 10])
        for state, handle, gates in zip(states, stored, ([qml.T(0)] * 3, [], []), strict=True):
            assert fidelity(state, net.retrieve(handle), gates) == pytest.approx(1, abs=1e-9)
        for _ in range(2):
            with pytest.raises(RunError, match="stored state is lost with leaves 0, 1 .*keeps no copy"):
                net.retrieve(unprotected)
        assert fidelity(STATE, net.retrieve(net.store(STATE))) == pytest.approx(1, abs=1e-9)
