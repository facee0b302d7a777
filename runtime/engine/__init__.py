"""The exact joint state of all qubits, over a batch of shots."""
