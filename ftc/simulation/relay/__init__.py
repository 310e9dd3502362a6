"""Relay-BP (Müller et al., arXiv:2506.01779). Its modules load numba, so import them only to decode."""
