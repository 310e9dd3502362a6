"""Addressing the logical qubits of any CSS code through an auxiliary Bacon-Shor block."""
