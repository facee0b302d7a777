"""The coordinator: qubits, Bell pairs, noise and time."""
