"""Shots as the faults that occur in them, for the methods that find rare errors."""

from typing import TypeAlias

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ftc.physical.faults import errors_of
from ftc.simulation.circuit_text import sparse_rows
from ftc.simulation.decoders import Decoding
from ftc.simulation.residuals import Correctable, failed_shots

# A row for each shot, with how often each fault occurs in it.
Shots: TypeAlias = csr_array


class FaultSampler:
    """The independent faults of a circuit. Each occurs a Poisson number of times, of which only the parity matters.

    `means` are those numbers on average, `chances` how often they are odd, and `fired` has each fault's detectors.
    """

    def __init__(self, circuit: stim.Circuit, decoding: Decoding, correctable: tuple[Correctable, ...]) -> None:
        model = circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
        self._detectors = 8 * -(-circuit.num_detectors // 8)
        chances, symptoms = [], []
        for chance, detectors, observables in errors_of(model):
            chances.append(chance)
            symptoms.append(detectors + [self._detectors + index for index in observables])
        self._symptoms = sparse_rows(symptoms, self._detectors + circuit.num_observables)
        self.fired = self._symptoms[:, : circuit.num_detectors]
        self.chances = np.minimum(chances, 0.499)
        self.means = -np.log1p(-2 * self.chances) / 2
        self._cumulative = np.cumsum(self.means)
        self._decode = decoding.compiled()
        self._correctable = correctable
        self._is_one_by_one = not decoding.decodes_shots_apart
        self.decoded = 0

    def drawn(self, count: int, strength: float, rng: np.random.Generator) -> Shots:
        """So many shots, at a multiple of the circuit's noise."""
        starts = np.cumsum([0, *rng.poisson(strength * self._cumulative[-1], count)])
        faults = np.searchsorted(self._cumulative, rng.random(starts[-1]) * self._cumulative[-1])
        shots = csr_array((np.ones(len(faults), np.uint8), faults, starts), shape=(count, len(self._cumulative)))
        shots.sum_duplicates()
        return shots

    def fail(self, shots: Shots) -> NDArray[np.bool_]:
        """Whether each shot is decoded wrongly."""
        self.decoded += shots.shape[0]
        flipped = (shots @ self._symptoms).toarray() & 1
        events, observables = (
            np.packbits(part, axis=1, bitorder="little") for part in np.hsplit(flipped, [self._detectors])
        )
        batches = np.split(events, len(events)) if self._is_one_by_one and len(events) else [events]
        return failed_shots(np.concatenate(list(map(self._decode, batches))) ^ observables, self._correctable)
