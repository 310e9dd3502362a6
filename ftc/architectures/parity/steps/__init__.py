"""Deformation of the parity code, and teleportation, with gates that keep X errors X errors."""
