"""The shots of one run of a schedule, none of which is dropped: which decisions and outputs each has wrong."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from functools import cached_property
from itertools import pairwise

import numpy as np
import sinter
import stim
from numpy.typing import NDArray

from ftc.formats.schedule import Schedule
from ftc.simulation.ancilla_retries import AncillaSampler, ancilla_samplers
from ftc.simulation.attempts import (
    AttemptSampler,
    Flips,
    Verdicts,
    decoders_view,
    placed_attempts,
    without_noise_of,
)
from ftc.simulation.circuit_text import CircuitText, Packed, by_shot, parities, sparse_rows, unrolled_lines
from ftc.simulation.deadlines import DeadlineDecoder, deadline_decoder, deadlines_of
from ftc.simulation.distilling import Distiller
from ftc.simulation.open_gates import open_t_gates
from ftc.simulation.residuals import Correctable, failures, with_checks_observed
from ftc.verification.excerpts import Parser
from ftc.verification.steps import rounds_of

# The records of all shots that are simulated together.
_BATCH_BITS = 1 << 31


class NoisyRun:
    """One circuit, on one branch and with one history of retries, in which every attempt is sampled until it is kept.

    Attributes:
        opened: The circuit with its T gates open, and the parities that are then fixed.
        correctable: The residual errors at encoded gates, which are no failures.
    """

    def __init__(self, chunks: Iterable[str], schedule: Schedule, decoder: str | sinter.Decoder) -> None:
        """`chunks` are the text of the circuit."""
        self._schedule = schedule
        self.wanted_decoder = decoder
        lines = unrolled_lines(chunks)
        proxy = CircuitText(lines)
        self.opened = open_t_gates(lines, schedule)
        self.correctable: tuple[Correctable, ...] = ()
        opened_lines = self.opened.lines
        if self.opened.encoded_gates and self.opened.fixed:
            opened_lines, self.correctable = with_checks_observed(self.opened, schedule.distance)
        self._text = CircuitText(opened_lines)
        self._num_qubits = len(proxy.sites) + self.opened.num_open
        self._parser = Parser()
        self._placed = placed_attempts(schedule)
        self.attempts = [AttemptSampler(each, schedule, proxy, self._text, self._parser) for each in self._placed]
        self.ancillas = ancilla_samplers(schedule, self._text, self._parser)
        self._view = decoders_view(self._text, self._placed, self._num_qubits, self._parser)
        examples = {each.placed.attempt.factory: each for each in self.attempts if each.placed.growth_tick}
        self.verdicts = {name: Verdicts.like(sampler, self._view) for name, sampler in examples.items()}
        self._distiller = Distiller(self.opened, schedule)

    def take_attempt_ends(self) -> Iterator[tuple[str, list[int]]]:
        """For each attempt, its factory, and how its tries since the last call ended: by layer, and then accepted."""
        for sampler in self.attempts:
            layers = sum(len(rounds_of(step)) for step in sampler.placed.steps)
            # An injection may wait for another task between its steps, which adds layers.
            *early, last = np.split(sampler.ended_in, range(1, layers))
            yield sampler.placed.attempt.factory, [int(part.sum()) for part in (*early, last)] + [sampler.accepted]
            sampler.ended_in[:] = sampler.accepted = 0
        for name, ends in self._distiller.ends.items():
            yield name, ends.copy()
            ends[:] = 0, 0

    def _accepted(self, sampler: AttemptSampler | AncillaSampler, shots: int, rng: np.random.Generator) -> Flips:
        if isinstance(sampler, AncillaSampler):
            return sampler.sample(shots, rng)
        return sampler.sample(shots, rng, self.verdicts.get(sampler.placed.attempt.factory))

    def take_time_us(self, shots: int) -> float:
        """The total time of the shots since the last call, with their repeated attempts at verified ancillas."""
        planned_us = sum(sum(layer.durations_us) for layer in self._schedule.layers)
        return shots * planned_us + sum(sampler.take_repeated_us() for sampler in self.ancillas)

    def try_attempts(self, shots: int, rng: np.random.Generator) -> None:
        """Sample only the attempts, until about so many are accepted in all."""
        for sampler in self.attempts:
            self._accepted(sampler, -(-shots // len(self.attempts)), rng)

    @cached_property
    def _pieces(self) -> list[tuple[stim.Circuit, list[AttemptSampler | AncillaSampler]]]:
        """The circuit without the attempts' noise, cut wherever some attempts end."""
        text = self._text
        stretches = [(each.qubits, each.ticks) for each in self._placed]
        stretches += [(each.ancilla_qubits, each.ticks) for each in self.ancillas]
        operations = without_noise_of(text.operations, stretches, self._num_qubits, self._parser)
        for index, observable in enumerate(text.observables):
            for tick, paulis in observable.paulis:
                operations[tick] = [*operations[tick], f"OBSERVABLE_INCLUDE({index}) {paulis}"]
        ending = defaultdict[int, list[AttemptSampler | AncillaSampler]](list)
        for sampler in self.attempts:
            ending[sampler.placed.ticks.stop].append(sampler)
        for of_layer in self.ancillas:
            ending[of_layer.ticks.stop].append(of_layer)
        cuts = sorted({0, *ending, len(operations)})
        return [
            (stim.Circuit("\n".join(line for tick in operations[start:end] for line in tick)), ending[end])
            for start, end in pairwise(cuts)
        ]

    def _flips(self, shots: int, rng: np.random.Generator) -> tuple[Packed, Packed]:
        """The detectors that fire, and the observables that are flipped."""
        text = self._text
        simulator = stim.FlipSimulator(
            batch_size=shots,
            num_qubits=self._num_qubits,
            disable_stabilizer_randomization=True,
            seed=rng.integers(1 << 63),
        )
        carried = []
        for circuit, ending in self._pieces:
            simulator.do(circuit)
            for sampler in ending:
                accepted = self._accepted(sampler, shots, rng)
                carried.append((sampler.records, accepted.records))
                for pauli, flips in (("X", accepted.xs), ("Z", accepted.zs)):
                    mask = np.zeros((self._num_qubits, shots), dtype=bool)
                    mask[sampler.qubits] = np.unpackbits(flips, axis=1, count=shots, bitorder="little")
                    simulator.broadcast_pauli_errors(pauli=pauli, mask=mask)
        records = simulator.get_measurement_flips(bit_packed=True)
        for rows, flips in carried:
            records[rows] ^= flips
        observables = parities(sparse_rows([sorted(each.records) for each in text.observables], len(records)), records)
        terms = simulator.get_observable_flips(bit_packed=True)
        observables[: len(terms)] ^= terms
        return parities(text.detector_records, records), observables

    @cached_property
    def _decoder(self) -> DeadlineDecoder:
        schedule = self._schedule
        deadlines = deadlines_of(self._text, self.opened.pivots, schedule)
        view = copy(self._text)
        view.operations = self._view
        return deadline_decoder(self.wanted_decoder, view, deadlines, schedule)

    def wrong(self, shots: int, rng: np.random.Generator) -> NDArray[np.uint8]:
        """A row for each shot, of the observables that the decoder has wrong at their deadlines."""
        return self._distiller.kept(lambda size: self._misdecoded(size, rng), shots, rng)

    def count_failures(self, shots: int, rng: np.random.Generator) -> int:
        """Of so many shots, those with a wrong observable, `correctable` errors apart."""
        return failures(np.packbits(self.wrong(shots, rng), axis=1, bitorder="little"), self.correctable)

    def _misdecoded(self, shots: int, rng: np.random.Generator) -> NDArray[np.uint8]:
        if not self._text.observables:
            return np.zeros((shots, 0), dtype=np.uint8)
        size = max(1, _BATCH_BITS // (self._text.first_records[-1] + self._num_qubits * 8) // 256) * 256
        batches = [self._flips(min(size, shots - first), rng) for first in range(0, shots, size)]
        events, flips = (np.concatenate(parts, axis=1) for parts in zip(*batches, strict=True))
        del batches
        return by_shot(flips, shots) ^ self._decoder.decode(events, shots)
