"""The logical error model: each round fails with probability A (q / q_th)^((d + 1) / 2).

q is the effective noise. The prefactor A and the threshold q_th of each gadget are fitted to sampled circuits, in
`fitting.py`. docs/estimates.md explains the model.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from ftc.formats.calibration import Calibration, Fit
from ftc.resources.exposure import IDLE, EffectiveNoise, ExposedRounds, is_idle

# Assumed: beyond the sampled distances, the log of the rate is uncertain by this much more for each step of 2 in d.
_DRIFT = 0.1


def failure(faults: float) -> float:
    """The probability of at least one logical fault, given their expected number."""
    return -math.expm1(-faults)


def exponent(distance: int, even: float) -> float:
    """The power of q / q_th: (d + 1) / 2 for odd d, and d / 2 + `even` for even d."""
    return (distance + 1) // 2 + (even if distance % 2 == 0 else 0.0)


class ErrorModel(NamedTuple):
    """Predicts logical faults from a calibration."""

    calibration: Calibration

    def noise(self, effective_noise: EffectiveNoise) -> float:
        """The effective noise as one number q."""
        weighted = zip(self.calibration.weights, effective_noise[1:], strict=True)
        return effective_noise.gate + sum(weight * p for weight, p in weighted)

    def _fit(self, kind: str) -> Fit:
        """A code that was not sampled waits as the calibration's others do."""
        laws = self.calibration.laws
        return laws.get(kind) or (laws.get(IDLE) if is_idle(kind) else None) or self.calibration.other

    def _ratio(self, kind: str, effective_noise: EffectiveNoise) -> float:
        fit = self._fit(kind)
        extra = fit.waiting - self.calibration.weights[1] if fit.waiting else 0.0
        return (self.noise(effective_noise) + extra * effective_noise.waiting) / fit.threshold

    def faults(self, rounds: ExposedRounds, distance: int) -> dict[str, float]:
        """The expected number of logical faults, by gadget."""
        found = defaultdict[str, float](float)
        for (kind, effective_noise), count in rounds.items():
            fit = self._fit(kind)
            power = exponent(fit.distance or distance, self.calibration.even)
            found[kind] += count * min(fit.prefactor * self._ratio(kind, effective_noise) ** power, 1.0)
        return found

    def p_over_threshold(self, rounds: ExposedRounds) -> float:
        """q / q_th for the gadget that has the most faults at a large distance, taken as d = 15."""
        return self._ratio(*max(rounds, key=lambda key: rounds[key] * self._ratio(*key) ** 8)) if rounds else 0.0

    def spread(self, distance: int) -> float:
        """The factor within which about 95% of sampled rates would lie."""
        calibration = self.calibration
        prefactor, both, threshold = calibration.covariance
        power = exponent(distance, calibration.even)
        beyond = max(0, distance - calibration.distances[1]) / 2 * _DRIFT
        variance = calibration.scatter**2 + prefactor - 2 * power * both + power**2 * threshold + beyond**2
        return math.exp(2 * math.sqrt(variance))

    def extrapolations(self, rounds: ExposedRounds, distance: int) -> list[str]:
        """A sentence for each way in which the distance or the noise is outside the sampled range."""
        smallest, largest = self.calibration.distances
        weakest, strongest = self.calibration.noises
        found = []
        if not smallest <= distance <= largest:
            found.append(f"d={distance} is outside the sampled {smallest} to {largest}")
        total = sum(self.noise(effective_noise) * count for (_, effective_noise), count in rounds.items())
        noise = total / (sum(rounds.values()) or 1)
        if rounds and not weakest / 1.5 <= noise <= strongest * 1.5:
            found.append(f"the noise is {'weaker' if noise < weakest else 'stronger'} than any that was sampled")
        return found
