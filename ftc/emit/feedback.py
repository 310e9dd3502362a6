"""The Pauli frame, applied to the qubits. Only its X part matters to a diagonal gate, so the rest stays in software."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ftc.codes.code import Code
from ftc.gf2 import Span, ones, transpose


class Flip(NamedTuple):
    """A `pauli` on a block's `qubit`, if the XOR of these `records` and `always` is 1."""

    pauli: str
    qubit: int
    records: tuple[int, ...]
    always: bool


@cache
def _undoing(code: Code, basis: str) -> list[tuple[int, ...]]:
    """For each check and then each logical operator of a basis, qubits whose flips change it and none of the others."""
    paulis = [check.pauli for check in code.checks if check.basis == basis]
    paulis += code.logical_z if basis == "Z" else code.logical_x
    rows = [pauli.z if basis == "Z" else pauli.x for pauli in paulis]
    span = Span()
    for qubit, column in enumerate(transpose(rows, len(code.sites))):
        span.add(column, 1 << qubit)
    found = [span.solve(1 << row) for row in range(len(rows))]
    assert None not in found, "the checks are independent"
    return [tuple(ones(qubits or 0)) for qubits in found]


def flips_for(code: Code, basis: str, values: Sequence[tuple[set[int], bool]]) -> list[Flip]:
    """The flips that make a basis's checks, and then its logical frames, 0. `values` are their records and flips."""
    records: defaultdict[int, set[int]] = defaultdict(set)
    always: defaultdict[int, bool] = defaultdict(bool)
    for qubits, (value_records, flip) in zip(_undoing(code, basis), values, strict=True):
        for qubit in qubits:
            records[qubit] ^= value_records
            always[qubit] ^= flip
    pauli = "X" if basis == "Z" else "Z"
    return [Flip(pauli, qubit, tuple(sorted(records[qubit])), always[qubit]) for qubit in sorted(records)]
