"""Unannounced deaths on the inline runtime, and workloads whose right result is known exactly."""

from contextlib import contextmanager
from unittest.mock import patch

import blindleaf
from blindleaf.runtime.hosting.inline import InlineRuntime
from sampling import fidelity, random_state

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; '
# Each has one outcome, which a stray Pauli or a gate applied twice would change.
WITH_T = (
    HEADER + "qreg q[2]; h q[0]; cx q[0],q[1]; t q[1]; x q[1]; t q[0]; x q[1]; sdg q[0]; cx q[0],q[1]; h q[0]; x q[1];"
)
# Teleports S·H|1⟩ from q[0] to q[2] and undoes it there. The bits m and n are fair coins, and r is 1.
TELEPORT = HEADER + (
    "qreg q[3]; creg m[1]; creg n[1]; creg r[1]; x q[0]; h q[0]; s q[0]; h q[1]; cx q[1],q[2]; cx q[0],q[1]; h q[0]; "
    "measure q[0] -> m[0]; measure q[1] -> n[0]; if(n==1) x q[2]; if(m==1) z q[2]; sdg q[2]; h q[2]; "
    "measure q[2] -> r[0];"
)


@contextmanager
def dying(when):
    """Discard a leaf just before a delivery to it, if `when(number of the delivery, leaf)`. Yields all receivers.

    A delivery is a message from the client or an answer from the coordinator, so a leaf may also die after it has
    acted and before it has replied.
    """
    receivers, call = [], InlineRuntime.call

    def deliver(runtime, calls, deadline):
        for process, method, arguments in calls:
            if method == "advance":
                receivers.append(arguments[1][0][1])
                if when(len(receivers) - 1, receivers[-1]):
                    runtime.kill([process])
        return call(runtime, calls, deadline)

    with patch.object(InlineRuntime, "call", deliver):
        yield receivers


def at(*deliveries):
    return dying(lambda number, _: number in deliveries)


def stored_round_trip(qubits, gates, **options):
    """Store a random state, apply the gates, and check what comes back."""
    state = random_state(qubits, 1)
    with blindleaf.Network(runtime="inline", **{"shots": 16, "seed": 1} | options) as network:
        stored = network.store(state)
        network.apply(gates, stored)
        rho = network.retrieve(stored)
    assert abs(fidelity(state, rho, gates) - 1) < 1e-9
    assert stored.result.verdict == "accepted"
    return stored.result


def certain_run(circuit, ending, **options):
    """Run the circuit, and check that every shot is accepted and that its key ends so."""
    result = blindleaf.run(circuit, runtime="inline", **{"shots": 32, "seed": 1} | options)
    assert sum(count for key, count in result.counts.items() if key.endswith(ending)) == result.shots, result.counts
    return result
