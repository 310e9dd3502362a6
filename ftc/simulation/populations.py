"""What the methods for rare errors share: independent runs, each of which carries a population of failing shots."""

import math
import time
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ftc.scheduler.section import Integers
from ftc.scheduler.ticks import Floats
from ftc.simulation.drawn_faults import FaultSampler
from ftc.simulation.tally import Limits

_SIZES = (16, 4000)
# The interval comes from the spread of the runs, so the limits are shared between about so many.
RUNS = 8
FEWEST_RUNS = 3


class Runs(NamedTuple):
    """The `rates` that independent runs gave, the `shots` that they decoded, and their `seconds`."""

    rates: list[float]
    shots: int
    seconds: float

    @property
    def effective_errors(self) -> float:
        """The errors with which plain sampling would be as precise."""
        if len(self.rates) < 2 or not (variance := float(np.var(self.rates, ddof=1))):
            return 0.0
        return len(self.rates) * float(np.mean(self.rates)) ** 2 / variance


class PopulationMethod(ABC):
    """A way to estimate the rate of one circuit, in which each run is unbiased."""

    # The variance grows steeply in a smaller population, so there are fewer runs sooner than that.
    _ample_size: int
    # The shots that a run decodes for each member of its population, and the time that it takes for one of those.
    _shots_per_member: float
    _shot_seconds: float

    def __init__(self, faults: FaultSampler, seed: int) -> None:
        self._faults = faults
        self._rng = np.random.default_rng(seed)

    @abstractmethod
    def run(self, size: int) -> float:
        """The rate that one population of this size gives."""

    def _resampled(self, weights: Floats, size: int) -> Integers:
        """The members that make a new population, each about as often as its weight says."""
        marks = (np.arange(size) + self._rng.random()) / size * weights.sum()
        return np.searchsorted(np.cumsum(weights), marks)

    def runs(self, limits: Limits, count: int) -> Runs:
        """Runs until a limit is met, with populations of such a size that there are up to about `count`."""
        start, rates = time.monotonic(), list[float]()
        affordable = min(limits.shots, (limits.seconds or math.inf) / self._shot_seconds) / self._shots_per_member
        count = min(count, max(FEWEST_RUNS, round(affordable / self._ample_size)))
        size = round(np.clip(affordable / count, *_SIZES))
        while True:
            rates.append(self.run(size))
            found = Runs(rates, self._faults.decoded, time.monotonic() - start)
            is_precise = len(rates) >= count and found.effective_errors >= (limits.errors or math.inf)
            # Another run is made if most of it would be within the limits.
            spent = max(found.shots / limits.shots, found.seconds / (limits.seconds or math.inf))
            is_spent = spent * (1 + 0.5 / len(rates)) >= 1
            if is_precise or (is_spent and len(rates) >= min(count, FEWEST_RUNS)):
                return found
