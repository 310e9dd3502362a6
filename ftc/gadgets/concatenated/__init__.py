"""H, T and CNOT on the Steane code over the Reed-Muller code."""
