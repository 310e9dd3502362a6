"""A table of the syndromes of single faults, in front of a decoder that would miss a few of them."""

from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from operator import xor

import numpy as np
import sinter
import stim
from scipy.sparse import csr_array, eye_array

from ftc.gf2 import ones
from ftc.simulation.circuit_text import CircuitText, unrolled_lines
from ftc.simulation.packed_bposd import Bytes, packed_rows
from ftc.simulation.relay.faults import Faults, faults_of


def _masks(matrix: csr_array) -> list[int]:
    found = []
    for start, end in pairwise(matrix.indptr):
        row = np.zeros(matrix.shape[1], dtype=bool)
        row[matrix.indices[start:end]] = True
        found.append(int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little"))
    return found


class _Table:
    """The single faults of a circuit, each of one or two parts. Sets of detectors and of observables are masks."""

    def __init__(self, parts: Faults) -> None:
        count, detectors = parts.detectors.shape
        # A syndrome is found by the XOR of its detectors' random keys.
        keys = np.random.default_rng(0).integers(1 << 63, size=detectors)
        self._keys: list[int] = keys.tolist()
        hashes = np.zeros(count + 1, np.int64)
        entries = parts.detectors.tocoo()
        np.bitwise_xor.at(hashes, entries.row, keys[entries.col])
        self._flips = [*_masks(parts.observables), 0]
        both = (parts.pairs + parts.pairs.T).tocoo()
        # A fault of one part has the empty one, which is the last, as its second.
        first, second = np.append(both.row, np.arange(count)), np.append(both.col, np.full(count, count))
        # Of faults with one syndrome, the likeliest is written last.
        order = np.argsort(np.append(both.data, parts.probabilities - both.sum(axis=1)), kind="stable")
        first, second = first[order], second[order]
        syndromes = (hashes[first] ^ hashes[second]).tolist()
        self._parts = dict(zip(syndromes, zip(first.tolist(), second.tolist(), strict=True), strict=True))
        # For each detector, those that one fault can fire with it.
        fired = parts.detectors.astype(bool)
        self._neighbours = _masks(csr_array(fired.T @ (both + eye_array(count)).astype(bool) @ fired))

    def _hash(self, syndrome: int) -> int:
        return reduce(xor, map(self._keys.__getitem__, ones(syndrome)))

    def _clusters(self, syndrome: int) -> Iterator[tuple[int, int]]:
        """Each connected set of fired neighbours, with all the neighbours of its detectors."""
        while syndrome:
            cluster, near, added = 0, 0, syndrome & -syndrome
            while added:
                cluster |= added
                for detector in ones(added):
                    near |= self._neighbours[detector]
                added = near & syndrome & ~cluster
            yield cluster, near
            syndrome ^= cluster

    def look_up(self, syndrome: int) -> tuple[int, int]:
        """The observables that the known faults flip, and the part of the syndrome that is left.

        Each cluster needs a fault, so one for each is the fewest. But an unknown cluster may be one end of a pair of
        faults, so it is left together with all that a pair could reach.
        """
        known = dict(self._clusters(syndrome))
        parts = {cluster: self._parts.get(self._hash(cluster), ()) for cluster in known}
        left = [cluster for cluster in known if not parts[cluster]]
        while left:
            near = known.pop(left.pop(), 0)
            left += [cluster for cluster, its_near in known.items() if its_near & near]
        flips = 0
        for cluster in known:
            flips = reduce(xor, map(self._flips.__getitem__, parts[cluster]), flips)
            syndrome ^= cluster
        return flips, syndrome


class SingleFaultsFirst(sinter.Decoder):  # type: ignore[misc]
    """A sinter decoder for one circuit. It looks up the faults that lie alone, and leaves the rest to the `other`."""

    def __init__(self, circuit: stim.Circuit, other: sinter.Decoder) -> None:
        self._table = _Table(faults_of(CircuitText(unrolled_lines([str(circuit)]))))
        self._other = other

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _Compiled(self._table, self._other.compile_decoder_for_dem(dem=dem))


class _Compiled(sinter.CompiledDecoder):  # type: ignore[misc]
    """The table and the other decoder, ready to decode."""

    def __init__(self, table: _Table, other: sinter.CompiledDecoder) -> None:
        self._table = table
        self._other = other

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        events = bit_packed_detection_event_data
        found = [self._table.look_up(int.from_bytes(row.tobytes(), "little")) for row in events]
        left = packed_rows([syndrome for _, syndrome in found if syndrome], events.shape[1])
        rest = self._other.decode_shots_bit_packed(bit_packed_detection_event_data=left)
        flips = packed_rows([flips for flips, _ in found], rest.shape[1])
        flips[np.array([bool(syndrome) for _, syndrome in found], dtype=bool)] ^= rest
        return flips
