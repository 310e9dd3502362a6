"""Rare logical errors, by splitting (after Bravyi and Vargo, arXiv:1308.6270).

A population of failing shots is found at a noise so strong that failures are common. Step by step each shot then loses
a random part of its faults, as it would under a weaker noise, and those that still fail take the places of the others.
The rate is the product of the parts that survive. One such run is unbiased, however slowly its shots mix.
"""

import math
import time
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from ftc.errors import FtcError
from ftc.simulation.drawn_faults import FaultSampler, Shots
from ftc.simulation.populations import PopulationMethod

# These change the variance of a run, and not its mean.
# The noise is raised by this factor until so large a part of the shots fail.
_RAISED = 1.2
_COMMON = 0.1
_PILOT_SHOTS = 48
# The noise is raised no further once the mean fault occurs so often in a shot.
_SATURATED = 2
# A failure rests on about (d + 1) / 2 faults. A step loses so many of those on average, and a move replaces or shifts.
_LOST = 0.6
_REPLACED = 0.25
_SHIFTED = 0.9
_MOVES = 3


class _Shifts:
    """Moves of faults to their neighbours."""

    def __init__(self, faults: FaultSampler) -> None:
        self._by_fault = faults.fired
        self._by_detector = csr_array(self._by_fault.T)
        # With these weights, a shift between two faults is as common one way as the other.
        weights = faults.means / np.diff(self._by_fault.indptr).clip(1)
        self._shift_weights = np.cumsum(np.append(0, weights[self._by_detector.indices]))

    def shifted(self, shots: Shots, rng: np.random.Generator) -> Shots:
        """Each fault gives way to a random one that shares a detector with it. That keeps the distribution of shots."""
        entries = shots.tocoo()
        rows, faults = np.repeat(entries.row, entries.data), np.repeat(entries.col, entries.data)
        is_detected = np.diff(self._by_fault.indptr)[faults] > 0
        starts, ends = (self._by_fault.indptr[faults[is_detected] + end] for end in (0, 1))
        detectors = self._by_fault.indices[rng.integers(starts, ends)]
        starts, ends = (self._by_detector.indptr[detectors + end] for end in (0, 1))
        marks = rng.uniform(self._shift_weights[starts], self._shift_weights[ends])
        chosen = np.clip(np.searchsorted(self._shift_weights, marks) - 1, starts, ends - 1)
        faults[is_detected] = self._by_detector.indices[chosen]
        return csr_array((np.ones(len(faults), np.uint8), (rows, faults)), shape=shots.shape)


def _thinned(shots: Shots, kept: float, rng: np.random.Generator) -> Shots:
    thinned = shots.copy()
    thinned.data = rng.binomial(shots.data, kept).astype(np.uint8)
    thinned.eliminate_zeros()
    return thinned


class Splitter(PopulationMethod):
    """Estimates the rate of one circuit of a `distance`, with one decoder at all strengths of noise."""

    _ample_size = 500

    def __init__(self, faults: FaultSampler, distance: int, seed: int) -> None:
        super().__init__(faults, seed)
        self._shifts = _Shifts(faults)
        self._critical = (distance + 1) / 2
        self._strongest, self._shot_seconds = self._common_noise()
        self._steps = math.ceil(math.log(self._strongest) * self._critical / _LOST)
        self._shots_per_member = 1 / _COMMON + self._steps * (_MOVES + 2)

    def _common_noise(self) -> tuple[float, float]:
        """The multiple of the noise at which failures are common, and the mean time to decode a shot on the way."""
        times, means = [], self._faults.means
        saturating = max(1.0, _SATURATED / means.mean()) if len(means) else 1.0
        for raises in range(math.ceil(math.log(saturating, _RAISED)) + 1):
            start = time.monotonic()
            failed = self._faults.fail(self._faults.drawn(_PILOT_SHOTS, _RAISED**raises, self._rng))
            times.append((time.monotonic() - start) / _PILOT_SHOTS)
            if failed.mean() >= _COMMON:
                return _RAISED**raises, float(np.mean(times))
        raise FtcError(
            "no multiple of this noise makes the circuit fail", "Choose a noise model with more kinds of error."
        )

    def _first_population(self, size: int) -> tuple[Shots, float]:
        """Failing shots under the strongest noise, and the part of all shots that fail there."""
        batches = [self._faults.drawn(size, self._strongest, self._rng) for _ in range(round(1 / _COMMON))]
        failing = vstack([batch[self._faults.fail(batch)] for batch in batches], format="csr")
        return failing, failing.shape[0] / size / len(batches)

    def _moved(self, shots: Shots, strength: float) -> Shots:
        """Some of each shot's faults are drawn anew or shifted, unless it would then not fail."""
        replaced, shifted = (min(0.5, count / self._critical) for count in (_REPLACED, _SHIFTED))
        for _ in range(_MOVES):
            new = self._faults.drawn(shots.shape[0], strength * replaced, self._rng)
            kept = _thinned(shots, 1 - replaced, self._rng)
            moving = _thinned(kept, shifted, self._rng)
            proposed = kept - moving + self._shifts.shifted(moving, self._rng) + new
            failed = self._faults.fail(proposed)
            shots = vstack([proposed[failed], shots[~failed]], format="csr")
        return shots

    def _tries_to_fail_again(self, shots: Shots, strength: float) -> NDArray[np.float64]:
        """How often each shot must be given so many further faults, anew each time, until it fails with them too.

        More faults can mend a failure, and such shots are never reached by thinning. This weight makes up for them.
        """
        tries = np.zeros(shots.shape[0])
        left = np.arange(shots.shape[0])
        while len(left):
            tries[left] += 1
            left = left[~self._faults.fail(shots[left] + self._faults.drawn(len(left), strength, self._rng))]
        return tries

    def run(self, size: int) -> float:
        shots, rate = self._first_population(size)
        weights = np.ones(shots.shape[0])
        strengths = np.geomspace(self._strongest, 1, self._steps + 1).tolist()
        for stronger, weaker in pairwise(strengths):
            if not rate:
                break
            shots = self._moved(shots[self._resampled(weights, size)], stronger)
            shots = _thinned(shots, weaker / stronger, self._rng)
            shots = shots[self._faults.fail(shots)]
            weights = self._tries_to_fail_again(shots, stronger - weaker)
            rate *= weights.sum() / size
        return rate
