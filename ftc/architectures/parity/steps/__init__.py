"""The physical steps of the parity code: deformation and teleportation, with bias-preserving gates only."""
