"""The Pauli frame, applied to the atoms. Only its X part matters to a diagonal gate, so the rest stays in software."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ftc.codes.code import Code
from ftc.gf2 import Span, ones, transpose


class Flip(NamedTuple):
    """An X on a block's `qubit`, if the XOR of these `records` and `always` is 1."""

    qubit: int
    records: tuple[int, ...]
    always: bool


@cache
def _undoing(code: Code) -> list[tuple[int, ...]]:
    """For each Z check and then each logical Z, qubits whose flips change it and none of the others."""
    rows = [check.pauli.z for check in code.checks if check.basis == "Z"] + [z.z for z in code.logical_z]
    span = Span()
    for qubit, column in enumerate(transpose(rows, code.num_data)):
        span.add(column, 1 << qubit)
    found = [span.solve(1 << row) for row in range(len(rows))]
    assert None not in found, "the Z checks are independent"
    return [tuple(ones(own or 0)) for own in found]


def flips_for(code: Code, values: Sequence[tuple[set[int], bool]]) -> list[Flip]:
    """`values` are the records and the flip of each Z check, and then of each logical Z's frame. All become 0."""
    records, always = defaultdict[int, set[int]](set), defaultdict[int, bool](bool)
    for qubits, (own, flip) in zip(_undoing(code), values, strict=True):
        for qubit in qubits:
            records[qubit] ^= own
            always[qubit] ^= flip
    return [Flip(qubit, tuple(sorted(records[qubit])), always[qubit]) for qubit in sorted(records)]
