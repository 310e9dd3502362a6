"""The paths of a matching graph that flip an observable: sums over them, and random ones.

A path counts as the product of its edges' factors. At each step it gets further from its first boundary, or moves
sideways. A run of sideways steps visits nodes of only rising or only falling numbers, so no edge is taken twice.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from ftc.scheduler.section import Integers
from ftc.scheduler.ticks import Floats
from ftc.simulation.kernels import kernel
from ftc.simulation.matching_graph import MatchingGraph

START, END = 0, 1
_NO_EDGE = -1


def between_boundaries(graph: MatchingGraph, observable: int, first_node: int) -> tuple[Integers, Integers]:
    """The edges on which an observable can flip, and their ends, with the boundary split into START and END.

    The detectors are numbered from `first_node`. Raises ValueError if a closed loop flips the observable.
    """
    flips = graph.flipped[:, [observable]].toarray().ravel()
    edges = graph.joined_to(flips > 0)
    ends, flips = graph.ends[edges], flips[edges]
    is_inner = ends[:, 1] < graph.boundary
    # Each detector has a copy for each value of the observable, and an edge that flips it joins unlike copies.
    first, second = 2 * ends[is_inner, 0], 2 * ends[is_inner, 1] + flips[is_inner]
    pairs = np.append(first, first ^ 1), np.append(second, second ^ 1)
    joined = coo_array((np.ones(2 * len(first)), pairs), (2 * graph.boundary,) * 2)
    even, odd = connected_components(joined, directed=False)[1].reshape(-1, 2).T
    if (even == odd).any():
        raise ValueError("a closed loop flips an observable")
    sides = np.where((even > odd)[ends[:, 0]] ^ (flips > 0), END, START)
    return edges, np.column_stack([first_node + ends[:, 0], np.where(is_inner, first_node + ends[:, 1], sides)])


class Arcs(NamedTuple):
    """Directed edges, in an order that every path keeps. Each goes from its tail to its head, along one of the `edges`.

    Those that lead to node n are `arriving[starts[n] : starts[n + 1]]`.
    """

    tails: Integers
    heads: Integers
    edges: Integers
    starts: Integers
    arriving: Integers


def arcs_of(ends: Integers) -> Arcs:
    """The arcs of a graph. Each node has a copy, which paths pass while their nodes' numbers fall."""
    nodes = int(ends.max(initial=END)) + 1
    before_end = ends[(ends != END).all(axis=1)]
    joined = csr_array((np.ones(len(before_end)), before_end.T), (nodes, nodes))
    depths = shortest_path(joined, directed=False, unweighted=True, indices=START)
    numbers, (low, high) = np.arange(len(ends)), np.sort(ends).T
    near, far = np.where(depths[low] <= depths[high], (low, high), (high, low))
    level = depths[near] == depths[far]
    copied = np.unique(near[level])
    # For each kind of arc: its tails, heads and edges, and the order within one depth.
    kinds = [
        (far[level], nodes + near[level], numbers[level], -far[level]),
        (nodes + far[level], nodes + near[level], numbers[level], -far[level]),
        (near[level], far[level], numbers[level], near[level]),
        (nodes + copied, copied, np.full(len(copied), _NO_EDGE), nodes + copied),
        (near[~level], far[~level], numbers[~level], 2 * nodes + near[~level]),
    ]
    tails, heads, edges, ranks = map(np.concatenate, zip(*kinds, strict=True))
    order = np.lexsort((ranks, depths[tails % nodes]))
    arriving = np.argsort(heads[order], kind="stable")
    starts = np.searchsorted(heads[order][arriving], np.arange(2 * nodes + 1))
    return Arcs(tails[order], heads[order], edges[order], starts, arriving)


@kernel
def path_sum(arcs: Arcs, factors: Floats, flows: Floats) -> float:
    """The sum over all paths. Each arc's `flows` entry is set to the sum over the paths from START that end with it."""
    totals = np.zeros(len(arcs.starts) - 1)
    totals[START] = 1.0
    for arc, edge in enumerate(arcs.edges):
        flows[arc] = totals[arcs.tails[arc]] * (1.0 if edge == _NO_EDGE else factors[edge])
        totals[arcs.heads[arc]] += flows[arc]
    return float(totals[END])


@kernel
def random_path(arcs: Arcs, flows: Floats, rng: np.random.Generator) -> Integers:
    """The edges of one path, from END back to START. Each path is as likely as its part of the sum."""
    edges, node, arc = [], END, len(flows)
    while node != START:
        arriving = arcs.arriving[arcs.starts[node] : arcs.starts[node + 1]]
        sums = np.cumsum(flows[arriving[arriving < arc]])
        arc = arriving[np.searchsorted(sums, rng.random() * sums[-1], side="right")]
        node = arcs.tails[arc]
        if arcs.edges[arc] != _NO_EDGE:
            edges.append(arcs.edges[arc])
    return np.array(edges)
