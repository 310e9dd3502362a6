"""The floor plan, router and scheduler for lattice surgery."""
