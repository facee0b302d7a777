"""A real leaf's syndrome extraction and correction, against the paper's circuits on default.qubit."""

import numpy as np
import pennylane as qml
import pytest
from blindleaf.agents.node.instructions import QuantumFunction
from blindleaf.agents.node.local_correction import Shares, extract_syndrome, fix
from blindleaf.agents.node.local_encoding import local_encoding
from blindleaf.agents.node.qubits import Qubits
from blindleaf.agents.protocols.steps.teleportation import take_share
from blindleaf.codes.local import local_code
from blindleaf.runtime.bus import Endpoint, new_key
from blindleaf.runtime.coordinator.coordinator import Coordinator
from blindleaf.runtime.coordinator.network_state import Conditions
from blindleaf.runtime.device import NodeDevice
from blindleaf.runtime.nodes import COORDINATOR
from blindleaf.runtime.noise import NoiseModel
from blindleaf.runtime.operations import Wire, clifford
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
    qubits = Qubits(NodeDevice(Endpoint("run", 0, {COORDINATOR: key})), len(errors))
    shares = Shares(qubits, local_encoding(name))

    def tick(request):
        return coordinator.tick(1, [], [request])[0][0]

    def correct():
        syndrome = qubits.run(extract_syndrome, 0, name)
        work = shares.correct([0])
        with pytest.raises(StopIteration):
            work.send(tick(next(work)[1]))
        return [outcome.bit for outcome in syndrome], shares.flags.pop(0, 0)

    def load():
        qml.StatePrep(STATE, [Wire(0)])

    def decode():
        for gate, positions in reversed(code.encoder):
            clifford(gate, *(Wire(0, position) for position in positions))

    qubits.run(QuantumFunction(load))
    shares.run(take_share, 0, 0, bits=[0, 0])
    for shot, error in enumerate(errors):
        for position, letter in enumerate(error):
            if letter != "I":
                qubits.run(fix, 0, position, letter, bits=[1 << shot])
    syndrome, flags = correct()
    assert correct() == ([0] * len(code.checks), 0)  # back in the code, so a flag is raised only once
    qubits.run(QuantumFunction(decode))
    qubits.resolve(tick(qubits.request()))

    for shot, error in enumerate(errors):
        expected, left = run_paper_circuit(name, error)
        assert "".join(str(bit >> shot & 1) for bit in syndrome) == expected
        assert flags >> shot & 1 == (expected == FLAG_SYNDROME)
        image = PAULIS[left].compute_matrix() @ STATE
        assert np.allclose(coordinator.density_matrix(1, 0, [(0, 0)], 1 << shot), np.outer(image, image.conj()))
