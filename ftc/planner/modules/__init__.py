"""Splitting a plan between modules."""
