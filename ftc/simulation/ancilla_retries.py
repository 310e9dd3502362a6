"""Verified ancillas, each of which is made again in the shots in which its verifier fires a detector.

A repeated attempt adds no round, and only makes the other qubits wait. So all shots share one circuit, in which the
attempts have no noise, and each gets the errors of its own last attempts and of its own waits.
"""

from collections.abc import Iterator

import numpy as np
import stim

from ftc.formats.schedule import Schedule
from ftc.simulation.attempts import Flips, flips_of
from ftc.simulation.circuit_text import CircuitText, parities, sparse_rows
from ftc.verification.excerpts import Parser, excerpt
from ftc.verification.verified_ancillas import ancillas_beside, attempts_of_layers


class AncillaSampler:
    """Samples the attempts of one layer.

    Attributes:
        ticks: Those of its first attempt in the circuit.
        ancilla_qubits: The qubits of all its ancillas and their verifiers.
        qubits, records: Those whose flips it gives, which are all of the machine's qubits and the verifiers' records.
        measured: For each of those records, its line in the last of the ticks, and its qubit.
    """

    def __init__(self, ticks: range, last_tick: int, schedule: Schedule, text: CircuitText, parser: Parser) -> None:
        """`last_tick` is that of the layer, at which its detectors stand."""
        assert schedule.ancilla_attempts
        self._attempts = schedule.ancilla_attempts
        self.ticks = ticks
        lines = enumerate(text.operations[ticks[-1]])
        self.measured = [(index, int(q)) for index, line in lines if line.startswith("M") for q in line.split()[1:]]
        verifiers = [qubit for _, qubit in self.measured]
        ancillas = ancillas_beside(schedule, verifiers)
        self.ancilla_qubits = [qubit for qubits in ancillas for qubit in qubits]
        self.qubits = list(range(len(text.sites)))
        operations = text.operations[ticks.start : ticks.stop]
        attempt = excerpt(operations, text.first_records[ticks.start], self.ancilla_qubits, parser)
        self.records = attempt.records
        self._attempt = stim.Circuit("\n".join(line for tick in attempt.ticks for line in tick))
        self._waiting = stim.Circuit(f"{self._attempts.waiting or 'I'} {' '.join(map(str, self.qubits))}")
        ancilla_of = {qubit: index for index, qubits in enumerate(ancillas) for qubit in qubits}
        self._ancilla_of_qubit = np.array([*ancilla_of.values()])
        self._ancilla_of_record = np.array([ancilla_of[qubit] for qubit in verifiers])
        detectors = list(self._rejecting_detectors(text, last_tick))
        self._detectors = sparse_rows(detectors, len(self.records))
        self._ancilla_of_detector = self._ancilla_of_record[[records[0] for records in detectors]]
        self._num_ancillas = len(ancillas)
        self._repeated_us = 0.0

    def _rejecting_detectors(self, text: CircuitText, last_tick: int) -> Iterator[list[int]]:
        """The layer's detectors that read only verifiers, each as places among `records`."""
        place_of = {record: place for place, record in enumerate(self.records)}
        rows = text.detector_records
        for index in range(*text.first_detectors[last_tick : last_tick + 2]):
            records = rows.indices[rows.indptr[index] : rows.indptr[index + 1]].tolist()
            if place_of.keys() >= {*records}:
                yield [place_of[record] for record in records]

    def take_repeated_us(self) -> float:
        """The time of the attempts after the first, summed over the shots since the last call."""
        taken, self._repeated_us = self._repeated_us, 0.0
        return taken

    def sample(self, shots: int, rng: np.random.Generator) -> Flips:
        """The flips that each shot has after its last attempt."""
        # For each ancilla, the shots in which it has still to be made.
        pending = np.packbits(np.ones((self._num_ancillas, shots), dtype=bool), axis=1, bitorder="little")
        records = np.zeros((len(self.records), pending.shape[1]), dtype=np.uint8)
        xs, zs = np.zeros((2, len(self.qubits), pending.shape[1]), dtype=np.uint8)
        for attempt in range(self._attempts.most):
            if attempt:
                is_waiting = np.bitwise_or.reduce(pending)
                self._repeated_us += self._attempts.duration_us * int(np.unpackbits(is_waiting).sum())
                waited = flips_of(self._waiting, shots, rng)
                xs ^= waited.xs & is_waiting
                zs ^= waited.zs & is_waiting
            made = flips_of(self._attempt, shots, rng)
            is_new = pending[self._ancilla_of_qubit]
            for errors, new in ((xs, made.xs), (zs, made.zs)):
                errors[self.ancilla_qubits] = errors[self.ancilla_qubits] & ~is_new | new & is_new
            is_new = pending[self._ancilla_of_record]
            records = records & ~is_new | made.records & is_new
            fired = parities(self._detectors, made.records)
            for index, row in enumerate(pending):
                row &= np.bitwise_or.reduce(fired[self._ancilla_of_detector == index])
            if not pending.any():
                break
        return Flips(records, xs, zs)


def ancilla_samplers(schedule: Schedule, text: CircuitText, parser: Parser) -> list[AncillaSampler]:
    """One for each layer that makes ancillas on the circuit's branch, if they may be made again."""
    layers = attempts_of_layers(schedule) if schedule.repeats_ancillas else ()
    return [
        AncillaSampler(ticks, last_tick, schedule, text, parser)
        for ticks, last_tick in layers
        if text.first_records[ticks[-1]] < text.first_records[ticks.stop]
    ]
