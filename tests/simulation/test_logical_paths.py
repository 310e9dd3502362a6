import math
from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import stim

from ftc.simulation.logical_paths import END, START, arcs_of, between_boundaries, path_sum, random_path
from ftc.simulation.matching_graph import MatchingGraph


def allowed_paths(graph):
    """By brute force: those that never come nearer to START, and whose sideways runs only rise or only fall."""
    depths = nx.single_source_shortest_path_length(nx.restricted_view(graph, [END], []), START) | {END: math.inf}
    for path in nx.all_simple_paths(graph, START, END):
        turns = (
            depths[a] == depths[b] == depths[c] and (a < b) != (b < c) for (a, b), (_, c) in pairwise(pairwise(path))
        )
        if all(depths[a] <= depths[b] for a, b in pairwise(path)) and not any(turns):
            yield frozenset(graph.edges[step]["number"] for step in pairwise(path))


@pytest.mark.parametrize("seed", range(8))
def test_sums_and_random_paths_are_those_of_a_search_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(10, 4, 0.5, seed=seed)
    graph.remove_edges_from([(START, END)])
    ends = np.array(graph.edges)
    nx.set_edge_attributes(graph, {edge: number for number, edge in enumerate(graph.edges)}, "number")
    factors, arcs = rng.uniform(0.2, 3, len(ends)), arcs_of(ends)
    products = {path: math.prod(factors[list(path)]) for path in allowed_paths(graph)}
    flows = np.zeros(len(arcs.edges))
    total = path_sum(arcs, factors, flows)
    assert total == pytest.approx(sum(products.values())) and len(products) > 2
    drawn = Counter(frozenset(random_path(arcs, flows, rng).tolist()) for _ in range(4000))
    assert drawn.keys() <= products.keys()
    assert all(drawn[path] / 4000 == pytest.approx(product / total, abs=0.03) for path, product in products.items())


@pytest.mark.parametrize("flipping", range(4))
def test_the_boundaries_are_told_apart_wherever_the_observable_lies(flipping):
    edges = ["D0", "D0 D1", "D1 D2", "D2", "D3"]
    edges[flipping] += " L0"
    graph = MatchingGraph(stim.DetectorErrorModel("\n".join(f"error(0.1) {edge}" for edge in edges)))
    kept, ends = between_boundaries(graph, 0, first_node=2)
    assert kept.tolist() == [0, 1, 2, 3]
    assert ends[1:3].tolist() == [[2, 3], [3, 4]] and {ends[0, 1], ends[3, 1]} == {START, END}
