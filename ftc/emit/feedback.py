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
    return [tuple(ones(qubits or 0)) for qubits in found]


def flips_for(code: Code, values: Sequence[tuple[set[int], bool]]) -> list[Flip]:
    """The flips that make each Z check, and then each logical Z's frame, 0. `values` has their records and flips."""
    records: defaultdict[int, set[int]] = defaultdict(set)
    always: defaultdict[int, bool] = defaultdict(bool)
    for qubits, (value_records, flip) in zip(_undoing(code), values, strict=True):
        for qubit in qubits:
            records[qubit] ^= value_records
            always[qubit] ^= flip
    return [Flip(qubit, tuple(sorted(records[qubit])), always[qubit]) for qubit in sorted(records)]
