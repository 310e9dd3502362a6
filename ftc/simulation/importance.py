"""Rare logical errors of matching, by annealed importance sampling (Neal, arXiv:physics/9803008).

A shot is drawn with a path between two boundaries, along which faults are made so likely that it often fails. That
makes the shot more common by a factor, its bias, which is a sum over all paths. Dividing by the bias would give the
rate, but from a few shots of great weight. So it is divided out in steps. Between them the failing shots are copied by
their weights, and changed at random (Del Moral, Doucet and Jasra, arXiv:cond-mat/0212648). One such run is unbiased.
"""

import math
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from ftc.scheduler.section import Integers
from ftc.scheduler.ticks import Floats
from ftc.simulation.circuit_text import sparse_rows
from ftc.simulation.decoders import MATCHING, Decoding
from ftc.simulation.drawn_faults import FaultSampler, Shots
from ftc.simulation.logical_paths import END, arcs_of, between_boundaries, path_sum, random_path
from ftc.simulation.matching_graph import MatchingGraph
from ftc.simulation.observable_matching import Graph, ObservableMatching
from ftc.simulation.populations import PopulationMethod

# These change the variance of a run, and not its mean.
# The correlated pass makes an edge lighter. These parts of that count, for a fault that misses the edge or flips it.
_IF_MISSED = 0.2
_IF_FLIPPED = -0.22
# The power of the bias that is left in the first population, which is chosen from so many times its size.
_FIRST_POWER = 0.8
_CANDIDATES = 20
# A move draws the faults along so many edges anew, and others as often as along this part of an edge.
_WINDOW = 3
_ELSEWHERE = 0.4
_MOVES_PER_PATH = 4
_PILOT_SHOTS = 16


def matching_graphs(decoding: Decoding) -> list[Graph]:
    """Raises ValueError for a decoder that has none."""
    if isinstance(decoding.decoder, ObservableMatching):
        return decoding.decoder.graphs
    if decoding.name not in MATCHING:
        raise ValueError(f"its decoder, {decoding.name}, has no matching graph")
    return [Graph(decoding.model, eye_array(decoding.model.num_detectors, dtype=np.uint8, format="csr"))]


def _odd(counts: csr_array) -> csr_array:
    odd = counts.copy()
    odd.data &= 1
    odd.eliminate_zeros()
    return odd


def _edges_of_faults(fired: csr_array, graph: MatchingGraph) -> csr_array:
    """A row of edges for each fault: those of the graph's error with the same nodes, if there is one."""
    keys = np.random.default_rng(0).integers(1 << 62, size=graph.boundary)
    nodes_of_edges = sparse_rows(graph.ends.tolist(), graph.boundary + 1)[:, :-1]
    known, wanted = _odd(graph.edges_of_errors @ nodes_of_edges) @ keys, _odd(fired) @ keys
    order = np.argsort(known, kind="stable")
    errors = order[np.searchsorted(known[order], wanted).clip(max=len(order) - 1)]
    return csr_array(graph.edges_of_errors[errors] * (known[errors] == wanted)[:, None])


def _path_edges(faults: FaultSampler, graphs: Sequence[Graph]) -> Iterator[tuple[Integers, Floats, csr_array]]:
    """For each observable, the ends and weights of its edges, and how each edge raises the log odds of each fault."""
    first_node = END + 1
    for model, nodes in graphs:
        graph = MatchingGraph(model)
        flipped = _edges_of_faults(faults.fired @ nodes.T, graph)
        savings = graph.implied_weights()
        savings.data = (graph.weights[savings.indices] - savings.data).clip(0)
        for observable in range(model.num_observables):
            edges, ends = between_boundaries(graph, observable, first_node)
            first_node += graph.boundary
            own, saved = flipped[:, edges], flipped @ savings[:, edges]
            raised = own * graph.weights[edges] + _IF_MISSED * saved + (_IF_FLIPPED - _IF_MISSED) * own * saved
            yield ends, graph.weights[edges], raised.maximum(0).T


class ImportanceSampler(PopulationMethod):
    """Estimates the rate of one circuit. Raises ValueError unless its failures are paths between boundaries."""

    _ample_size = 150

    def __init__(self, faults: FaultSampler, graphs: Sequence[Graph], seed: int) -> None:
        super().__init__(faults, seed)
        if not np.diff(faults.fired.indptr).all():
            raise ValueError("a single fault flips an observable and no detector")
        ends, weights, raised = zip(*_path_edges(faults, graphs), strict=True)
        self._arcs = arcs_of(np.concatenate(ends))
        self._raised = vstack(raised, format="csr")
        self._raised_by_fault = csr_array(self._raised.T)
        # An edge counts for e^(-w/2) on a path, and with its fault for e^(w/2).
        self._factors = np.exp(-np.concatenate(weights) / 2)
        self._log_gains = self._log_gain(self._raised)
        self._flows, self._first_flows = np.zeros((2, len(self._arcs.edges)))
        self._total = path_sum(self._arcs, self._factors * np.exp(self._log_gains), self._first_flows)
        if not self._total:
            raise ValueError("no path between two boundaries flips an observable")
        paths = self._first_paths(_PILOT_SHOTS)
        length = float(np.mean([len(path) for path in paths]))
        self._elsewhere = _ELSEWHERE / length
        self._paths_per_step = math.ceil(length / (_WINDOW + 1))
        self._powers = np.linspace(_FIRST_POWER, 0, math.ceil(2 * math.sqrt(length))).tolist()
        self._shots_per_member = _CANDIDATES + (len(self._powers) - 1) * self._paths_per_step * _MOVES_PER_PATH
        shots = self._drawn(self._raised_by(paths))
        faults.fail(shots)
        start = time.monotonic()
        self._moved(shots, self._log_biases(shots), _FIRST_POWER)
        self._shot_seconds = (time.monotonic() - start) / _PILOT_SHOTS / _MOVES_PER_PATH

    def _first_paths(self, count: int) -> list[Integers]:
        return [random_path(self._arcs, self._first_flows, self._rng) for _ in range(count)]

    def _edge_rows(self, paths: Sequence[Integers]) -> csr_array:
        return sparse_rows([path.tolist() for path in paths], len(self._factors))

    def _raised_by(self, paths: Sequence[Integers]) -> csr_array:
        return self._edge_rows(paths) @ self._raised

    def _added_odds(self, raised: csr_array) -> csr_array:
        """The odds with which a fault must be added to those of a plain shot, to raise its log odds by so much."""
        odds = raised.copy()
        odds.data = self._faults.chances[raised.indices] * np.expm1(raised.data)
        return odds

    def _log_gain(self, raised: csr_array) -> Floats:
        """For each row, the log of the mean factor that the faults of a plain shot give it."""
        gains: Floats = self._added_odds(raised).log1p().sum(axis=1)
        return gains

    def _drawn(self, raised: csr_array) -> Shots:
        added = self._added_odds(raised)
        added.data = (self._rng.random(added.nnz) * (1 + added.data) < added.data).astype(np.uint8)
        return _odd(self._faults.drawn(raised.shape[0], 1, self._rng)).maximum(added)

    def _sums(self, shots: Shots) -> Iterator[float]:
        """Each shot's sum over the paths. Its flows are kept until the next is taken."""
        raised = shots @ self._raised_by_fault
        for start, end in pairwise(raised.indptr):
            factors = self._factors.copy()
            factors[raised.indices[start:end]] *= np.exp(raised.data[start:end])
            yield path_sum(self._arcs, factors, self._flows)

    def _log_biases(self, shots: Shots) -> Floats:
        biases: Floats = np.log(np.fromiter(self._sums(shots), float) / self._total)
        return biases

    def _failing(self, count: int) -> tuple[Shots, Floats]:
        """Those of so many shots that fail, with log weights for the faults that several edges of their paths share."""
        paths = self._first_paths(count)
        raised = self._raised_by(paths)
        shots = self._drawn(raised)
        failed = self._faults.fail(shots)
        return shots[failed], (self._log_gain(raised) - self._edge_rows(paths) @ self._log_gains)[failed]

    def _moved(self, shots: Shots, log_biases: Floats, power: float) -> tuple[Shots, Floats]:
        """Each shot picks one of its paths, and has faults along it drawn anew, by the rule of Metropolis.

        The proposal keeps the biased distribution, so only the part of the bias that is divided out decides.
        """
        rng, size = self._rng, shots.shape[0]
        paths = [random_path(self._arcs, self._flows, rng) for _ in self._sums(shots)]
        raised = self._raised_by(paths)
        for _ in range(_MOVES_PER_PATH):
            ends = rng.integers(1, [len(path) + _WINDOW for path in paths])
            windows = [path[max(0, end - _WINDOW) : end] for path, end in zip(paths, ends, strict=True)]
            differing = _odd(shots + self._drawn(raised))
            elsewhere = differing.copy()
            elsewhere.data *= rng.random(differing.nnz) < self._elsewhere
            proposed = _odd(shots + elsewhere.maximum(differing * (self._raised_by(windows) > 0)))
            failed = self._faults.fail(proposed)
            new = np.full(size, np.inf)
            new[failed] = self._log_biases(proposed[failed])
            is_taken = rng.exponential(size=size) > (1 - power) * (new - log_biases)
            shots = vstack([shots, proposed], format="csr")[np.arange(size) + size * is_taken]
            log_biases = np.where(is_taken, new, log_biases)
        return shots, log_biases

    def run(self, size: int) -> float:
        batches, log_weights = zip(*(self._failing(size) for _ in range(_CANDIDATES)), strict=True)
        shots = vstack(batches, format="csr")
        log_biases = self._log_biases(shots)
        weights = np.exp(np.concatenate(log_weights) + (_FIRST_POWER - 1) * log_biases)
        rate = float(weights.sum()) / size / _CANDIDATES
        for power, lower in pairwise(self._powers if rate else []):
            members = self._resampled(weights, size)
            shots, log_biases = shots[members], log_biases[members]
            for _ in range(self._paths_per_step):
                shots, log_biases = self._moved(shots, log_biases, power)
            weights = np.exp((lower - power) * log_biases)
            rate *= float(weights.mean())
        return rate
