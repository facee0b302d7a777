"""What any node can do with its own qubits."""
