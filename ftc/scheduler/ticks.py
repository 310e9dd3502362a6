"""The ticks of a machine, and a table of those of many layers."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.physical.step import Path, Phase
from ftc.scheduler.section import Integers

Floats = NDArray[np.float64]


class MachineTick(NamedTuple):
    """One tick of a layer. If it is a move, it has a `path`, and any blocks that go to others are `travellers`.

    A reset may have a move of other atoms `alongside` it. It then lasts as long as the longer of the two.
    """

    phase: Phase
    duration_us: float
    path: Path | None = None
    travellers: frozenset[int] | None = None
    alongside: "MachineTick | None" = None

    @property
    def is_move(self) -> bool:
        return self.path is not None


class TickTable:
    """The ticks of some layers. Each layer is an array of indices of `known` ticks, so that numpy can sum over them."""

    def __init__(self, known: Sequence[MachineTick], layers: Sequence[Integers]) -> None:
        self._known = known
        self._layers = layers
        self._layer_of = np.repeat(np.arange(len(layers)), list(map(len, layers)))
        numbers = np.concatenate([np.zeros(0, dtype=np.int64), *layers])
        is_used = np.bincount(numbers) > 0
        self._ticks = [known[number] for number in np.flatnonzero(is_used).tolist()]
        self._tick_of = (np.cumsum(is_used) - 1)[numbers]

    def __len__(self) -> int:
        return len(self._layers)

    def __getitem__(self, layer: int) -> tuple[MachineTick, ...]:
        return tuple([self._known[number] for number in self._layers[layer].tolist()])

    def uses(self, layers: Integers) -> Iterator[tuple[MachineTick, int]]:
        """Each tick of some layers, with how often they have it. A layer may be named several times."""
        distinct, times = np.unique(layers, return_counts=True)
        rows = [self._layers[layer] for layer in distinct.tolist()]
        counts = np.bincount(np.concatenate(rows), np.repeat(times, list(map(len, rows))))
        return ((self._known[number], int(counts[number])) for number in np.flatnonzero(counts).tolist())

    def sums(self, of_tick: Callable[[MachineTick], float]) -> Floats:
        """For each layer, the sum of a function of its ticks."""
        values = np.array(list(map(of_tick, self._ticks)), dtype=np.float64)
        return np.bincount(self._layer_of, values[self._tick_of], len(self)).astype(np.float64)

    @cached_property
    def _begins_a_phase(self) -> NDArray[np.bool_]:
        """The ticks of one phase follow one another."""
        numbers: dict[Phase, int] = {}
        phases = np.array([numbers.setdefault(tick.phase, len(numbers)) for tick in self._ticks], dtype=np.int64)
        begins: NDArray[np.bool_] = np.diff(self._layer_of * len(numbers) + phases[self._tick_of], prepend=-1) != 0
        return begins

    def have_all(self, phases: Collection[Phase]) -> NDArray[np.bool_]:
        """For each layer, whether it has a tick in each of these phases."""
        is_wanted = np.array([tick.phase in phases for tick in self._ticks], dtype=bool)
        found = np.bincount(self._layer_of, is_wanted[self._tick_of] & self._begins_a_phase, len(self))
        has_all: NDArray[np.bool_] = found == len(phases)
        return has_all
