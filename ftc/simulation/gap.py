"""The complementary gap of a state that has just been grown (Gidney, Shutty and Jones, arXiv:2409.17595).

The syndrome is matched twice, with a logical operator forced each way. The gap is the difference of the two weights,
and a small one means that the decoder is unsure. It is taken as a part of the gap of an empty syndrome, so that one
cut suits any noise. Only the rounds that have been measured are used.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pymatching
import stim
from numpy.typing import NDArray

Bits = NDArray[np.uint8]


class _Edge(NamedTuple):
    first: int
    second: int | None
    weight: float
    flips: bool


def _sides(edges: list[_Edge]) -> list[bool]:
    """For each edge, whether it ends on the second of the patch's two boundaries.

    No loop inside the patch flips the observable, so all its flips can be pushed along a tree onto one boundary.
    """
    graph: nx.Graph[int] = nx.Graph()
    graph.add_edges_from((edge.first, edge.second, {"flips": edge.flips}) for edge in edges if edge.second is not None)
    is_flipped = {edges[0].first: False}
    for parent, child in nx.bfs_edges(graph, edges[0].first):
        is_flipped[child] = is_flipped[parent] ^ graph[parent][child]["flips"]
    return [edge.second is None and edge.flips != is_flipped[edge.first] for edge in edges]


class _Graph:
    """The matching graph of one observable. Nodes from `first_unmeasured` on are those of the round to come."""

    def __init__(self, edges: list[_Edge], first_unmeasured: int) -> None:
        nodes = sorted({node for edge in edges for node in edge[:2] if node is not None})
        self._measured = [node for node in nodes if node < first_unmeasured]
        self._unmeasured = len(nodes) - len(self._measured)
        place = {node: index for index, node in enumerate(nodes)}
        self._open = pymatching.Matching()
        self._closed = pymatching.Matching()
        for (first, second, weight, _), is_second_side in zip(edges, _sides(edges), strict=True):
            ends = sorted(place[node] for node in (first, second) if node is not None)
            _add(self._closed, [*ends, len(nodes)] if is_second_side else ends, weight, set())
            measured = [end for end in ends if end < len(self._measured)]
            if measured:
                _add(self._open, measured, weight, {end - len(self._measured) for end in ends[len(measured) :]})
        self._open.ensure_num_fault_ids(self._unmeasured)

    def gaps(self, events: Bits) -> NDArray[np.float64]:
        """A first matching guesses what the next round will show, so that the graph can be closed there."""
        measured = events[:, self._measured]
        closed = np.concatenate([measured, self._open.decode_batch(measured)], axis=1)
        forced = (np.pad(closed, ((0, 0), (0, 1)), constant_values=side) for side in (0, 1))
        first, second = (self._closed.decode_batch(each, return_weights=True)[1] for each in forced)
        gaps: NDArray[np.float64] = np.abs(first - second)
        return gaps


def _add(matching: pymatching.Matching, ends: list[int], weight: float, fault_ids: set[int]) -> None:
    add = matching.add_edge if len(ends) == 2 else matching.add_boundary_edge
    add(*ends, fault_ids=fault_ids, weight=weight, merge_strategy="smallest-weight")


class GapDecoder:
    """Decodes the growth of one patch.

    The `model` circuit ends with an ideal round, whose detectors are its last `closing` ones, and has the patch's two
    logical operators as observables.
    """

    def __init__(self, model: stim.Circuit, closing: int) -> None:
        errors = model.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
        self._matching = pymatching.Matching.from_detector_error_model(errors, enable_correlations=True)
        edges = self._matching.edges()
        inner: nx.Graph[int] = nx.Graph([(first, second) for first, second, _ in edges if second is not None])
        self._graphs = []
        for observable in range(model.num_observables):
            start = next((first for first, _, facts in edges if observable in facts["fault_ids"]), None)
            # Noise that is all of one kind leaves an observable without errors.
            if start is not None and start in inner:
                nodes = nx.node_connected_component(inner, start)
                found = [
                    _Edge(a, b, facts["weight"], observable in facts["fault_ids"])
                    for a, b, facts in edges
                    if a in nodes
                ]
                self._graphs.append(_Graph(found, model.num_detectors - closing))

    def gaps(self, events: Bits) -> NDArray[np.float64]:
        """The smaller gap of each shot, as a part of the gap with no events. A shot is a row of measured detectors."""
        gaps = np.full(len(events), np.inf)
        for graph in self._graphs if len(events) else ():
            gaps = np.minimum(gaps, graph.gaps(events) / graph.gaps(np.zeros_like(events[:1])))
        return gaps

    def flips(self, events: Bits) -> Bits:
        """The observables that each shot has flipped, from all its detectors, those of the ideal round too."""
        found: Bits = self._matching.decode_batch(events, enable_correlations=True)
        return found
