"""The light codewords of a classical code, whose weights set how often its X errors go uncorrected.

A codeword is given by the logical qubits that it flips, as a mask. Those masks are the same at every distance.
"""

from functools import cache, reduce
from operator import xor

import numpy as np

from ftc.codes.code import Code
from ftc.gf2 import ones
from ftc.scheduler.ticks import Floats

# A codeword that is heavier than the distance by more than this fails too seldom to count.
MOST_EXCESS = 2
# With more logical qubits, only those codewords are listed that can be light in a band of the parity code.
_MOST_FOR_ALL = 6


@cache
def light_codewords(slots: int) -> tuple[int, ...]:
    """All of a small code's. Of a larger one's: each line, each pair of neighbours, and all lines together."""
    if slots <= _MOST_FOR_ALL:
        return tuple(range(1, 1 << slots))
    return *(1 << slot for slot in range(slots)), *(3 << slot for slot in range(slots - 1)), (1 << slots) - 1


@cache
def by_excess(code: Code, distance: int, cut_line: int | None = None) -> Floats:
    """A row for each light codeword, with a 1 in the column of its weight beyond `distance`.

    While a `cut_line` is measured in X its qubits are out of the code. Only the codewords that it shortens count then.
    """
    cut = 0 if cut_line is None else code.logical_x[cut_line].x
    codewords = light_codewords(len(code.logical_x))
    table = np.zeros((len(codewords), MOST_EXCESS + 1))
    for row, slots in zip(table, codewords, strict=True):
        qubits = reduce(xor, (code.logical_x[slot].x for slot in ones(slots)))
        weight = (qubits & ~cut).bit_count()
        if weight and weight - distance <= MOST_EXCESS and (qubits & cut or not cut):
            row[max(0, weight - distance)] = 1
    return table
