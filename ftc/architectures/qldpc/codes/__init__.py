"""The qLDPC codes, the auxiliary Bacon-Shor code, and the logical operators through which they interact."""
