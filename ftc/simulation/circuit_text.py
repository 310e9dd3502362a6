"""A stim circuit as lines of text, which can be cut in time without stim reading all of it again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ftc.verification.excerpts import ANNOTATIONS, records_of

# A row of bytes for each record, detector or observable, with a bit for each shot.
Packed = NDArray[np.uint8]


def unrolled_lines(chunks: Iterable[str]) -> list[str]:
    """The lines of stim text, with each REPEAT written out. Equal lines are one object, which saves much memory."""
    known: dict[str, str] = {}
    blocks: list[tuple[int, list[str]]] = [(1, [])]
    for line in (line.strip() for chunk in chunks for line in chunk.splitlines()):
        if line.startswith("REPEAT"):
            blocks.append((int(line.split()[-2]), []))
        elif line == "}":
            times, body = blocks.pop()
            blocks[-1][1].extend(body * times)
        elif line:
            blocks[-1][1].append(known.setdefault(line, line))
    return blocks[0][1]


def is_noisy(line: str) -> bool:
    """Whether an operation has a probability. Its name comes first, so only the start of a long line is read."""
    return "(" in line[:20]


def without_noise(operations: Iterable[str]) -> Iterator[str]:
    for line in operations:
        if not is_noisy(line):
            yield line
        elif line.startswith("M"):
            yield line[: line.index("(")] + line[line.index(")") + 1 :]


def parities(matrix: csr_array, rows: Packed) -> Packed:
    """For each row of a sparse matrix, the XOR of those `rows` that it names."""
    found = np.zeros((matrix.shape[0], rows.shape[1]), dtype=np.uint8)
    sizes = np.diff(matrix.indptr)
    # Nearly all have one or two entries, so a pass for each position is quick.
    which = np.flatnonzero(sizes)
    position = 0
    while len(which):
        found[which] ^= rows[matrix.indices[matrix.indptr[which] + position]]
        position += 1
        which = which[sizes[which] > position]
    return found


def by_shot(rows: Packed, shots: int) -> NDArray[np.uint8]:
    """Packed rows as a byte for each bit, with a row for each shot."""
    return np.unpackbits(np.ascontiguousarray(rows.T), axis=0, count=shots, bitorder="little")


def sparse_rows(rows: Sequence[Sequence[int]], width: int) -> csr_array:
    indices = np.fromiter(chain.from_iterable(rows), dtype=np.int64)
    starts = np.fromiter(accumulate(map(len, rows), initial=0), dtype=np.int64)
    return csr_array((np.ones(len(indices), dtype=np.uint8), indices, starts), shape=(len(rows), width))


class Observable(NamedTuple):
    """The `records` of an observable, and its Pauli terms, each with the tick at whose end it stands."""

    records: set[int]
    paulis: list[tuple[int, str]]


class CircuitText:
    """A circuit by ticks. Each tick's detectors are taken to stand at its end.

    Attributes:
        operations, detectors: For each tick, its lines of gates and noise, and those of its detectors.
        first_records, first_detectors: The number of each tick's first one, and then the number of all.
        sites: The lines that give the qubits' coordinates.
    """

    def __init__(self, lines: Iterable[str]) -> None:
        self.operations: list[list[str]] = [[]]
        self.detectors: list[list[str]] = [[]]
        self.sites: list[str] = []
        self.first_records = [0]
        observables: defaultdict[int, Observable] = defaultdict(lambda: Observable(set(), []))
        records = 0
        for line in lines:
            if line.startswith("DETECTOR"):
                self.detectors[-1].append(line)
            elif line == "TICK":
                self.operations.append([])
                self.detectors.append([])
                self.first_records.append(records)
            elif line.startswith("OBSERVABLE_INCLUDE"):
                head, *targets = line.split()
                observable = observables[int(head[head.rindex("(") + 1 : -1])]
                for record in records_of(line):
                    observable.records.symmetric_difference_update({records + record})
                if paulis := [target for target in targets if not target.startswith("rec")]:
                    observable.paulis.append((len(self.operations) - 1, " ".join(paulis)))
            elif line.startswith("QUBIT_COORDS"):
                self.sites.append(line)
            elif not line.startswith(ANNOTATIONS):
                self.operations[-1].append(line)
                records += line.count(" ") if line.startswith("M") else 0
        self.first_records.append(records)
        self.first_detectors = [0, *accumulate(map(len, self.detectors))]
        self.observables = [observables[index] for index in range(max(observables, default=-1) + 1)]

    @cached_property
    def detector_records(self) -> csr_array:
        """A row for each detector, with its records."""
        lookbacks = cache(records_of)
        rows = sparse_rows([lookbacks(line) for tick in self.detectors for line in tick], self.first_records[-1])
        ends = np.repeat(self.first_records[1:], np.diff(self.first_detectors))
        rows.indices += np.repeat(ends, np.diff(rows.indptr)).astype(rows.indices.dtype)
        return rows

    def included(self, index: int, observable: Observable, end: int) -> str:
        """The line that declares an observable after the tick before `end`. Its Pauli terms must still hold then."""
        targets = [f"rec[{record - self.first_records[end]}]" for record in sorted(observable.records)]
        return " ".join([f"OBSERVABLE_INCLUDE({index})", *targets, *(text for _, text in observable.paulis)])

    def circuit(self, end: int, observables: Sequence[Observable], *, has_detectors: bool = True) -> stim.Circuit:
        """The circuit up to the tick `end`, with these observables."""
        at_tick = defaultdict(list)
        closing = []
        for index, (records, paulis) in enumerate(observables):
            for tick, text in paulis:
                at_tick[min(tick, end - 1)].append(f"OBSERVABLE_INCLUDE({index}) {text}")
            closing.append(self.included(index, Observable(records, []), end))
        detectors = self.detectors if has_detectors else [[]] * end
        ticks = ((*self.operations[t], *detectors[t], *at_tick[t], "TICK") for t in range(end))
        return stim.Circuit("\n".join(chain(self.sites, *ticks, closing)))
