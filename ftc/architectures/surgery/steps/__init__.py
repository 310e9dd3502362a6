"""Lattice surgery on rotated surface patches."""
