"""The Steane code over the 15-qubit Reed-Muller code (Jochym-O'Connor and Laflamme).

The qubits of either code are the non-zero binary words of 3 or 4 digits. An X check has those with one digit set, as
has a Z check of the Steane code. The Reed-Muller code also has a Z check for each two digits.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations, count, product
from typing import NamedTuple

from ftc.codes.code import Check, Code, Pauli

OUTER = range(1, 8)
INNER = range(1, 16)
# The words of a logical Z of either code. Each hook of the outer encoder is a pair that is as good as two qubits
# off this line, so no hook stands for a whole inner block.
OUTER_LINE = (3, 4, 7)
INNER_LINE = (1, 2, 3)
# A logical X of the inner code, which shares only its first word with `INNER_LINE`.
INNER_PLANE = tuple(word for word in INNER if not word & 2)
# The data, then for either basis an ancilla and its verifier.
COPIES = 5


class Concatenated(NamedTuple):
    """The code, and `blocks[outer word][inner word]`, its qubits. A bare outer qubit has only the inner word 15."""

    code: Code
    blocks: dict[int, dict[int, int]]


@cache
def concatenated_code(encoded: tuple[int, ...]) -> Concatenated:
    """The Steane code with its `encoded` qubits in Reed-Muller blocks. Columns are inner words, and rows outer ones.

    >>> print(concatenated_code(OUTER_LINE).code, concatenated_code(tuple(OUTER)).code, sep=", ")
    [[49,1,5]] concatenated code, [[105,1,9]] concatenated code
    """
    numbers = count()
    blocks = {outer: {inner: next(numbers) for inner in (INNER if outer in encoded else (15,))} for outer in OUTER}

    def logical(basis: str, words: Iterable[int]) -> list[int]:
        support = INNER_PLANE if basis == "X" else INNER_LINE
        return [blocks[outer][inner] for outer in words for inner in (support if outer in encoded else (15,))]

    digits = [1 << digit for digit in range(4)]
    two_digits = [first | second for first, second in combinations(digits, 2)]
    inner_checks = [("X", mask) for mask in digits] + [("Z", mask) for mask in digits + two_digits]
    rows = []
    for outer, (basis, mask) in product(encoded, inner_checks):
        rows.append((basis, [blocks[outer][word] for word in INNER if word & mask == mask]))
    rows += [(basis, logical(basis, (w for w in OUTER if w >> digit & 1))) for basis in "XZ" for digit in range(3)]
    # The line with the fewest encoded words gives the lightest logical operators.
    lines = (line for line in combinations(OUTER, 3) if line[0] ^ line[1] == line[2])
    line = min(lines, key=lambda words: len({*words} & {*encoded}))
    sites = [
        (4 * inner - 3, 2 * (len(OUTER) * copy + outer) - 1)
        for copy in range(COPIES)
        for outer, block in blocks.items()
        for inner in block
    ]
    checks = tuple(Check(basis, qubits[0], tuple(qubits), False) for basis, qubits in rows)
    x, z = (Pauli.of(basis, logical(basis, line)) for basis in "XZ")
    code = Code("concatenated code", tuple(sites), len(sites) // COPIES, checks, (x,), (z,), z.z.bit_count())
    return Concatenated(code, blocks)
