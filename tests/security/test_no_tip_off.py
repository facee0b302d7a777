"""What the client does follows from its plan and from what it has seen, and never from the emulator's schedule."""

import blindleaf
import pytest

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[2]; '
CIRCUIT = HEADER + "h q; t q; s q; h q; measure q[0] -> c[0]; x q; h q; measure q[0] -> c[1];"
PROTOCOLS = pytest.mark.parametrize("protocol", ["paper", "oblivious", "fault-tolerant"])


def running(network):
    network.run(CIRCUIT)


def storing(network):
    stored = network.store([0.6, 0.8])
    network.idle(stored)
    network.retrieve(stored)


def instructions(spoken):
    """Without the values of their bits: a death draws on nature's coins, so later coins fall differently."""
    return [{leaf: (listing, len(bits)) for leaf, (listing, bits) in messages.items()} for messages in spoken]


@PROTOCOLS
@pytest.mark.parametrize(("use", "point"), [(running, "@0"), (running, "@3"), (running, ""), (storing, "")])
def test_until_it_finds_a_leaf_dead_the_client_says_what_it_would_have_said_anyway(overheard, protocol, use, point):
    # A named point is a barrier for the compiler, so the run with no crash gets an idle stretch of no length there.
    options = {"protocol": protocol, "code": "four22", "seed": 1, "idle": [f"0{point}"] if point else []}
    whole = overheard(use, **options)
    begun = overheard(use, until_a_loss=True, crash=f"1{point}", **options)
    assert 1 in begun[-1]
    assert instructions(begun) == instructions(whole[: len(begun)])


@pytest.mark.parametrize("protocol", ["paper", "oblivious"])
def test_a_random_death_is_found_only_by_asking(overheard, protocol):
    options = {"protocol": protocol, "code": "five", "seed": 1, "idle": "4", "correct_every": 2, "noise": "cycle=1"}
    whole = overheard(running, **options)
    begun = overheard(running, until_a_loss=True, leaf={"2": {"noise": "lifetime=0.5"}}, **options)
    assert instructions(begun) == instructions(whole[: len(begun)])
    assert len(begun) < len(whole)


@PROTOCOLS
@pytest.mark.parametrize("use", [running, storing])
def test_the_cue_for_an_attack_changes_no_message(overheard, protocol, use):
    options = {"protocol": protocol, "code": "four22", "seed": 1, "traps": 1}
    assert overheard(use, attack=blindleaf.Attack(), **options) == overheard(use, **options)


@pytest.mark.parametrize("protocol", ["paper", "oblivious"])
def test_leaves_that_die_between_clifford_gates_are_found_together(protocol):
    circuit = HEADER + "h q; s q; x q; sdg q; h q; measure q[0] -> c[0];"
    options = {"protocol": protocol, "crash": ["0@1", "1@2", "2@3"], "runtime": "inline", "shots": 20, "seed": 1}
    result = blindleaf.run(circuit, **options)
    assert result.failures == [{"leaves": [0, 1, 2], "strategy": "reencode"}]
    assert result.counts == blindleaf.run(circuit, runtime="inline", shots=20).counts
    with pytest.raises(blindleaf.RunError, match="more than the code steane can correct"):
        blindleaf.run(circuit, recover="repair", **options)
