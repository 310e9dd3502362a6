"""Programs on logical qubits, and the passes that rewrite them. `preparation` runs the passes in order."""
