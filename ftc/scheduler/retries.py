"""Attempts that may be rejected, and when each task starts once they have been made again.

A rejected attempt is repeated on its own blocks. Each task keeps its place in the order of its blocks, and starts when
all that it waits for has ended, but no sooner than planned. So a late state delays only what depends on it.
"""

import math
from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ftc.scheduler.section import Integers, Section


class Rejections(NamedTuple):
    """For each layer of an attempt, the chance that the attempt is abandoned at its end.

    A detector ends an attempt at once, but the verdict on the last layer may take further `verdict_layers`.
    """

    by_layer: tuple[float, ...]
    verdict_layers: int = 0

    @classmethod
    def from_hazards(cls, hazards: Iterable[float]) -> "Rejections":
        """From the expected number of faults that would end the attempt in each layer."""
        survival = [math.exp(-faults) for faults in accumulate(hazards, initial=0.0)]
        return cls(tuple(before - after for before, after in pairwise(survival)))

    @property
    def kept(self) -> float:
        return max(0.0, 1 - sum(self.by_layer))

    @property
    def _kept_at_least(self) -> float:
        # An attempt that is all but never kept still has a time, and it fits in an integer.
        return max(self.kept, 1e-9)

    @property
    def _lengths(self) -> Integers:
        return np.array([*range(1, len(self.by_layer)), len(self.by_layer) + self.verdict_layers], dtype=np.int64)

    @property
    def mean_lost(self) -> float:
        """The layers that rejected attempts take, on average, for each one that is kept."""
        return float(self._lengths @ self.by_layer) / self._kept_at_least

    @property
    def mean_layers(self) -> float:
        """The mean layers until a state is accepted."""
        return self.mean_lost + len(self.by_layer) + self.verdict_layers

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Integers:
        """The layers that rejected attempts take before one is kept, at random."""
        chances = np.array(self.by_layer)
        if not chances.any():
            return np.zeros(shape, dtype=np.int64)
        rejected = rng.geometric(self._kept_at_least, shape) - 1
        lost: Integers = rng.multinomial(rejected, chances / chances.sum()) @ self._lengths
        return lost


def delayed_starts(
    section: Section, starts: Integers, durations: Integers, lost: Mapping[int, Integers], runs: int
) -> Integers:
    """The start of each task, a row, in each of so many `runs`, a column.

    `lost` has, for the task at which an attempt is repeated, the layers that this takes in each run.
    """
    lengths = np.repeat(durations[:, None], runs, axis=1)
    for node, layers in lost.items():
        lengths[node] += layers
    ends: Integers = starts[:, None] + lengths
    for nodes, predecessors, firsts in section.generations:
        ready = np.maximum.reduceat(ends.take(predecessors, axis=0), firsts)
        ready += lengths.take(nodes, axis=0)
        ends[nodes] = np.maximum(ready, ends.take(nodes, axis=0), out=ready)
    ends -= durations[:, None]
    return ends
