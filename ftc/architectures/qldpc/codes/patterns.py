"""The classical code of 1 + x + x^k, and the basis of its words from which a La-cross code's logicals are made.

A basis word is a pattern. Each position, or line, has a label: the mask of the patterns that cross it. A logical
operator has one representative for each set of lines whose labels sum to that of one pattern alone.
"""

import random
from collections.abc import Iterator
from functools import cache
from itertools import combinations

from ftc.codes.matrices import sum_of
from ftc.gf2 import Span, ones, transpose

# Up to this degree all bases can be listed. The other two only limit the searches.
_MOST_LISTED = 4
_BASES_TRIED = 40
_DESCENTS = 12

Lines = tuple[tuple[int, ...], ...]


def _word(start: int, n: int, k: int) -> int:
    """The codeword that begins with the k bits of `start`. Each later bit is fixed by the k before it."""
    word = start
    for bit in range(n - k):
        word |= ((word >> bit ^ word >> bit + 1) & 1) << bit + k
    return word


@cache
def codewords(n: int, k: int) -> tuple[int, ...]:
    """The classical code's words other than 0, lightest first."""
    return tuple(sorted((_word(start, n, k) for start in range(1, 1 << k)), key=lambda word: (word.bit_count(), word)))


@cache
def disjoint_lines(labels: tuple[int, ...], wanted: int, most: int) -> Lines:
    """Up to `most` disjoint sets of lines whose labels sum to `wanted`, the smallest first."""
    free = set(range(len(labels)))
    found = list[tuple[int, ...]]()
    for size in range(1, max(labels).bit_length() + 1):
        fitting = [lines for lines in combinations(sorted(free), size) if sum_of(labels, lines) == wanted]
        for lines in sorted(fitting, key=lambda lines: lines[-1] - lines[0]):
            if free.issuperset(lines) and len(found) < most:
                found.append(lines)
                free.difference_update(lines)
        if len(found) == most or wanted not in Span(labels[line] for line in free):
            break
    return tuple(sorted(found))


def _packings(n: int, k: int) -> dict[int, Lines]:
    """The disjoint sets of lines for every label, in the basis of the words that begin with a single 1."""
    labels = tuple(transpose((_word(1 << bit, n, k) for bit in range(k)), n))
    distance = codewords(n, k)[0].bit_count()
    return {label: disjoint_lines(labels, label, distance) for label in range(1, 1 << k)}


def has_full_basis(n: int, k: int) -> bool:
    """Whether some basis gives every logical operator as many disjoint representatives as the distance."""
    distance = codewords(n, k)[0].bit_count()
    return len(Span(label for label, sets in _packings(n, k).items() if len(sets) == distance)) == k


def basis_patterns(n: int, k: int) -> tuple[int, ...]:
    """The basis, lightest first, that gives the most disjoint representatives, and then narrow ones."""
    return _listed_basis(n, k) if k <= _MOST_LISTED else _descended_basis(n, k)


def _listed_basis(n: int, k: int) -> tuple[int, ...]:
    distance = codewords(n, k)[0].bit_count()

    def cost(patterns: tuple[int, ...]) -> tuple[int, int, int]:
        labels = tuple(transpose(patterns, n))
        sets = [lines for index in range(k) for lines in disjoint_lines(labels, 1 << index, distance)]
        return -len(sets), patterns[-1].bit_count(), sum(map(len, sets))

    bases = (words for words in combinations(codewords(n, k), k) if len(Span(words)) == k)
    return min(sorted(bases, key=lambda words: words[-1].bit_count())[:_BASES_TRIED], key=cost)


# A basis, as each pattern with the label that is odd on it alone. Labels are as in `_packings`.
_Paired = list[tuple[int, int]]


def _exchanges(basis: _Paired) -> Iterator[_Paired]:
    """Every basis in which one label has some of the others added. Their patterns then have its pattern added."""
    labels = [label for _, label in basis]
    for index, (changed, _) in enumerate(basis):
        for summed in range(1 << len(basis)):
            if summed >> index & 1:
                other = [(pattern ^ changed * (summed >> i & 1), label) for i, (pattern, label) in enumerate(basis)]
                other[index] = changed, sum_of(labels, ones(summed))
                yield other


def _descended_basis(n: int, k: int) -> tuple[int, ...]:
    """The best of several descents from random bases. A logical operator weighs its pattern times its fewest lines."""
    packings = _packings(n, k)
    fewest = {label: min(map(len, sets)) for label, sets in packings.items()}

    def cost(basis: _Paired) -> tuple[int, ...]:
        weights = [pattern.bit_count() for pattern, _ in basis]
        representatives = sum(len(packings[label]) for _, label in basis)
        return -representatives, sum(fewest[label] for _, label in basis), max(weights), sum(weights)

    rng = random.Random(0)
    basis = [(_word(1 << bit, n, k), 1 << bit) for bit in range(k)]
    ends = []
    for _ in range(_DESCENTS):
        while cost(better := min(_exchanges(basis), key=cost)) < cost(basis):
            basis = better
        ends.append(basis)
        for _ in range(k):
            basis = rng.choice(list(_exchanges(basis)))
    return tuple(sorted((pattern for pattern, _ in min(ends, key=cost)), key=lambda word: (word.bit_count(), word)))
