"""The Steane code concatenated with the Reed-Muller code, on atoms that move."""
