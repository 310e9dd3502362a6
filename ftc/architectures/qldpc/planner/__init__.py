"""Planning for blocks that hold several logical qubits."""
