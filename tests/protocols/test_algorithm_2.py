"""A controlled-U between two leaves, on qubits that are entangled with each other and with a third."""

from collections import Counter

import blindleaf
import pennylane as qml
import pytest
from sampling import fidelity, random_state
from scipy.stats import unitary_group

SHOTS = 64


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("topology, pairs, bits", [("star", 2, 4), ("line", 3, 4 + 2 * 2)])
def test_random_unitary_on_entangled_inputs(topology, pairs, bits, seed):
    state, unitary = random_state(3, seed), unitary_group.rvs(2, random_state=seed)
    spent = Counter()

    class ThereAndBack(blindleaf.Protocol):
        requirements = blindleaf.Requirements(leaves=5)

        def store(self, names):
            ledger = self._parts.round.channel.ledger
            self.teleport((self.client, names[0]), (4, 0))
            self.teleport((self.client, names[1]), (1, 0))
            before = ledger.tally.copy()
            self.remote_gate((4, 0), unitary, (1, 0))
            spent.update(ledger.tally - before)

        def retrieve(self, names):
            self.teleport((4, 0), (self.client, names[0]))
            self.teleport((1, 0), (self.client, names[1]))

    with blindleaf.Network(protocol=ThereAndBack, topology=topology, runtime="inline", shots=SHOTS, seed=seed) as net:
        rho = net.retrieve(net.store(state))
    expected = qml.matrix(qml.ControlledQubitUnitary(unitary, [0, 1]), wire_order=range(3)) @ state
    assert fidelity(expected, rho) == pytest.approx(1, abs=1e-9)
    assert spent == Counter({("bell_pairs", "setup"): pairs * SHOTS, ("classical_bits", "setup"): bits * SHOTS})
