"""The noise of a qubit in one layer, in the few parts that the error model weighs."""

from typing import NamedTuple

import numpy as np

from ftc.hardware.noise import Noise
from ftc.physical import clock
from ftc.scheduler.spans import Spans
from ftc.scheduler.ticks import Floats, MachineTick, TickTable

# A logical error has faults from several rounds, so a layer shares this part of its noise with each neighbour. The
# scatter of the fit on `surface` is about equally small from 0.15 to 0.3, and a sixth larger at 0.
_SHARED_WITH_NEIGHBOUR = 0.2


class EffectiveNoise(NamedTuple):
    """A qubit's noise in one layer: of a gate, of a reset or measurement, and of all the layer's waits and moves.

    `mid_round` is the part of the waiting that interrupts a syndrome round, so that it reaches the ancillas too.
    """

    gate: float
    readout: float
    waiting: float
    moves: float
    mid_round: float = 0.0

    def weighted(self, weights: tuple[float, float, float]) -> float:
        """A gate's noise, plus these multiples of that of readout, of waiting and of moves."""
        return self.gate + weights[0] * self.readout + weights[1] * self.waiting + weights[2] * self.moves

    def times(self, layers: float) -> "EffectiveNoise":
        """The noise that piles up over several layers with one measurement."""
        return EffectiveNoise(*(part * layers for part in self))._replace(readout=self.readout)


def waiting_error(tick: MachineTick, noise: Noise) -> float:
    return noise.wait(tick.duration_us, tick.phase in clock.READOUTS)


def _interrupts_round(tick: MachineTick) -> bool:
    return clock.RESET < tick.phase < clock.MEASURE and tick.phase != clock.entangle(tick.phase.number)


def effective_noises(layers: TickTable, noise: Noise) -> Floats:
    """A row for each layer, with the parts of its `EffectiveNoise`."""
    table = np.empty((len(layers), len(EffectiveNoise._fields)))
    table[:, :2] = noise.two_qubit, (noise.reset + noise.measurement) / 2
    table[:, 2] = layers.sums(lambda tick: waiting_error(tick, noise))
    table[:, 3] = noise.move * layers.sums(lambda tick: bool(tick.path or tick.alongside))
    table[:, 4] = layers.sums(lambda tick: waiting_error(tick, noise) if _interrupts_round(tick) else 0.0)
    return table


def noise_of_spans(spans: Spans, noise: Noise) -> Floats:
    """A row for each span: its number of layers, and then the parts of their `EffectiveNoise`, summed."""
    of_layers = np.insert(effective_noises(spans.ticks, noise), 0, 1.0, axis=1)[spans.layer_of]
    table: Floats = of_layers * spans.lengths[:, None]
    shared = _SHARED_WITH_NEIGHBOUR * np.diff(of_layers, axis=0)
    table[:-1] += shared
    table[1:] -= shared
    return table
