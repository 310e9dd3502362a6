"""A search for light logical errors by simulated annealing. On large codes it finds lighter ones than BP-OSD does.

Any error of a logical class is one operator of that class, times some runs of the qubits of each check. A run costs a
hook error at each end that lies inside its check, and what is left on the data costs one fault for each qubit.
"""

from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ftc.codes.hooks import Orders
from ftc.codes.matrices import as_array

# These only steer the search. The inverse temperature rises from the first to the second over the sweeps.
_HOT, _COLD = 2.2, 3.2
_SWEEPS = 4000


def _anneal(orders: NDArray[np.int64], sizes: NDArray[np.int64], errors: NDArray[np.int64], seed: int) -> int:
    """The least weight that is reached from single `errors`. Row c of `orders` begins with check c's qubits."""
    covered = np.zeros(orders.shape, np.int64)
    weight = least = int(errors.sum())
    state = np.uint64(seed)
    for sweep in range(_SWEEPS):
        acceptance = 65536 * np.exp(-(_HOT + (_COLD - _HOT) * sweep / _SWEEPS) * np.arange(orders.shape[1] + 3))
        for check in range(len(orders)):
            # Knuth's generator for MMIX, whose upper 48 bits give the two ends of a run and the chance to take it.
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            bits, size = np.int64(state >> np.uint64(16)), sizes[check]
            first, stop = (bits >> 32) * size >> 16, (bits >> 16 & 65535) * size >> 16
            if first >= stop:
                first, stop = (0, size) if first == stop else (0, first) if stop % 2 else (first, size)
            change = 0
            for place in range(first, stop):
                change += 1 - 2 * errors[orders[check, place]]
            for end in (first, stop):
                if 0 < end < size:
                    change += 1 - 2 * (covered[check, end - 1] ^ covered[check, end])
            if change <= 0 or bits & 65535 < acceptance[change]:
                for place in range(first, stop):
                    errors[orders[check, place]] ^= 1
                    covered[check, place] ^= 1
                weight += change
                least = min(least, weight)
    return least


def annealed_weights(num_qubits: int, orders: Orders, logicals: Sequence[int]) -> list[int]:
    """For each logical operator, the fewest single and hook errors that are found to make one of its class."""
    sizes = np.array([len(order) for order in orders], dtype=np.int64)
    table = np.zeros((len(orders), sizes.max(initial=1)), dtype=np.int64)
    for row, order in zip(table, orders, strict=True):
        row[: len(order)] = order
    starts = as_array(logicals, num_qubits).astype(np.int64)
    anneal = njit(_anneal)
    return [int(anneal(table, sizes, errors, seed)) for seed, errors in enumerate(starts)]
