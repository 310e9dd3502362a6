"""The chance that a schedule fails, from laws that were fitted to sampled circuits."""

import math
from collections import defaultdict
from typing import NamedTuple

from ftc.formats.calibration import Calibration
from ftc.resources.exposure import EffectiveNoise, ExposedRounds

# Beyond the sampled distances, the slope against d is taken to be uncertain by this much more, for each step of 2.
_DRIFT = 0.1


def failure(faults: float) -> float:
    """From the expected number of logical faults to the chance of at least one."""
    return -math.expm1(-faults)


def exponent(distance: int, even: float) -> float:
    return (distance + 1) // 2 + even * (distance % 2 == 0)


class ErrorModel(NamedTuple):
    calibration: Calibration

    def noise(self, effective_noise: EffectiveNoise) -> float:
        return effective_noise.gate + sum(
            w * p for w, p in zip(self.calibration.weights, effective_noise[1:], strict=True)
        )

    def _ratio(self, kind: str, effective_noise: EffectiveNoise) -> float:
        return self.noise(effective_noise) / self.calibration.laws.get(kind, self.calibration.other).threshold

    def faults(self, rounds: ExposedRounds, distance: int) -> dict[str, float]:
        """The expected number of logical faults, by gadget."""
        own, found = self.calibration, defaultdict[str, float](float)
        for (kind, effective_noise), count in rounds.items():
            rate = own.laws.get(kind, own.other).prefactor * self._ratio(kind, effective_noise) ** exponent(
                distance, own.even
            )
            found[kind] += count * min(rate, 1.0)
        return found

    def p_over_threshold(self, rounds: ExposedRounds) -> float:
        """The noise over the threshold, for the gadget that has the most faults at a large distance."""
        return self._ratio(*max(rounds, key=lambda key: rounds[key] * self._ratio(*key) ** 8)) if rounds else 0.0

    def spread(self, distance: int) -> float:
        """The factor within which about 95% of sampled rates would lie."""
        own = self.calibration
        (prefactor, both, threshold), power = own.covariance, exponent(distance, own.even)
        beyond = max(0, distance - own.distances[1]) / 2 * _DRIFT
        return math.exp(2 * math.sqrt(own.scatter**2 + prefactor - 2 * power * both + power**2 * threshold + beyond**2))

    def extrapolations(self, rounds: ExposedRounds, distance: int) -> list[str]:
        """How these rounds lie outside what was sampled."""
        own, found = self.calibration, []
        if not own.distances[0] <= distance <= own.distances[1]:
            found.append(f"d={distance} is outside the sampled {own.distances[0]} to {own.distances[1]}")
        noise = sum(self.noise(effective_noise) * n for (_, effective_noise), n in rounds.items()) / (
            sum(rounds.values()) or 1
        )
        if rounds and not own.noises[0] / 1.5 <= noise <= own.noises[1] * 1.5:
            found.append(f"the noise is {'weaker' if noise < own.noises[0] else 'stronger'} than any that was sampled")
        return found
