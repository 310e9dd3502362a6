"""An exhaustive search for the fewest faults that flip a logical operator and no check."""

from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.typing import NDArray

from ftc.gf2 import ones

# These only limit the memory that the search takes.
_MOST_SETS = 8_000_000
_CHUNK = 1 << 15

Words = NDArray[np.uint64]


class OutOfEffortError(Exception):
    """The search used up its budget before it finished."""


class Exhaustive:
    """A meet-in-the-middle search: it branches on the faults of a violated check, and looks the last ones up.

    A set of faults is a row of words: random linear hashes of its syndrome and of its effect, then the syndrome.
    `checks` and `logicals` are masks of the faults that flip them, and `budget` is the number of words to look at.
    """

    def __init__(self, checks: Sequence[int], logicals: Sequence[int], size: int, budget: int) -> None:
        rng = np.random.default_rng(0)
        self._budget = budget
        faults = np.zeros((size, 3 + len(checks) // 64), dtype=np.uint64)
        for column, rows in enumerate((checks, logicals)):
            for row in rows:
                faults[list(ones(row)), column] ^= rng.integers(1 << 63, dtype=np.uint64)
        self._faults_of_check = np.full((len(checks), max((row.bit_count() for row in checks), default=0)), size)
        for index, row in enumerate(checks):
            faults[list(ones(row)), 2 + index // 64] |= np.uint64(1 << index % 64)
            self._faults_of_check[index, : row.bit_count()] = list(ones(row))
        self._faults = faults
        self._size = size
        # Sets of `_tabled` faults, in the order of their last faults; and the same by their syndromes.
        self._sets = self._table = np.zeros((1, 2), dtype=np.uint64)
        self._tabled = 0

    def has_error(self, weight: int, firsts: Sequence[int]) -> bool:
        """Whether a logical error of this weight has a fault in `firsts`. Call it with increasing weights."""
        if 2 * (self._tabled + 1) < weight and comb(self._size, self._tabled + 1) <= _MOST_SETS:
            parts = [self._sets[: comb(last, self._tabled)] ^ self._faults[last, :2] for last in range(self._size)]
            self._sets = np.concatenate(parts)
            self._tabled = self._tabled + 1
            self._table = np.asfortranarray(self._sets[np.argsort(self._sets[:, 0])])
        return self._extends(self._faults[list(firsts)], weight - 1)

    def _extends(self, sets: Words, left: int) -> bool:
        """Whether `left` more faults can complete one of these sets to a logical error."""
        self._budget -= sets.size
        if self._budget < 0:
            raise OutOfEffortError
        if left == self._tabled:
            keys, effects = sets[np.argsort(sets[:, 0]), :2].T
            places = np.searchsorted(self._table[:, 0], keys).clip(max=len(self._table) - 1)
            return bool(np.any((self._table[places, 0] == keys) & (self._table[places, 1] != effects)))
        sets = sets[sets[:, 0] != 0]
        for start in range(0, len(sets), _CHUNK):
            part = sets[start : start + _CHUNK]
            # Some further fault must flip the first violated check.
            word = np.argmax(part[:, 2:] != 0, axis=1)
            violated = part[np.arange(len(part)), 2 + word]
            options = self._faults_of_check[64 * word + np.frexp(violated & ~(violated - np.uint64(1)))[1] - 1]
            rows, columns = np.nonzero(options != self._size)
            if self._extends(part[rows] ^ self._faults[options[rows, columns]], left - 1):
                return True
        return False
