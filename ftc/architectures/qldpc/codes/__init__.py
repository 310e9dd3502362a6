"""The qLDPC codes, the Bacon-Shor code, and the logical operators through which the two meet."""
