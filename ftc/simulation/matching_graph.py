"""A decomposed error model as arrays: its edges, their weights, and what PyMatching's correlated pass makes of them."""

from functools import cached_property

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from ftc.scheduler.section import Integers
from ftc.scheduler.ticks import Floats
from ftc.simulation.circuit_text import sparse_rows
from ftc.simulation.edges import error_parts, indices_of


def _weights(chances: Floats) -> Floats:
    capped = np.minimum(chances, 0.5)
    weights: Floats = np.log((1 - capped) / capped)
    return weights


class MatchingGraph:
    """The edges of a model. Its nodes are the detectors and then the `boundary`, and an edge's `ends` are in order.

    `flipped` has a row of observables for each edge, and `edges_of_errors` a row of edges for each error.
    """

    def __init__(self, model: stim.DetectorErrorModel) -> None:
        self.boundary = model.num_detectors
        numbers: dict[str, int] = {}
        chances, rows = [], []
        for chance, parts in error_parts(model):
            chances.append(chance)
            rows.append([numbers.setdefault(part, len(numbers)) for part in parts if "D" in part])
        self.edges_of_errors = sparse_rows(rows, len(numbers))
        ends = [(*sorted(indices_of("D", part)), self.boundary)[:2] for part in numbers]
        self.ends: Integers = np.array(ends, np.int64).reshape(-1, 2)
        self.flipped = sparse_rows([indices_of("L", part) for part in numbers], model.num_observables)
        self._chances = np.array(chances)
        # An edge is flipped if an odd number of its errors occur.
        self._edge_chances = -np.expm1(np.log1p(-2 * self._chances.clip(max=0.499)) @ self.edges_of_errors) / 2
        self.weights = _weights(self._edge_chances)

    def implied_weights(self) -> csr_array:
        """For each edge, the weights that the others of its errors have if it is in the correction."""
        together = (self.edges_of_errors.T @ (self.edges_of_errors * self._chances[:, None])).tocoo()
        first, second, chances = (each[together.row != together.col] for each in (*together.coords, together.data))
        return csr_array((_weights(chances / self._edge_chances[first]), (first, second)), shape=together.shape)

    @cached_property
    def components(self) -> Integers:
        """For each edge, a number that is shared by all that are joined to it, other than through the boundary."""
        nodes, inner = self.boundary + 1, self.ends[self.ends[:, 1] < self.boundary]
        joined = coo_array((np.ones(len(inner)), inner.T), (nodes, nodes))
        found: Integers = connected_components(joined, directed=False)[1][self.ends[:, 0]]
        return found

    def joined_to(self, is_chosen: NDArray[np.bool_]) -> Integers:
        """The edges of the components that have a chosen edge."""
        return np.flatnonzero(np.isin(self.components, self.components[is_chosen]))
