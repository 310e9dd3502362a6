"""Relay-BP in a sliding window, which decodes each observable from the detectors that exist by its deadline.

Each window ends at a deadline, where its faults lose their later detectors. The faults that are first seen well before
that are final, and the next window takes the detectors from there on.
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
        keeps = sum(window.stop - window.start for window in self._windows) <= _MOST_KEPT_DETECTORS
        self._graph = cache(self._new_graph) if keeps else self._new_graph

    def _cut(self, first_detectors: list[int], layers: list[int], overlap: int) -> Iterator[_Window]:
        start = 0
        for deadline in np.unique(self._deadlines).tolist():
            kept = first_detectors[layers[max(0, bisect_left(layers, deadline) - overlap)]]
            yield _Window(start, kept, first_detectors[deadline], deadline)
            start = kept

    def _new_graph(self, window: _Window) -> tuple[Graph, csr_array, NDArray[np.intp]]:
        """The window's graph, the faults of each of its outputs, and the later detectors that are the last outputs.

        The first outputs are the observables that the final faults flip, and then those due now that the others flip.
        """
        start, kept, stop, deadline = window
        rows = np.flatnonzero((start <= self._first_seen) & (self._first_seen < stop))
        is_final = self._first_seen[rows] < kept
        detectors, observables = self._model.detectors[rows], self._model.observables[rows]
        passed_on = _only(detectors, is_final)
        later = np.unique(passed_on.indices[passed_on.indices >= kept])
        due = _only(observables, ~is_final)[:, self._deadlines == deadline]
        outputs = hstack([_only(observables, is_final), due, passed_on[:, later]], format="csr")
        pairs = self._model.pairs[rows][:, rows]
        model = _merged(Faults(detectors[:, start:stop], outputs, self._model.probabilities[rows], pairs))
        graph, order = graph_of(model)
        return graph, model.observables[order].T.tocsr(), later

    def decode(self, events: Packed, shots: int) -> NDArray[np.uint8]:
        """The flips of the observables, with a row for each shot."""
        fired = np.ascontiguousarray(np.pad(events, ((0, 0), (0, -events.shape[1] % (LANES // 8))))).view("<u4")
        final = np.zeros((len(self._deadlines), fired.shape[1]), dtype="<u4")
        found = np.zeros_like(final)
        for window in track(self._windows, "Decoding", len(self._windows)):
            is_due = self._deadlines == window.deadline
            if fired[window.start : window.stop].any():
                graph, outputs, later = self._graph(window)
                decoder = LaneDecoder(graph, outputs, Settings())
                flips = np.column_stack([decoder.decode(group) for group in fired[window.start : window.stop].T])
                of_final, found[is_due], passed_on = np.split(flips, [len(final), len(flips) - len(later)])
                final ^= of_final
                fired[later] ^= passed_on
            found[is_due] ^= final[is_due]
        return by_shot(found.view(np.uint8), shots)
