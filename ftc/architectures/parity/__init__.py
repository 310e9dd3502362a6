"""The parity (LHZ) code with code deformation, on a fixed grid of cat qubits."""
