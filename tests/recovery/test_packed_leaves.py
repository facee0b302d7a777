"""Which leaves die together. The inline runtime packs leaves here as Ray's does, without the cost of processes."""

import blindleaf
import pytest
from blindleaf import Network, RunError
from blindleaf.runtime.hosting.inline import InlineRuntime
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
