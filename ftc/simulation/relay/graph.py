"""The Tanner graph of an error model, in the arrays that the kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ftc.simulation.relay.faults import Faults

Indices = NDArray[np.uint32]

# Weights and messages are log-likelihood ratios, in these units per nat. 16 bits then hold the sum of 32 full messages.
UNIT = 16
LARGEST_MESSAGE = 64 * UNIT - 1
# A fault stays less likely than not, whatever its partners say.
LEAST_WEIGHT = UNIT // 2


class Tanner(NamedTuple):
    """Check c has the faults `faults[check_starts[c] : check_starts[c + 1]]`, and likewise each fault its `checks`."""

    check_starts: Indices
    faults: Indices
    fault_starts: Indices
    checks: Indices


class Graph(NamedTuple):
    """An error model for decoding. Its faults are in the order of their first checks.

    Attributes:
        weights: The log-likelihood ratio of each fault.
        first_faults: For each check, where the faults begin whose first check it is.
        neighbour_starts, neighbours: For each check, those that share a fault with it, likeliest first.
        partner_starts, partners, discounts: For each fault, those that it makes likelier, and by what weight.
        is_observed: For each check, whether its connected component has a fault that flips an observable.
    """

    tanner: Tanner
    weights: NDArray[np.int32]
    first_faults: Indices
    neighbour_starts: Indices
    neighbours: Indices
    partner_starts: Indices
    partners: Indices
    discounts: NDArray[np.int16]
    is_observed: NDArray[np.bool_]


def _arrays(matrix: csr_array) -> tuple[Indices, Indices]:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)


def _discounts(pairs: csr_array, probabilities: NDArray[np.float64]) -> csr_array:
    """log(P(a and b) / (P(a) P(b))) for the two parts of each error. It lowers a's weight once b is known."""
    found = pairs.copy()
    chances = probabilities.astype(np.float32)
    found.data /= np.repeat(chances, np.diff(pairs.indptr))
    found.data /= chances[pairs.indices]
    found.data = np.minimum(UNIT * np.log1p(found.data), LARGEST_MESSAGE)
    return found.astype(np.int16)


def graph_of(model: Faults) -> tuple[Graph, NDArray[np.intp]]:
    """The graph of the faults that can be detected, and their rows in the model."""
    model.detectors.sort_indices()
    starts = model.detectors.indptr
    rows = np.flatnonzero((np.diff(starts) > 0) & (model.probabilities > 0))
    rows = rows[np.argsort(model.detectors.indices[starts[rows]], kind="stable")]
    by_fault = model.detectors[rows]
    by_check = by_fault.T.tocsr()
    first_checks = by_fault.indices[by_fault.indptr[:-1]]
    probabilities = np.minimum(model.probabilities[rows], 0.5)
    weights = np.clip(np.rint(UNIT * np.log(1 / probabilities - 1)), 1, LARGEST_MESSAGE).astype(np.int32)
    shared = by_check @ by_fault.multiply(probabilities[:, None]).tocsr()
    order = np.lexsort((-shared.data, np.repeat(np.arange(shared.shape[0]), np.diff(shared.indptr))))
    component_of = connected_components(shared, directed=False)[1]
    observed = component_of[first_checks[np.diff(model.observables.indptr)[rows] > 0]]
    pairs = model.pairs[rows][:, rows]
    discounts = _discounts(pairs + pairs.T, probabilities)
    graph = Graph(
        Tanner(*_arrays(by_check), *_arrays(by_fault)),
        weights,
        np.searchsorted(first_checks, np.arange(by_check.shape[0] + 1)).astype(np.uint32),
        shared.indptr.astype(np.uint32),
        shared.indices[order].astype(np.uint32),
        *_arrays(discounts),
        discounts.data,
        np.isin(component_of, observed),
    )
    return graph, rows
