"""Relay-BP in a sliding window, which decodes each observable from the detectors that exist by its deadline.

Each window ends at a deadline, where its faults lose their later detectors. The faults that are first seen well before
that are final, and the next window takes the detectors from there on. A final fault may be correlated with a later one,
so it passes on whether it was chosen, as a detector of its own.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack

from ftc.progress import track
from ftc.simulation.circuit_text import CircuitText, Packed, by_shot
from ftc.simulation.relay.decoder import LaneDecoder
from ftc.simulation.relay.faults import Faults, faults_of
from ftc.simulation.relay.graph import Graph, graph_of
from ftc.simulation.relay.lanes import LANES
from ftc.simulation.relay.settings import Settings

# The graphs of windows with more detectors than this in all are built anew for each batch. One takes about 700 bytes.
_MOST_KEPT_DETECTORS = 1_000_000


class _Window(NamedTuple):
    """The detectors from `start` up to `stop`, at the tick `deadline`. Faults first seen before `kept` are final."""

    start: int
    kept: int
    stop: int
    deadline: int


class _WindowGraph(NamedTuple):
    """A window's graph, the detectors that it `reads`, and the faults of each of its `outputs`.

    The outputs are the observables that the final faults flip, those due now that the other faults flip, and the
    `later` detectors that the final faults flip.
    """

    graph: Graph
    reads: NDArray[np.intp]
    outputs: csr_array
    later: NDArray[np.intp]


def _only(matrix: csr_array, is_kept: NDArray[np.bool_]) -> csr_array:
    """A matrix with the other rows empty."""
    found = csr_array(matrix.multiply(is_kept[:, None]))
    found.eliminate_zeros()
    return found


def _merged(model: Faults) -> Faults:
    """Merge the faults that flip the same, as many do at a window's end. Sums of random numbers tell them apart."""
    flipped = hstack([model.detectors, model.observables], format="csr")
    keys = flipped @ np.random.default_rng(0).integers(1 << 63, size=flipped.shape[1], dtype=np.uint64)
    _, first, merged_of = np.unique(keys, return_index=True, return_inverse=True)
    sums = csr_array((np.ones(len(keys), dtype=np.float32), (merged_of, np.arange(len(keys)))), (len(first), len(keys)))
    pairs = sums @ model.pairs @ sums.T
    return Faults(model.detectors[first], model.observables[first], sums @ model.probabilities, pairs)


class WindowRelay:
    """Decodes each observable from the ticks before its deadline.

    `layers` are the first tick of each layer and then the end, and the last `overlap` layers of a window are not final.
    """

    def __init__(self, text: CircuitText, deadlines: Sequence[int], layers: list[int], overlap: int) -> None:
        self._deadlines = np.array(deadlines)
        self._model = faults_of(text)
        detectors = self._model.detectors
        is_seen = np.diff(detectors.indptr) > 0
        self._first_seen = np.full(len(is_seen), -1)
        self._first_seen[is_seen] = detectors.indices[detectors.indptr[:-1][is_seen]]
        self._windows = list(self._cut(text.first_detectors, sorted({*layers}), overlap))
        self._evidence = self._evidence_detectors()
        keeps = sum(window.stop - window.start for window in self._windows) <= _MOST_KEPT_DETECTORS
        self._graph = cache(self._new_graph) if keeps else self._new_graph

    def _cut(self, first_detectors: list[int], layers: list[int], overlap: int) -> Iterator[_Window]:
        start = 0
        for deadline in np.unique(self._deadlines).tolist():
            kept = first_detectors[layers[max(0, bisect_left(layers, deadline) - overlap)]]
            yield _Window(start, kept, first_detectors[deadline], deadline)
            start = kept

    def _evidence_detectors(self) -> csr_array:
        """A row for each fault, with a new detector if it has a partner that is final in a later window."""
        window_of = np.searchsorted([window.kept for window in self._windows], self._first_seen, side="right")
        first, second = self._model.pairs.nonzero()
        early, late = window_of[first] < window_of[second], window_of[first] > window_of[second]
        faults = np.union1d(first[early], second[late])
        faults = faults[self._first_seen[faults] >= 0]
        entries = np.ones(len(faults), dtype=np.uint8), (faults, np.arange(len(faults)))
        return csr_array(entries, shape=(len(window_of), len(faults)))

    def _new_graph(self, window: _Window) -> _WindowGraph:
        start, kept, stop, deadline = window
        model, first_seen = self._model, self._first_seen
        is_inside = (start <= first_seen) & (first_seen < stop)
        earlier = np.flatnonzero((np.diff(self._evidence.indptr) > 0) & (first_seen < start))
        is_partner = model.pairs[earlier] @ is_inside + is_inside @ model.pairs[:, earlier] > 0
        rows = np.append(np.flatnonzero(is_inside), earlier[is_partner])
        is_inside = is_inside[rows]
        is_final = is_inside & (first_seen[rows] < kept)
        detectors, observables, evidence = model.detectors[rows], model.observables[rows], self._evidence[rows]
        seen = hstack([_only(detectors, is_inside), _only(evidence, ~is_inside)], format="csr")
        reads = np.union1d(np.arange(start, stop), seen.indices[seen.indices >= detectors.shape[1]])
        passed_on = _only(hstack([detectors, evidence], format="csr"), is_final)
        later = np.unique(passed_on.indices[passed_on.indices >= kept])
        due = _only(observables, is_inside & ~is_final)[:, self._deadlines == deadline]
        outputs = hstack([_only(observables, is_final), due, passed_on[:, later]], format="csr")
        part = _merged(Faults(seen[:, reads], outputs, model.probabilities[rows], model.pairs[rows][:, rows]))
        graph, order = graph_of(part)
        return _WindowGraph(graph, reads, part.observables[order].T.tocsr(), later)

    def decode(self, events: Packed, shots: int) -> NDArray[np.uint8]:
        """The flips of the observables, with a row for each shot."""
        padding = (0, self._evidence.shape[1]), (0, -events.shape[1] % (LANES // 8))
        fired = np.ascontiguousarray(np.pad(events, padding)).view("<u4")
        final = np.zeros((len(self._deadlines), fired.shape[1]), dtype="<u4")
        found = np.zeros_like(final)
        for window in track(self._windows, "Decoding", len(self._windows)):
            is_due = self._deadlines == window.deadline
            if fired[window.start : window.stop].any():
                graph, reads, outputs, later = self._graph(window)
                decoder = LaneDecoder(graph, outputs, Settings())
                flips = np.column_stack([decoder.decode(group) for group in fired[reads].T])
                of_final, found[is_due], passed_on = np.split(flips, [len(final), len(flips) - len(later)])
                final ^= of_final
                fired[later] ^= passed_on
            found[is_due] ^= final[is_due]
        return by_shot(found.view(np.uint8), shots)
