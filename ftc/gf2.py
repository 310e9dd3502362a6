"""Linear algebra over GF(2), with Python integers as vectors."""

from collections.abc import Iterable, Iterator


def ones(vector: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    while vector:
        low = vector & -vector
        yield low.bit_length() - 1
        vector ^= low


def mask(positions: Iterable[int]) -> int:
    """The sum of the unit vectors at `positions`."""
    vector = 0
    for position in positions:
        vector ^= 1 << position
    return vector


def transpose(rows: Iterable[int], width: int) -> list[int]:
    columns = [0] * width
    for index, row in enumerate(rows):
        for position in ones(row):
            columns[position] |= 1 << index
    return columns


class Span:
    """A subspace, grown by Gaussian elimination. Each vector has a label, and labels add as their vectors do."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._rows: dict[int, tuple[int, int]] = {}
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, vector: int) -> bool:
        return self.solve(vector) is not None

    def _reduce(self, vector: int, label: int) -> tuple[int, int]:
        while row := self._rows.get(vector.bit_length()):
            vector ^= row[0]
            label ^= row[1]
        return vector, label

    def add(self, vector: int, label: int = 0) -> int | None:
        """Add an independent vector and return None, or return the labels that sum to zero with it."""
        vector, label = self._reduce(vector, label)
        if not vector:
            return label
        self._rows[vector.bit_length()] = (vector, label)
        return None

    def solve(self, vector: int) -> int | None:
        """The summed labels of vectors that add up to `vector`, or None if it is outside the span."""
        rest, label = self._reduce(vector, 0)
        return None if rest else label


def relations(vectors: Iterable[int]) -> list[int]:
    """A basis of the subsets of `vectors` that sum to zero, each as a mask of indices."""
    span = Span()
    found = (span.add(vector, 1 << index) for index, vector in enumerate(vectors))
    return [relation for relation in found if relation is not None]
