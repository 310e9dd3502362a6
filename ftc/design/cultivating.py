"""Cultivation as the search sees it before any plan: its figures on a target, and a first number of factories."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ftc.codes.surface import rotated_surface_code
from ftc.hardware.noise import Noise
from ftc.physical.cultivation import QUICK, SCHEMES, Scheme
from ftc.resources.cultivation import cultivated_quality
from ftc.resources.magic import StateQuality
from ftc.scheduler.zone import Zone
from ftc.targets.target import Target

# The values of `--magic` that name one scheme.
SCHEME_NAMES = {f"cultivate-{scheme.label}": scheme for scheme in (*SCHEMES.values(), QUICK)}
# A scheme that keeps fewer attempts is not offered.
LEAST_KEPT = 1e-4


class Cultivator(NamedTuple):
    """One factory by itself, in the smallest block that has room for it. It takes `mean_rounds` for each state.

    It `is_scheduled` if the architecture has such blocks. Otherwise it is a modelled surface block beside the layout.
    """

    scheme: Scheme
    quality: StateQuality
    qubits: int
    round_us: float
    mean_rounds: float
    is_scheduled: bool


def cultivator(target: Target, scheme: Scheme, noise: Noise) -> Cultivator:
    architecture, hardware = target.architectures[0], target.machine.parameters
    is_scheduled = architecture.cultivation(scheme) is not None and scheme.least_distance <= target.distances[-1]
    distance = min(scheme.least_distance, target.distances[-1])
    zone = Zone(architecture.code, target.distance_for(distance), hardware)
    code = architecture.auxiliary.at(zone.distance) if is_scheduled else rotated_surface_code(scheme.least_distance)
    quality = cultivated_quality(scheme, noise, hardware)
    rejections = quality.rejections._replace(verdict_layers=zone.reaction_rounds)
    return Cultivator(scheme, quality, len(code.sites), zone.round_us, rejections.mean_layers, is_scheduled)


def factory_counts(states: int) -> Iterator[int]:
    """The numbers of factories that are tried: 1, 2, 3, 4, 6, 8, 12 and so on, up to one for each state."""
    count = 1
    while count < states:
        yield count
        count = count * 4 // 3 if count % 3 == 0 else max(count + 1, count * 3 // 2)
    yield max(1, states)


def likely_factories(states: int, rounds_per_state: float, mean_rounds: float, program_size: float) -> int:
    """The number with the least volume, if the program takes a state so often, and has the size of so many factories.

    The factories serve in turn, and each takes an exponentially distributed time. That only starts the search.
    """

    def volume(factories: int) -> float:
        low, high = rounds_per_state, rounds_per_state + mean_rounds
        for _ in range(20):
            period = (low + high) / 2
            wait = mean_rounds * math.exp(-(factories - 1) * period / mean_rounds)
            low, high = (period, high) if rounds_per_state + wait > period else (low, period)
        return (program_size + factories) * high

    return min(factory_counts(states), key=volume)
