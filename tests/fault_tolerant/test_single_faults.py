"""Every single fault at every slot of a run on the network, each in a shot of its own."""

import blindleaf
import numpy as np
import pennylane as qml
import pytest
from fault_tolerant.runs import ONE, OPTIONS, InSlots, noise, run
from sampling import random_state

KINDS = 7  # X, Y, Z or nothing on the share, with a true or a false reply


class EveryFault(InSlots):
    """An error on the half or after the gate equals one of these, so they are all that one fault can do."""

    def __init__(self, slots):
        super().__init__()
        self._slots = slots

    def _kinds(self, leaf, slot):
        assert slot < self._slots
        kinds = np.zeros(leaf.shots, np.uint8)
        first = (leaf.index * self._slots + slot) * KINDS
        kinds[first : first + KINDS] = range(1, KINDS + 1)
        return kinds

    def before_slot(self, leaf, slot):
        kinds = self._kinds(leaf, slot)
        for block in leaf.blocks[:1]:
            leaf.apply("X", block, when=kinds & 1)
            leaf.apply("Z", block, when=kinds & 2)

    def lies_in(self, leaf, slot):
        return self._kinds(leaf, slot) >> 2


def with_every_fault(circuit, **options):
    clean = run(circuit, shots=1, **options)
    pairs = int(clean.cost["bell_pairs"]["total"])
    return run(circuit, shots=KINDS * pairs, attack=EveryFault(pairs // clean.leaves), **options)


@pytest.mark.parametrize("code", ["steane", "five", "surface:3"])
def test_no_single_fault_changes_the_result_or_fires_a_trap(code):
    result = with_every_fault(ONE, code=code, traps=2)
    assert result.counts == {"1": result.shots}


def test_nor_does_one_in_idle_rounds_measurements_and_conditions():
    circuit = (
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; creg d[1]; '
        "h q; measure q -> c; if(c==1) ry(0.9) q; if(c==1) ry(pi-0.9) q; x q; measure q -> d;"
    )
    result = with_every_fault(circuit, code="five", idle="7@1", correct_every=1)
    assert set(result.counts) == {"01", "11"}
    assert result.accepted == result.shots


@pytest.mark.parametrize("repeats", [1, 2])
def test_with_too_few_repeats_some_do(repeats):
    assert with_every_fault(ONE, code="five", repeats=repeats).counts["0"] > 0


@pytest.mark.parametrize("code", ["steane", "five"])
def test_a_stored_and_rotated_state_is_default_qubits_under_every_single_fault(code):
    state, gates = random_state(1, 5), [qml.RX(0.7, 0), qml.H(0), qml.RY(-1.9, 0)]

    @qml.qnode(qml.device("default.qubit"))
    def ideal():
        qml.StatePrep(state, 0)
        for gate in gates:
            qml.apply(gate)
        return qml.density_matrix(0)

    def round_trip(**options):
        with blindleaf.Network(code=code, **OPTIONS | options) as network:
            stored = network.store(state)
            network.apply(gates, stored)
            return network.retrieve(stored), stored.result

    _, clean = round_trip(shots=1)
    pairs = int(clean.cost["bell_pairs"]["total"])
    rho, result = round_trip(shots=KINDS * pairs, attack=EveryFault(pairs // clean.leaves))
    assert result.accepted == result.shots
    assert np.allclose(rho, ideal(), atol=1e-9)


@pytest.mark.parametrize("code", ["steane", "five"])
@pytest.mark.slow
def test_a_tenth_of_the_noise_gives_less_than_a_fiftieth_of_the_errors(code):
    strong = run(code=code, noise=noise(), shots=400_000)
    weak = run(code=code, noise=noise(scale=0.1), shots=4_000_000)
    assert 0 < weak.counts["0"] / weak.shots < strong.counts["0"] / strong.shots / 50
