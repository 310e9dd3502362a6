"""La-cross codes: the hypergraph product of the open classical code of 1 + x + x^k with itself.

Pecorari, Guerci, Perrin and Pupillo, "Addressable gate-based logical computation with quantum LDPC codes" (2025).
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations, count, product

from ftc.architectures.qldpc.codes.addressing import Addressing, Representative
from ftc.codes.cells import in_cells
from ftc.codes.code import Code
from ftc.codes.matrices import sum_of
from ftc.codes.orders import Layers
from ftc.gf2 import Span, mask, ones, transpose

# Limits the search for a basis of patterns only.
_BASES_TRIED = 40

Lines = tuple[tuple[int, ...], ...]


def codewords(n: int, k: int) -> list[int]:
    """The classical code's words other than 0, lightest first. Each bit is fixed by the k before it."""
    words = []
    for word in range(1, 1 << k):
        for bit in range(n - k):
            word |= ((word >> bit ^ word >> bit + 1) & 1) << bit + k
        words.append(word)
    return sorted(words, key=lambda word: (word.bit_count(), word))


def shortest_length(k: int, distance: int) -> int:
    """The smallest n for which the La-cross code of degree k has the distance.

    >>> [shortest_length(2, distance) for distance in (4, 5, 7)]
    [6, 8, 11]
    """
    return next(n for n in count(k + 1) if codewords(n, k)[0].bit_count() >= distance)


def _disjoint_lines(labels: Sequence[int], wanted: int, most: int) -> Lines:
    """Up to `most` disjoint sets of lines whose labels sum to `wanted`, the smallest first."""
    free = set(range(len(labels)))
    found = list[tuple[int, ...]]()
    for size in range(1, max(labels).bit_length() + 1):
        for lines in sorted(combinations(sorted(free), size), key=lambda lines: lines[-1] - lines[0]):
            if sum_of(labels, lines) == wanted and free.issuperset(lines) and len(found) < most:
                found.append(lines)
                free.difference_update(lines)
        if len(found) == most:
            break
    return tuple(sorted(found))


class LaCross:
    """The La-cross code on an n by n main lattice, and an (n - k) by (n - k) lattice between its rows.

    A logical X is a classical codeword, its pattern, written along some rows of the main lattice; a logical Z is one
    written down some columns. Only the sum of those lines' labels matters, where a line's label lists the basis
    patterns that cross it. Slot k u + v has its X in pattern v on rows that sum to label u, and its Z in pattern u on
    columns that sum to label v.

    >>> print(LaCross(6, 2).code)
    [[52,4,4]] La-cross code (k=2)
    """

    def __init__(self, n: int, k: int) -> None:
        self._n = n
        self._k = k
        self.distance = codewords(n, k)[0].bit_count()
        bases = (words for words in combinations(codewords(n, k), k) if len(Span(words)) == k)
        narrow = sorted(bases, key=lambda words: words[-1].bit_count())[:_BASES_TRIED]
        self._patterns = min(narrow, key=self._basis_cost)
        self._labels = transpose(self._patterns, n)
        self.width = self._patterns[-1].bit_count()
        self.cat_rounds = next(r for r in count(1) if all(self._is_safe(pattern, r) for pattern in self._patterns))
        self.code = self._code()

    def _basis_cost(self, patterns: tuple[int, ...]) -> tuple[int, int, int]:
        """Ranks bases of patterns: the most disjoint representatives, then the narrowest, then the fewest strands."""
        labels = transpose(patterns, self._n)
        sets = [_disjoint_lines(labels, 1 << index, self.distance) for index in range(self._k)]
        return (
            -sum(map(len, sets)),
            patterns[-1].bit_count(),
            sum(len(lines) for disjoint in sets for lines in disjoint),
        )

    def _is_safe(self, pattern: int, cat_rounds: int) -> bool:
        """Whether faults of a cat state on this pattern leave every other codeword at least `distance` faults away.

        A wrong result of one ZZ check, in each of the cat state's rounds, puts the rest of the pattern on the data.
        """
        for word in {*codewords(self._n, self._k)} - {pattern}:
            # The fewest faults that make `word` so far, if the cat state's error skips or covers the current qubit.
            without = within = (word & ~pattern).bit_count()
            for bit in (word >> place & 1 for place in ones(pattern)):
                cut = min(without, within) + cat_rounds + 1
                without = min(without, cut) + bit
                within = min(within, cut) + 1 - bit
            if min(without, within) < self.distance:
                return False
        return True

    def representatives(self, basis: str, slots: int) -> tuple[Representative, ...]:
        """Disjoint representatives of a product of slots, if it is one pattern, at most `width` long, on one label."""
        n = self._n
        k = self._k
        pairs = [divmod(slot, k) if basis == "X" else (slot % k, slot // k) for slot in ones(slots)]
        label = mask({line for line, _ in pairs})
        patterns = {pattern for _, pattern in pairs}
        pattern = sum_of(self._patterns, patterns)
        if len(pairs) != label.bit_count() * len(patterns) or pattern.bit_count() > self.width:
            return ()
        sets = _disjoint_lines(self._labels, label, self.distance)
        if len(pairs) > 1 and (len(sets) < self.distance or not self._is_safe(pattern, self.cat_rounds)):
            return ()
        along, across = (1, n) if basis == "X" else (n, 1)
        return tuple(tuple(tuple(line * across + p * along for p in ones(pattern)) for line in lines) for lines in sets)

    def _layers(self) -> tuple[Layers, Layers]:
        """Seven CNOT layers, in which X and Z checks interleave. Each check acts on its row in the middle three."""
        n = self._n
        k = self._k
        r = n - k
        offsets = (0, 1, k)

        def small(a: int, b: int) -> int | None:
            return n * n + a * r + b if 0 <= a < r and 0 <= b < r else None

        x: Layers = [
            (None, a * n + j, *(small(a, j - e) for e in offsets), (a + 1) * n + j, (a + k) * n + j)
            for a, j in product(range(r), range(n))
        ]
        z: Layers = [
            (small(i - k, b), small(i - 1, b), *(i * n + b + e for e in offsets), small(i, b), None)
            for i, b in product(range(n), range(r))
        ]
        return x, z

    def _code(self) -> Code:
        """The code laid out in cells, with the two lattices alternating.

        A lattice row lies down a column of cells, so that logical X and Z run as they do in a surface block.
        """
        n = self._n
        r = self._n - self._k

        def cells(rows: int, columns: int, offset: int) -> list[tuple[int, int]]:
            return [(i, 2 * j + offset) for i, j in product(range(rows), range(columns))]

        def lightest(basis: str) -> list[int]:
            firsts = (min(self.representatives(basis, 1 << slot), key=len) for slot in range(self._k**2))
            return [mask(qubit for strand in strands for qubit in strand) for strands in firsts]

        return in_cells(
            f"La-cross code (k={self._k})",
            self.distance,
            data=cells(n, n, 0) + cells(r, r, 1),
            ancillas=cells(r, n, 1) + cells(n, r, 0),
            layers=self._layers(),
            logicals=(lightest("X"), lightest("Z")),
        )


@cache
def lacross_addressing(n: int, k: int) -> Addressing:
    """The La-cross code of length n and degree k, with its auxiliary block's parameters."""
    family = LaCross(n, k)
    rows = max(3, family.distance)
    return Addressing(family.code, rows, max(rows, family.width), family.cat_rounds, 0, cache(family.representatives))
