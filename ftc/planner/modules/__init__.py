"""Splits a plan between modules: `partition` assigns the blocks, and `spreading` and `linking` rewrite the calls."""
