"""Circuits on a square grid, and their ticks in a block.

A place on the grid is (u, v), and its neighbours are one step away along an axis. The grid stands at 45 degrees to a
block's sites, whose neighbours are diagonal.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ftc.hardware.gates import MEASUREMENTS, RESETS
from ftc.physical import clock
from ftc.physical.step import Gate, Tick, merge_ticks

Place = tuple[int, int]


class Operation(NamedTuple):
    """A stim gate, reset or measurement, on one place or two."""

    name: str
    places: tuple[Place, ...]


def shifted(place: Place, step: Place) -> Place:
    return place[0] + step[0], place[1] + step[1]


def each(name: str, places: Iterable[Place]) -> list[Operation]:
    return [Operation(name, (place,)) for place in places]


def cnots(pairs: Iterable[tuple[Place, Place]]) -> list[Operation]:
    """A CNOT from the first place of each pair to the second."""
    return [Operation("CX", pair) for pair in pairs]


def as_ticks(operations: Sequence[Operation], qubit_at: Mapping[Place, int], period: int) -> tuple[Tick, ...]:
    """The operations, each as early as it can run, in layers of `period` ticks.

    Resets keep to a layer's first tick and measurements to its last, as in a syndrome round. So the blocks beside this
    one never wait for it.
    """
    phases = [clock.RESET, *map(clock.entangle, range(1, period - 1)), clock.MEASURE]
    free_at: dict[Place, int] = {}
    times = []
    for name, places in operations:
        time = max(free_at.get(place, 0) for place in places)
        if name in RESETS:
            time += -time % period
        elif name in MEASUREMENTS:
            time += -(time + 1) % period
        free_at.update(dict.fromkeys(places, time + 1))
        times.append(time)
    ticks = []
    next_use: dict[Place, int] = {}
    for (name, places), earliest in zip(operations[::-1], times[::-1], strict=True):
        # A fresh qubit only gathers errors while it waits, so it is reset in the layer that first uses it.
        time = (next_use[places[0]] - 1) // period * period if name in RESETS else earliest
        next_use.update(dict.fromkeys(places, time))
        gate = Gate(name, tuple(qubit_at[place] for place in places))
        ticks.append(Tick(phases[time % period], (gate,), round_index=time // period))
    return merge_ticks(*ticks[::-1])
