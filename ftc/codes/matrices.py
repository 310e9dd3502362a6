"""A CSS code as its two check matrices, and the search for light solutions of a linear system."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ftc.gf2 import Span, mask, ones, relations, transpose

DUAL = {"X": "Z", "Z": "X"}
# Limits the search for light checks only.
_ELIMINATIONS = 2000


@dataclass(frozen=True)
class CheckMatrices:
    """The X and Z check matrices of a CSS code. Each row is a mask of qubits."""

    num_qubits: int
    x: tuple[int, ...]
    z: tuple[int, ...]

    def rows(self, basis: str) -> tuple[int, ...]:
        return self.x if basis == "X" else self.z

    @cached_property
    def logicals(self) -> dict[str, list[int]]:
        """For each basis, independent logical operators. They are neither light nor paired."""
        found = {}
        for basis in "XZ":
            span = Span(self.rows(basis))
            kernel = relations(transpose(self.rows(DUAL[basis]), self.num_qubits))
            found[basis] = [vector for vector in kernel if span.add(vector) is None]
        return found

    @property
    def key(self) -> list[object]:
        """The matrices as JSON values, to identify a cached search."""
        return [self.num_qubits, list(map(hex, self.x)), list(map(hex, self.z))]


def as_array(rows: Sequence[int], width: int) -> NDArray[np.uint8]:
    """Rows given as masks, as a matrix of zeros and ones."""
    array = np.zeros((len(rows), width), dtype=np.uint8)
    for index, row in enumerate(rows):
        array[index, list(ones(row))] = 1
    return array


class LightSolutions:
    """Vectors of low weight whose parity is odd with the last `num_odd` rows and even with the others.

    Each is BP-OSD's answer under random priors, so it is light, but not always the lightest.
    """

    def __init__(self, rows: Sequence[int], width: int, rng: np.random.Generator, num_odd: int = 1) -> None:
        # ldpc takes half a second to import, which a cached search should not pay.
        from ldpc.bposd_decoder import BpOsdDecoder
        from scipy.sparse import csr_matrix

        self._width = width
        self._rng = rng
        self._parities = (np.arange(len(rows)) >= len(rows) - num_odd).astype(np.uint8)
        order = min(7, width - len(Span(rows)))
        self._decoder = BpOsdDecoder(
            csr_matrix(as_array(rows, width)),
            error_rate=0.05,
            max_iter=30,
            bp_method="minimum_sum",
            ms_scaling_factor=0,
            osd_method="osd_cs" if order else "osd0",
            osd_order=order,
            input_vector_type="syndrome",
        )

    def draw(self, avoided: int = 0) -> int:
        """A solution, which keeps off the `avoided` positions if it easily can."""
        priors = self._rng.uniform(0.01, 0.1, self._width)
        priors[list(ones(avoided))] = 1e-12
        self._decoder.update_channel_probs(priors)
        return mask(np.flatnonzero(self._decoder.decode(self._parities)).tolist())


def light_basis(rows: Sequence[int], width: int) -> list[int]:
    """Rows with the same span: the lightest of those that elimination on random columns gives."""
    rng = np.random.default_rng(0)
    seen = {*rows}
    for _ in range(_ELIMINATIONS):
        left = list(rows)
        done = list[int]()
        for column in rng.permutation(width).tolist():
            if (pivot := next((row for row in left if row >> column & 1), None)) is not None:
                left.remove(pivot)
                left = [row ^ pivot if row >> column & 1 else row for row in left]
                done = [row ^ pivot if row >> column & 1 else row for row in done]
                done.append(pivot)
        seen.update(done)
    span = Span()
    return [row for row in sorted(seen, key=lambda row: (row.bit_count(), row)) if span.add(row) is None]


def sum_of(vectors: Sequence[int], indices: Iterable[int]) -> int:
    """The sum over GF(2) of the vectors at these indices."""
    total = 0
    for index in indices:
        total ^= vectors[index]
    return total


def random_sum(vectors: Sequence[int], rng: np.random.Generator, *, may_be_empty: bool = True) -> int:
    """The sum over GF(2) of a random subset of the vectors."""
    chosen = rng.integers(2, size=len(vectors))
    if not may_be_empty:
        chosen[rng.integers(len(vectors))] = 1
    return sum_of(vectors, np.flatnonzero(chosen).tolist())
