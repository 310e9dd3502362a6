"""A CSS code as its two check matrices, and the search for light solutions of a linear system."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ftc.gf2 import Span, mask, ones, relations, transpose

DUAL = {"X": "Z", "Z": "X"}
_ELIMINATIONS = 2000


@dataclass(frozen=True)
class CheckMatrices:
    """Each row is a mask of qubits."""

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
            span, kernel = Span(self.rows(basis)), relations(transpose(self.rows(DUAL[basis]), self.num_qubits))
            found[basis] = [vector for vector in kernel if span.add(vector) is None]
        return found

    @property
    def key(self) -> list[object]:
        return [self.num_qubits, list(map(hex, self.x)), list(map(hex, self.z))]


def as_array(rows: Sequence[int], width: int) -> NDArray[np.uint8]:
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

        self._width, self._rng = width, rng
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
    rng, seen = np.random.default_rng(0), {*rows}
    for _ in range(_ELIMINATIONS):
        left, done = list(rows), list[int]()
        for column in rng.permutation(width).tolist():
            if (pivot := next((row for row in left if row >> column & 1), None)) is not None:
                left.remove(pivot)
                left, done = ([row ^ pivot * (row >> column & 1) for row in own] for own in (left, done))
                done.append(pivot)
        seen.update(done)
    span = Span()
    return [row for row in sorted(seen, key=lambda row: (row.bit_count(), row)) if span.add(row) is None]


def random_sum(vectors: Sequence[int], rng: np.random.Generator, *, may_be_empty: bool = True) -> int:
    chosen = rng.integers(2, size=len(vectors))
    if not may_be_empty:
        chosen[rng.integers(len(vectors))] = 1
    total = 0
    for index in np.flatnonzero(chosen).tolist():
        total ^= vectors[index]
    return total
