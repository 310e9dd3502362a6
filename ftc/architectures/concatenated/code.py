"""The Steane code over the 15-qubit Reed-Muller code (Jochym-O'Connor and Laflamme).

The qubits of either code are the non-zero binary words of 3 or 4 digits. An X check has those with one digit set, as
has a Z check of the Steane code. The Reed-Muller code also has a Z check for each two digits.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations, count
from typing import NamedTuple

from ftc.codes.code import Check, Code, Pauli

OUTER, INNER = range(1, 8), range(1, 16)
# The words of a logical Z of either code. Each hook of the outer encoder is a pair that is as good as two qubits
# off this line, so no hook stands for a whole inner block.
OUTER_LINE, INNER_LINE = (3, 4, 7), (1, 2, 3)
# A logical X of the inner code, which shares only its first word with `INNER_LINE`.
INNER_PLANE = tuple(word for word in INNER if not word & 2)
# The data, then for either basis an ancilla and its verifier.
COPIES = 5


class Concatenated(NamedTuple):
    """`blocks` gives the qubits that stand for each outer word: 15 by their inner words, or one under the word 15."""

    code: Code
    blocks: dict[int, dict[int, int]]


@cache
def concatenated_code(encoded: tuple[int, ...]) -> Concatenated:
    """Only the `encoded` outer words get an inner code. A block's column is an inner word, and its row an outer one.

    >>> print(concatenated_code(OUTER_LINE).code, concatenated_code(tuple(OUTER)).code, sep=", ")
    [[49,1,5]] concatenated code, [[105,1,9]] concatenated code
    """
    numbers = count()
    blocks = {outer: {inner: next(numbers) for inner in (INNER if outer in encoded else (15,))} for outer in OUTER}

    def logical(basis: str, words: Iterable[int]) -> list[int]:
        support = INNER_PLANE if basis == "X" else INNER_LINE
        return [blocks[outer][inner] for outer in words for inner in (support if outer in encoded else (15,))]

    rows = []
    for outer in encoded:
        digits = [1 << digit for digit in range(4)]
        masks = [("X", own) for own in digits] + [("Z", own) for own in (*digits, *map(sum, combinations(digits, 2)))]
        rows += [(basis, [blocks[outer][word] for word in INNER if word & own == own]) for basis, own in masks]
    rows += [(basis, logical(basis, (w for w in OUTER if w >> digit & 1))) for basis in "XZ" for digit in range(3)]
    # Of the lines, that with the fewest encoded words gives the lightest logical operators.
    lines = (line for line in combinations(OUTER, 3) if line[0] ^ line[1] == line[2])
    line = min(lines, key=lambda own: len({*own} & {*encoded}))
    sites = [
        (4 * inner - 3, 2 * (len(OUTER) * copy + outer) - 1)
        for copy in range(COPIES)
        for outer, own in blocks.items()
        for inner in own
    ]
    checks = tuple(Check(basis, qubits[0], tuple(qubits), False) for basis, qubits in rows)
    x, z = (Pauli.of(basis, logical(basis, line)) for basis in "XZ")
    code = Code("concatenated code", tuple(sites), len(sites) // COPIES, checks, (x,), (z,), z.z.bit_count())
    return Concatenated(code, blocks)
