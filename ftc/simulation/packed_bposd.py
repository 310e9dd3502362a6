"""BP-OSD, with the combination sweep done on packed bits for all faults at once (Roffe et al., arXiv:2005.07016).

Belief propagation is the ldpc package's. Its sweep solves a linear system for each fault, which takes seconds a shot
on the circuits of qLDPC codes.
"""

from itertools import combinations

import numpy as np
import sinter
import stim
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]

# These only steer the decoder: the faults eliminated at a time, and the mean detectors per fault of a sparse model.
_BATCH = 256
_SPARSE = 3


class PackedBposd(sinter.Decoder):  # type: ignore[misc]
    """BP-OSD: `iterations` of min-sum with a `scaling` factor, then a combination sweep of the given `order`.

    By default the first two depend on the model: belief propagation converges only if faults fire few detectors.
    """

    def __init__(self, iterations: int | None = None, scaling: float | None = None, order: int = 10) -> None:
        self.iterations = iterations
        self.scaling = scaling
        self.order = order

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> "_Compiled":
        return _Compiled(dem, self)


def packed_rows(masks: list[int], width: int) -> Bytes:
    """A bit-packed row of so many bytes for each mask."""
    rows = b"".join(each.to_bytes(width, "little") for each in masks)
    return np.frombuffer(rows, dtype=np.uint8).reshape(len(masks), width).copy()


def merge_by_syndrome(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """Merge the errors that fire the same detectors, keeping the observables of the likeliest.

    stimbposd would keep those of the last. Under biased noise that is a rare phase flip, for a common bit flip.
    """
    found: dict[frozenset[str], tuple[float, float, str]] = {}
    for line in str(model.flattened()).splitlines():
        if line.startswith("error"):
            head, _, text = line.partition(") ")
            p = float(head.partition("(")[2])
            targets: set[str] = set()
            for part in text.split("^"):
                targets.symmetric_difference_update(part.split())
            key = frozenset(word for word in targets if word[0] == "D")
            total, highest, likeliest = found.get(key, (0.0, 0.0, ""))
            highest, likeliest = max((highest, likeliest), (p, " ".join(sorted(targets))))
            found[key] = (total + p - 2 * total * p, highest, likeliest)
    lines = [f"error({total}) {targets}" for key, (total, _, targets) in found.items() if key]
    if model.num_detectors:
        lines.append(f"detector D{model.num_detectors - 1}")
    if model.num_observables:
        lines.append(f"logical_observable L{model.num_observables - 1}")
    return stim.DetectorErrorModel("\n".join(lines))


def _bits(words: Words) -> Bytes:
    return np.unpackbits(words.view(np.uint8), axis=-1, bitorder="little")


class _Compiled(sinter.CompiledDecoder):  # type: ignore[misc]
    """BP-OSD for one error model, ready to decode."""

    def __init__(self, model: stim.DetectorErrorModel, settings: PackedBposd) -> None:
        from ldpc.bp_decoder import BpDecoder
        from stimbposd.dem_to_matrices import detector_error_model_to_check_matrices

        matrices = detector_error_model_to_check_matrices(merge_by_syndrome(model), allow_undecomposed_hyperedges=True)
        checks = matrices.check_matrix.tocsc()
        self._observables = matrices.observables_matrix.tocsc()
        self._size = checks.shape[0]
        self._order = settings.order
        self._weights = -np.log(matrices.priors)
        iterations, scaling = (30, 0.85) if checks.nnz < _SPARSE * checks.shape[1] else (5, 0.4)
        self._bp = checks.nnz and BpDecoder(
            checks,
            error_channel=list(matrices.priors),
            max_iter=settings.iterations or iterations,
            bp_method="minimum_sum",
            ms_scaling_factor=settings.scaling or scaling,
            input_vector_type="syndrome",
        )
        # Each fault's detectors, padded with a dummy detector.
        counts = np.diff(checks.indptr)
        self._detectors = np.full((len(counts), counts.max(initial=1)), self._size)
        self._detectors[np.arange(self._detectors.shape[1]) < counts[:, None]] = checks.indices
        self._faults_longer_than = [np.flatnonzero(counts > place) for place in range(self._detectors.shape[1])]
        self._rank = self._size

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        events = np.unpackbits(bit_packed_detection_event_data, axis=1, count=self._size, bitorder="little")
        flips = np.zeros((len(events), self._observables.shape[0]), dtype=np.uint8)
        for shot in np.flatnonzero(events.any(axis=1)) if self._bp else ():
            faults = np.flatnonzero(self._bp.decode(events[shot]))
            if not self._bp.converge:
                faults = self._sweep(events[shot], np.argsort(self._bp.log_prob_ratios, kind="stable"))
            flips[shot] = np.asarray(self._observables[:, faults].sum(axis=1)).ravel() % 2
        return np.packbits(flips, axis=1, bitorder="little")

    def _eliminate(self, ranked: NDArray[np.intp]) -> tuple[Words, NDArray[np.intp]]:
        """Gaussian elimination over the faults, likeliest first.

        Returns each detector as a packed sum of pivot positions, and the fault at each position, or -1.
        """
        size = self._size
        words = self._size // 64 + 1
        # The faults of a batch follow the detectors, so that one row operation serves both.
        rows = np.zeros((size + 1 + _BATCH, words), dtype=np.uint64)
        index = np.arange(size)
        rows[index, index // 64] = np.uint64(1) << (index % 64).astype(np.uint64)
        pivots = np.full(64 * words, -1)
        free = ~np.zeros(words, dtype=np.uint64)
        rank = 0
        for start in range(0, len(ranked), _BATCH):
            batch = ranked[start : start + _BATCH]
            columns = rows[size + 1 : size + 1 + len(batch)]
            columns[:] = np.bitwise_xor.reduce(rows[self._detectors[batch]], axis=1)
            for place in np.flatnonzero((columns & free).any(axis=1)).tolist():
                if fresh := int.from_bytes((columns[place] & free).tobytes(), "little"):
                    word, shift = divmod(fresh.bit_length() - 1, 64)
                    bit = np.uint64(1 << shift)
                    change = columns[place].copy()
                    change[word] ^= bit
                    rows[np.flatnonzero(rows[:, word] & bit)] ^= change
                    free[word] ^= bit
                    pivots[64 * word + shift] = batch[place]
                    rank = rank + 1
            if rank == self._rank:
                break
        self._rank = rank
        return rows[: size + 1], pivots

    def _sweep(self, events: Bytes, ranked: NDArray[np.intp]) -> NDArray[np.intp]:
        """The faults of the lightest solution among OSD-0, each single flip, and each pair of the first `order`."""
        sums, pivots = self._eliminate(ranked)
        weights = np.where(pivots >= 0, self._weights[pivots], 0)
        base = np.bitwise_xor.reduce(sums[np.flatnonzero(events)], axis=0)
        singles = sums[self._detectors[:, 0]] ^ base
        for place, faults in enumerate(self._faults_longer_than[1:], 1):
            singles[faults] ^= sums[self._detectors[faults, place]]
        options: list[tuple[list[int], Words]] = [([], base)]
        # Only a fault that takes the place of one in the first solution can make it lighter.
        useful = np.flatnonzero((~singles & base).any(axis=1))
        lightest = np.bitwise_count(singles[useful]).sum(axis=1) * self._weights[pivots[pivots >= 0]].min()
        useful = useful[lightest + self._weights[useful] < _bits(base) @ weights]
        if len(useful):
            best = int(useful[np.argmin(_bits(singles[useful]) @ weights + self._weights[useful])])
            options.append(([best], singles[best]))
        leading = ranked[: self._size + self._order]
        for a, b in combinations(leading[~np.isin(leading, pivots)][: self._order].tolist(), 2):
            options.append(([a, b], singles[a] ^ singles[b] ^ base))
        extra, solution = min(options, key=lambda option: self._weights[option[0]].sum() + _bits(option[1]) @ weights)
        found = pivots[np.flatnonzero(_bits(solution))]
        return np.concatenate([found[found >= 0], np.array(extra, dtype=np.intp)])
