"""Rotated surface code patches with lattice surgery, on a fixed grid."""
