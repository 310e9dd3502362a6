"""The decoders of a circuit with encoded T gates: one for each frame, one for each decision, and one for its outputs.

A fault in the last round before a gate may look just like one on another qubit. To correct the wrong one would leave
two errors at the gate. So where that round's detectors leave doubt, the frame is what it was before the round.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import sinter
import stim

from ftc.formats.schedule import Schedule
from ftc.gf2 import Span, mask, ones, transpose
from ftc.hardware.noise import flips_only
from ftc.physical.faults import errors_of
from ftc.simulation.circuit_text import CircuitText
from ftc.simulation.decoders import decoder_for
from ftc.simulation.packed_bposd import packed_rows
from ftc.simulation.residuals import detected_errors
from ftc.verification.stored import first_ticks

_CHANNELS = ("DEPOLARIZE", "PAULI_CHANNEL", "X_ERROR", "Z_ERROR")


def _errors(text: str) -> Iterator[tuple[float, int, int]]:
    """For each error of a circuit, its probability, and the masks of its detectors and of its observables."""
    model = stim.Circuit(text).detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
    for chance, detectors, observables in errors_of(model):
        yield chance, mask(detectors), mask(observables)


def _last_round(text: CircuitText, schedule: Schedule, tick: int, qubits: Sequence[int]) -> int:
    """The mask of the detectors in the layer before this tick's that read only the blocks of these qubits."""
    ticks, starts = first_ticks(schedule), [block.first_qubit for block in schedule.blocks]
    blocks = {bisect_right(starts, qubit) for qubit in qubits}
    measured = (line.split()[1:] for lines in text.operations for line in lines if line.startswith("M"))
    is_on_blocks = np.array([bisect_right(starts, int(qubit)) in blocks for targets in measured for qubit in targets])
    rows = text.detector_records
    before = max((start for start in ticks if start < tick), default=0)
    recent = range(text.first_detectors[before], text.first_detectors[tick])
    return mask(each for each in recent if is_on_blocks[rows.indices[rows.indptr[each] : rows.indptr[each + 1]]].all())


def _without_doubtful_corrections(circuit: stim.Circuit, late: int) -> stim.Circuit:
    """The circuit's faults, where those that fire the same `late` detectors alone only undo the raw feedback.

    They are written as a circuit with one noisy measurement for each, which any decoder takes.
    """
    text = str(circuit)
    # What the raw feedback makes of late detectors is what it makes of the wrong measurements that fire them.
    feedback = Span()
    misread = _errors("\n".join(line for line in text.splitlines() if not line.startswith(_CHANNELS)))
    # An earlier measurement may fire the same ones, and then flips nothing.
    for _, detectors, flips in sorted(misread, key=lambda error: not error[2]):
        if not detectors & ~late:
            feedback.add(detectors, flips)
    errors = list(_errors(flips_only(text, "XZ")))
    explanations = defaultdict(set)
    for _, detectors, flips in errors:
        explanations[detectors].add(flips)
    rows = []
    for _, detectors, flips in errors:
        is_doubtful = not detectors & ~late and len(explanations[detectors]) > 1
        rows.append(detectors | (feedback.solve(detectors) or 0 if is_doubtful else flips) << circuit.num_detectors)
    heads = ["DETECTOR"] * circuit.num_detectors + [f"OBSERVABLE_INCLUDE({k})" for k in range(circuit.num_observables)]
    lines = [f"M({chance}) 0" for chance, _, _ in errors]
    for head, faults in zip(heads, transpose(rows, len(heads)), strict=True):
        lines.append(head + "".join(f" rec[{fault - len(rows)}]" for fault in ones(faults)))
    return stim.Circuit("\n".join([*lines, "TICK"]))


class PrefixDecoder:
    """Decodes some `observables` from the ticks before `end`. For a frame on `qubits`, its tick is the last of them."""

    def __init__(
        self,
        text: CircuitText,
        schedule: Schedule,
        decoder: str | sinter.Decoder,
        end: int,
        observables: Sequence[int],
        qubits: Sequence[int] = (),
    ) -> None:
        self._observables = observables
        self._detectors = text.first_detectors[end]
        circuit = text.circuit(end, [text.observables[index] for index in observables])
        if qubits:
            circuit = _without_doubtful_corrections(circuit, _last_round(text, schedule, end - 1, qubits))
        decoding = decoder_for(decoder, circuit, schedule)
        self._decode = decoding._replace(model=detected_errors(decoding.model)).compiled()
        self._cached = lru_cache(1 << 16)(self._flips)

    def _flips(self, seen: int) -> int:
        events = packed_rows([seen], -(-self._detectors // 8))
        found = int.from_bytes(self._decode(events).tobytes(), "little") if seen else 0
        return mask(self._observables[index] for index in ones(found))

    def flips(self, detectors: int) -> int:
        """From the mask of all detectors that fire, that of the observables which seem flipped."""
        return self._cached(detectors & (1 << self._detectors) - 1)
