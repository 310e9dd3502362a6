"""qLDPC blocks whose logical qubits are addressed through Bacon-Shor blocks, on atoms that move."""
