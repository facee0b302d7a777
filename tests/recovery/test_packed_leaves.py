"""Which leaves die together. The inline runtime packs leaves here as Ray's does, without the cost of processes."""

import random
from collections import Counter
from types import SimpleNamespace

import blindleaf
import pytest
from blindleaf import Network, RunError
from blindleaf.runtime.hosting.inline import InlineRuntime
from blindleaf.runtime.hosting.leaf_pool import Hosting, LeafPool
from blindleaf.runtime.hosting.placement import MAX_ISOLATED_PROCESSES
from blindleaf.runtime.topology import CLIENT
from recovery.mishaps import WITH_T
from sampling import fidelity, random_state

BELL = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0],q[1];'


@pytest.fixture
def pack(monkeypatch):
    return lambda: monkeypatch.setattr(InlineRuntime, "has_processes", True)


@pytest.mark.parametrize(
    ("traps", "crash"), [(20, ["3@1"]), (0, ["3,5@1", "7@2"]), (20, ["all@2", "5@1"]), (20, ["10-26@2", "0-13@1"])]
)
@pytest.mark.parametrize("processes", [None, 1, 2])
def test_a_scheduled_crash_takes_only_the_named_leaves(pack, traps, crash, processes):
    options = {"runtime": "inline", "crash": crash, "processes": processes, "traps": traps, "seed": 2}
    alone = blindleaf.run(BELL, **options)
    pack()
    packed = blindleaf.run(BELL, **options)
    assert (packed.counts, packed.failures, packed.cost) == (alone.counts, alone.failures, alone.cost)


def test_a_killed_process_takes_all_its_leaves(pack):
    pack()
    state = random_state(1, 0)
    with Network(runtime="inline", processes=4) as net:
        stored = net.store(state)
        net.crash([5])
        assert fidelity(state, net.retrieve(stored)) == pytest.approx(1, abs=1e-9)
    assert stored.result.failures == [{"leaves": [1, 5], "strategy": "repair"}]
    with Network(runtime="inline", processes=2) as net:
        stored = net.store(state)
        net.crash([5])
        with pytest.raises(RunError, match="lost with leaves 1, 3, 5 "):
            net.retrieve(stored)


def test_a_leaf_that_is_due_to_crash_moves_out_but_is_not_revived(pack):
    pack()
    with Network(runtime="inline", processes=2, shots=32) as net:
        net.run(WITH_T)
        assert net.run(WITH_T, crash="2@3").failures == [{"leaves": [2], "strategy": "repair"}]
        net.crash([1])
        result = net.run(WITH_T, crash="3@3")
    assert (result.counts, result.failures) == ({"01": 32}, [{"leaves": [1, 3, 5], "strategy": "repair"}])


class Machines(InlineRuntime):
    """Inline processes that are packed, and said to be on several machines."""

    has_processes = True

    def __init__(self, count):
        super().__init__()
        self.names = [f"machine {number}" for number in range(count)]
        self.spawned = {}

    def machines(self):
        return self.names

    def spawn(self, factory, arguments, *, leaves=False, machine=None):
        process = super().spawn(factory, arguments)
        if leaves:
            self.spawned[process] = machine
        return process

    def running(self):
        return [process for process in self.spawned if process.content is not None]


class Nature:
    """In place of the coordinator, of which a pool needs little."""

    def __init__(self):
        self.keys = {}

    def admit(self, keys):
        self.keys.update(keys)

    def destroy(self, leaves):
        pass


def echo(job, packets):
    return packets


def pool_on(machines, processes=None):
    runtime, nature = Machines(machines), Nature()
    hosting = Hosting("run", "agents.leaf:Leaf", processes, 30, False)
    return LeafPool(runtime, SimpleNamespace(content=nature), hosting, {}), runtime, nature


def launch(pool, leaves):
    pool.launch(leaves)
    pool.await_launch()
    for process in pool.runtime.running():
        process.content.advance = echo


def answering(pool, leaves):
    return {receiver for _, receiver, _ in pool.advance(1, [(CLIENT, leaf, b"") for leaf in leaves])}


@pytest.mark.parametrize("processes", [None, "all", 4, 5, 9])
@pytest.mark.parametrize("doomed", [[], [[0], [8], [9]]])
def test_any_seven_seats_in_a_row_lose_at_most_two_with_one_of_four_machines(processes, doomed):
    pool, runtime, _ = pool_on(4, processes)
    pool.isolate(doomed, move=True)
    launch(pool, range(21))
    machines = pool.machines(range(21))
    for first in range(15):
        assert max(Counter(machines[leaf] for leaf in range(first, first + 7)).values()) == 2
    assert set(runtime.spawned.values()) == set(runtime.names)
    assert len(runtime.spawned) == (21 if processes == "all" else (processes or 4) + len(doomed))


def test_the_clients_machine_takes_the_odd_share_and_a_spare_the_place_of_the_dead():
    pool, runtime, _ = pool_on(3)
    launch(pool, range(7))
    machines = pool.machines(range(7))
    assert [list(machines.values()).count(name) for name in runtime.names] == [3, 2, 2]
    pool.write_off([5], "it lied")
    launch(pool, [7])
    assert pool.machines([7]) == {7: machines[5]}


@pytest.mark.parametrize(("leaves", "dying", "most"), [(7, 2, 7), (60, 3, 3 + 16 + 4), (200, 50, 32 + 16 + 4)])
def test_each_round_starts_whole_and_loses_only_its_own_victims(leaves, dying, most):
    pool, runtime, nature = pool_on(2)
    everyone, rng = range(leaves), random.Random(leaves)
    launch(pool, everyone)
    machines, victims = pool.machines(everyone), []
    for _ in range(25):
        old_keys = {leaf: nature.keys[leaf] for leaf in victims}
        doomed = rng.sample(everyone, dying)
        pool.revive(everyone)
        pool.isolate([[leaf] for leaf in doomed], move=True)
        launch(pool, everyone)
        assert not pool.dead and answering(pool, everyone) == set(everyone)
        assert all(nature.keys[leaf] != key for leaf, key in old_keys.items())
        assert len(runtime.running()) == pool.processes(everyone) <= most
        assert pool.machines(everyone) == machines

        victims = doomed[1:]  # the round ends before the first one's time
        pool.kill(victims)
        assert pool.processes(everyone) - len(runtime.running()) >= min(dying, MAX_ISOLATED_PROCESSES) - 1
        asked = set(everyone) - {victims[0]}  # nobody finds out about this one
        assert not pool.dead and answering(pool, asked) == set(everyone) - set(victims)
        assert pool.dead == dict.fromkeys(victims[1:], "its process died")
