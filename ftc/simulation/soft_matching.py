"""Matching that also says how sure it is: the cost of each other way in which the observables could have flipped.

A cost is the length of a path between two boundaries, on which the correction's own edges count as negative. One search
finds the paths for all observables. Its costs are nearly always the complementary gaps of arXiv:2312.04522, which would
each take a further matching.
"""

from typing import NamedTuple

import numpy as np
import pymatching
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ftc.scheduler.section import Integers
from ftc.scheduler.ticks import Floats
from ftc.simulation.boundary_paths import boundary_paths
from ftc.simulation.matching_graph import MatchingGraph

# A set of observables is one signed integer of 64 bits.
_MOST_OBSERVABLES = 63


class SoftAnswer(NamedTuple):
    """The mask of the observables that matching `flips`, and the `costs` of also flipping each of these `others`.

    A cost is the logarithm of the odds against it.
    """

    flips: int
    others: Integers
    costs: Floats


class SoftMatching:
    """Correlated matching for a decomposed `model`."""

    def __init__(self, model: stim.DetectorErrorModel) -> None:
        assert model.num_observables <= _MOST_OBSERVABLES
        self._matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
        graph = MatchingGraph(model)
        self._boundary, self._ends, self._weights = graph.boundary, graph.ends, graph.weights
        self._masks = graph.flipped @ (1 << np.arange(model.num_observables))
        self._numbers = {(a, b): number for number, (a, b) in enumerate(self._ends.tolist())}
        self._implied = graph.implied_weights()
        searched = graph.joined_to(self._masks != 0)
        places = self._ends[searched].ravel(), searched.repeat(2)
        self._edges_at = csr_array((np.ones(2 * len(searched)), places), shape=(self._boundary + 1, len(self._ends)))

    def _matched(self, events: NDArray[np.uint8], *, is_correlated: bool) -> Integers:
        pairs = self._matching.decode_to_edges_array(events, enable_correlations=is_correlated)
        nodes = np.sort(np.where(pairs < 0, self._boundary, pairs), axis=1)
        return np.array([self._numbers[a, b] for a, b in nodes.tolist()], dtype=np.int64)

    def decode(self, events: NDArray[np.uint8]) -> SoftAnswer:
        """One shot, with a byte for each detector."""
        # These are the weights for which the correlated pass finds the lightest correction.
        costs, implied = self._weights.copy(), self._implied[self._matched(events, is_correlated=False)]
        np.minimum.at(costs, implied.indices, implied.data)
        correction = self._matched(events, is_correlated=True)
        costs[correction] *= -1
        flips = int(np.bitwise_xor.reduce(self._masks[correction]))
        starts, edges_at = self._edges_at.indptr, self._edges_at.indices
        return SoftAnswer(flips, *boundary_paths(starts, edges_at, self._ends, self._masks, costs))
