"""QIR, in its base and adaptive profiles."""
