"""A real leaf's syndrome extraction and correction, against the paper's circuits on default.qubit."""

import numpy as np
import pennylane as qml
import pytest
from blindleaf.agents.leaf.shares import Shares
from blindleaf.codes.local import local_code
from blindleaf.runtime.bus import Endpoint, new_key
from blindleaf.runtime.coordinator.coordinator import Coordinator
from blindleaf.runtime.coordinator.network_state import Conditions
from blindleaf.runtime.device import NodeDevice
from blindleaf.runtime.nodes import COORDINATOR
from blindleaf.runtime.noise import NoiseModel
from blindleaf.runtime.topology import Star
from paper_circuits import FLAG_SYNDROME, TABLES, WIRES, run_paper_circuit, single_error

STATE = np.array([0.8, 0.6 * np.exp(0.7j)])
PAULIS = {"I": qml.Identity, "X": qml.X, "Y": qml.Y, "Z": qml.Z}


@pytest.mark.parametrize("name", WIRES)
def test_a_leaf_gives_the_papers_syndromes_and_residual_errors(name):
    errors = [single_error(name, *cell) for cell in TABLES[name]]  # one in each shot
    key, coordinator, code = new_key(), Coordinator("run"), local_code(name)
    coordinator.admit({0: key})
    coordinator.open(1, Conditions(len(errors), 5, Star(1), NoiseModel()))
    device = NodeDevice(Endpoint("run", 0, {COORDINATOR: key}))
    shares = Shares(device, 0, len(errors), code)

    def settle():
        device.resolve(coordinator.tick(1, [], [device.request()])[0][0])

    def correct():
        syndrome = shares.syndrome(0)
        for _ in shares.correct([0]):
            settle()
        return [outcome.bit for outcome in syndrome], shares.flags.pop(0, 0)

    device.apply(qml.StatePrep(STATE, [0]))
    shares.halves.add(0)
    shares.prepare(0, half=0)
    wires = shares.held[0].wires
    for shot, error in enumerate(errors):
        for letter, wire in zip(error, wires, strict=True):
            device.apply(PAULIS[letter](wire), 1 << shot)
    syndrome, flags = correct()
    assert correct() == ([0] * len(code.checks), 0)  # back in the code, so a flag is raised only once
    for gate, positions in reversed(code.encoder):
        device.apply(getattr(qml, gate)([wires[position] for position in positions]))
    settle()

    for shot, error in enumerate(errors):
        expected, left = run_paper_circuit(name, error)
        assert "".join(str(bit >> shot & 1) for bit in syndrome) == expected
        assert flags >> shot & 1 == (expected == FLAG_SYNDROME)
        image = PAULIS[left].compute_matrix() @ STATE
        assert np.allclose(coordinator.density_matrix(1, 0, wires[:1], 1 << shot), np.outer(image, image.conj()))
