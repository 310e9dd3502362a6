"""Matching for transversal circuits: one graph for each logical observable.

A transversal gate copies errors between blocks, so a fault can flip three or more detectors. But an observable is, at
any time, an X or a Z on some blocks, and the checks of that type on those blocks travel through the gates just as it
does. Their detectors form a graph (Cain et al., arXiv:2505.13587; Serra-Peralta, Shaw and Terhal, arXiv:2505.13599).
The checks of the other type on the same blocks are added as a second graph, for PyMatching's correlated pass.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pymatching
import sinter
import stim
from numpy.typing import NDArray

from ftc.gf2 import Span, mask, ones, relations
from ftc.hardware.gates import MEASUREMENTS
from ftc.progress import track
from ftc.simulation.edges import decompose_into_edges
from ftc.simulation.packed_bposd import Bytes

# The detectors whose XOR is one node of a graph.
Node = tuple[int, ...]
# The block of a link qubit, whose result belongs to whichever checks read it.
_LINK = -1


class Graph(NamedTuple):
    """One observable's matching graph. Each row of `nodes` lists the detectors whose XOR is a node, padded with -1."""

    model: stim.DetectorErrorModel
    nodes: NDArray[np.intp]


class _Measurement(NamedTuple):
    """When a record was measured, on which block, and in which basis."""

    tick: int
    block: int
    basis: str


class _Batch(NamedTuple):
    """A run of consecutive detectors in the circuit, after `num_records` records."""

    num_records: int
    detectors: list[int]


class _GraphBuilder:
    """Builds each observable's graph, from which check every record and detector of a circuit belongs to."""

    def __init__(self, circuit: stim.Circuit, blocks: Sequence[range]) -> None:
        self._circuit = circuit
        self._blocks = blocks
        self._lines: list[str | _Batch] = []
        self._measurements: list[_Measurement] = []
        self._detectors: list[list[int]] = []
        # A record may give the value of a check of the other type: a folded gate does that at the edge of a patch.
        self._later_uses: defaultdict[int, set[_Measurement]] = defaultdict(set)
        block_of = {qubit: index for index, qubits in enumerate(blocks) for qubit in qubits}
        sites = circuit.get_final_qubit_coordinates()
        basis_at: dict[tuple[float, ...], str] = {}
        tick = earlier = 0
        for line in str(circuit.flattened()).splitlines():
            if line.startswith("DETECTOR"):
                site = tuple(map(float, line[line.index("(") + 1 :].split(",")[:2]))
                self._detector(line, earlier, basis_at.get(site))
                continue
            earlier = len(self._measurements) if self._lines and isinstance(self._lines[-1], _Batch) else earlier
            self._lines.append(line)
            tick += line == "TICK"
            if basis := MEASUREMENTS.get(line.split(" ", 1)[0].partition("(")[0]):
                for qubit in map(int, line.split()[1:]):
                    self._measurements.append(_Measurement(tick, block_of.get(qubit, _LINK), basis))
                    basis_at.setdefault(tuple(sites[qubit][:2]), basis)

    def _detector(self, line: str, num_earlier: int, basis: str | None) -> None:
        batch = self._lines[-1]
        now = len(self._measurements)
        if not isinstance(batch, _Batch):
            self._lines.append(batch := _Batch(now, []))
        batch.detectors.append(len(self._detectors))
        self._detectors.append([now + int(word[:-1]) for word in line.split(" rec[")[1:]])
        for record in self._detectors[-1]:
            if record < num_earlier and basis:
                self._later_uses[record].add(self._measurements[record]._replace(basis=basis))

    def _support(self, observable: int) -> set[_Measurement]:
        """The ticks, blocks and bases on which the observable has support."""
        target = stim.target_logical_observable_id(observable)
        ticks = sorted({measurement.tick - 1 for measurement in self._measurements})
        parts = set()
        for tick, pauli in self._circuit.detecting_regions(targets=[target], ticks=ticks).get(target, {}).items():
            for basis, bits in zip("XZ", pauli.to_numpy(), strict=True):
                touched = (index for index, span in enumerate(self._blocks) if bits[span.start : span.stop].any())
                parts |= {_Measurement(tick + 1, block, basis) for block in touched}
        return parts

    def _nodes(self, batch: _Batch, wanted: set[_Measurement]) -> Iterator[Node]:
        """The products of a batch's detectors that read only records of the `wanted` checks."""
        index: defaultdict[int, int] = defaultdict(lambda: len(index))

        def is_unwanted(record: int) -> bool:
            measurement = self._measurements[record]
            return measurement.block != _LINK and wanted.isdisjoint(self._later_uses.get(record) or [measurement])

        others = (mask(index[r] for r in self._detectors[d] if is_unwanted(r)) for d in batch.detectors)
        return (tuple(batch.detectors[member] for member in ones(relation)) for relation in relations(others))

    def _both_graphs(
        self, batch: _Batch, primary: set[_Measurement], secondary: set[_Measurement]
    ) -> Iterator[tuple[Node, bool]]:
        """Independent nodes, and whether each is in the primary graph. At an S gate some secondary ones mix X and Z."""
        span = Span()
        mixed = sorted(
            (node for node in self._nodes(batch, primary | secondary) if len(node) == 1),
            key=lambda node: len(self._detectors[node[0]]),
        )
        for nodes, is_primary in (
            (self._nodes(batch, primary), True),
            (self._nodes(batch, secondary), False),
            (mixed, False),
        ):
            for node in nodes:
                if span.add(mask(d - batch.detectors[0] for d in node)) is None:
                    yield node, is_primary

    def graph(self, observable: int) -> Graph:
        primary = self._support(observable)
        secondary = {part._replace(basis="X" if part.basis == "Z" else "Z") for part in primary} - primary
        lines = []
        nodes: dict[Node, bool] = {}
        for line in self._lines:
            if isinstance(line, _Batch):
                for node, is_primary in self._both_graphs(line, primary, secondary):
                    records = (record for detector in node for record in self._detectors[detector])
                    lines.append("DETECTOR" + "".join(f" rec[{record - line.num_records}]" for record in records))
                    nodes[node] = is_primary
            elif line.startswith(f"OBSERVABLE_INCLUDE({observable})"):
                lines.append(f"OBSERVABLE_INCLUDE(0){line.partition(')')[2]}")
            elif not line.startswith("OBSERVABLE_INCLUDE"):
                lines.append(line)
        model = stim.Circuit("\n".join(lines)).detector_error_model(approximate_disjoint_errors=True)
        width = max(map(len, nodes), default=1)
        padded = np.array([node + (-1,) * (width - len(node)) for node in nodes], dtype=np.intp)
        return Graph(decompose_into_edges(model, list(nodes.values())), padded.reshape(-1, width))


class ObservableMatching(sinter.Decoder):  # type: ignore[misc]
    """A sinter decoder for one circuit, whose blocks are the ranges of qubits given.

    Raises ValueError if some observable's errors do not form a graph.
    """

    def __init__(self, circuit: stim.Circuit, blocks: Sequence[range]) -> None:
        builder = _GraphBuilder(circuit, blocks)
        count = circuit.num_observables
        self.graphs = [builder.graph(index) for index in track(range(count), "Building matching graphs", count)]

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _Compiled(self.graphs, dem.num_detectors)


class _Compiled(sinter.CompiledDecoder):  # type: ignore[misc]
    """One PyMatching graph for each observable, ready to decode."""

    def __init__(self, graphs: list[Graph], num_detectors: int) -> None:
        self._num_detectors = num_detectors
        self._matchings = [
            (pymatching.Matching.from_detector_error_model(model, enable_correlations=True), nodes)
            for model, nodes in graphs
        ]

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        # The padding of -1 reads an extra column of zeros.
        events = np.unpackbits(
            bit_packed_detection_event_data, axis=1, count=self._num_detectors + 1, bitorder="little"
        )
        flips = np.zeros((len(events), len(self._matchings)), dtype=np.uint8)
        for index, (matching, nodes) in enumerate(self._matchings):
            syndromes = events.take(nodes[:, 0], axis=1)
            for column in nodes.T[1:]:
                (products,) = np.nonzero(column >= 0)
                syndromes[:, products] ^= events[:, column[products]]
            flips[:, index] = matching.decode_batch(syndromes, enable_correlations=True)[:, 0]
        return np.packbits(flips, axis=1, bitorder="little")
