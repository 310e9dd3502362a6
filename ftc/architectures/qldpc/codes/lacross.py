"""La-cross codes: the hypergraph product of the open classical code of 1 + x + x^k with itself.

Pecorari, Guerci, Perrin and Pupillo, "Addressable gate-based logical computation with quantum LDPC codes" (2025).
"""

from functools import cache
from itertools import count, product

from ftc.architectures.qldpc.codes.addressing import Addressing, Representative
from ftc.architectures.qldpc.codes.patterns import basis_patterns, codewords, disjoint_lines, has_full_basis
from ftc.codes.cells import in_cells
from ftc.codes.code import Code
from ftc.codes.matrices import sum_of
from ftc.codes.orders import Layers, mirrored
from ftc.gf2 import mask, ones, transpose

# The degrees k of the seed polynomial for which codes are built.
DEGREES = range(2, 7)

# What `quickest_corners` finds for n = 7 and k = 4. They give nine moves at every size.
_CORNERS = (
    ((-1, -1), (1, 1)),
    ((-1, -1), (-1, -1)),
    ((-1, -1), (-1, 1)),
    ((-1, -1), (-1, -1)),
    ((-1, -1), (1, -1)),
    ((-1, 1), (1, 1)),
    ((1, 1), (1, 1)),
    ((1, -1), (1, 1)),
    ((-1, 1), (1, 1)),
    ((1, -1), (1, 1)),
)


@cache
def shortest_length(k: int, distance: int) -> int:
    """The smallest n for which the La-cross code of degree k has at least the distance.

    For k = 5, some lengths leave a logical operator with fewer disjoint representatives than the distance. A slightly
    longer code is then taken, if that has them all.

    >>> [shortest_length(2, distance) for distance in (4, 5, 7)]
    [6, 8, 11]
    """
    least = next(n for n in count(k + 1) if codewords(n, k)[0].bit_count() >= distance)
    return next((n for n in range(least, least + k + 1) if k != 5 or has_full_basis(n, k)), least)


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
        self._patterns = basis_patterns(n, k)
        self._labels = tuple(transpose(self._patterns, n))
        self.width = self._patterns[-1].bit_count()
        self.cat_rounds = next(r for r in count(1) if all(self._is_safe(pattern, r) for pattern in self._patterns))
        self.code = self._code()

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
        sets = disjoint_lines(self._labels, label, self.distance)
        if len(pairs) > 1 and (len(sets) < self.distance or not self._is_safe(pattern, self.cat_rounds)):
            return ()
        along, across = (1, n) if basis == "X" else (n, 1)
        return tuple(tuple(tuple(line * across + p * along for p in ones(pattern)) for line in lines) for lines in sets)

    def _layers(self) -> tuple[Layers, Layers]:
        """Ten CNOT layers: X checks act on the main lattice and then on the small one, and Z checks mirror them.

        In the middle two layers both make the long step, from k to 1, together. Any order keeps the distance.
        """
        n = self._n
        k = self._k
        r = n - k

        def small(a: int, b: int) -> int | None:
            return n * n + a * r + b if 0 <= a < r and 0 <= b < r else None

        x = [
            (*((a + e) * n + j for e in (k, 1, 0)), *(small(a, j - e) for e in (0, 1, k)))
            for a, j in product(range(r), range(n))
        ]
        z = [
            (*(i * n + b + e for e in (k, 1, 0)), *(small(i - e, b) for e in (0, 1, k)))
            for i, b in product(range(n), range(r))
        ]
        return mirrored(x, z, sides=(0, 0, 0, 1, 1, 1), middle=0)

    def _code(self) -> Code:
        """The code laid out in cells, with the two lattices alternating.

        A lattice row lies down a column of cells, so that logical X and Z run as they do in a surface block.
        Each ancilla rests beside the first qubit of its check.
        """
        n = self._n
        k = self._k
        r = n - k

        def cells(rows: range, columns: range, offset: int) -> list[tuple[int, int]]:
            return [(i, 2 * j + offset) for i, j in product(rows, columns)]

        def lightest(basis: str) -> list[int]:
            firsts = (min(self.representatives(basis, 1 << slot), key=len) for slot in range(k**2))
            return [mask(qubit for strand in strands for qubit in strand) for strands in firsts]

        return in_cells(
            f"La-cross code (k={self._k})",
            self.distance,
            data=cells(range(n), range(n), 0) + cells(range(r), range(r), 1),
            ancillas=cells(range(k, n), range(n), 0) + cells(range(n), range(k, n), 1),
            layers=self._layers(),
            logicals=(lightest("X"), lightest("Z")),
            corners=_CORNERS,
        )


@cache
def lacross_addressing(n: int, k: int) -> Addressing:
    """The La-cross code of length n and degree k, with its auxiliary block's parameters."""
    family = LaCross(n, k)
    rows = max(3, family.distance)
    return Addressing(family.code, rows, max(rows, family.width), family.cat_rounds, 0, cache(family.representatives))


def lacross_for_distance(k: int, distance: int) -> Addressing:
    """The smallest La-cross code of a degree in `DEGREES` that has at least this distance. It holds k^2 qubits.

    >>> print(lacross_for_distance(6, 11).code)
    [[1476,36,11]] La-cross code (k=6)
    """
    return lacross_addressing(shortest_length(k, distance), k)
