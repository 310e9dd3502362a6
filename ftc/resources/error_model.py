"""The logical error model: each round fails with probability A (d / 5)^g (q / q_th)^((d + 1) / 2).

q is the effective noise. The prefactor A, the growth g and the threshold q_th of each instruction and error are fitted
to sampled circuits, in `fitting.py`. docs/estimates.md explains the model.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ftc.formats.calibration import Calibration, Fit
from ftc.resources.effective_noise import EffectiveNoise
from ftc.resources.exposure import IDLE, Exposed, ExposedRounds, is_idle
from ftc.resources.visibility import ERRORS

# Beyond the sampled distances, the log of the rate is uncertain by this much more for each step of 2 in d. It is
# assumed, with a view to the gaps that `benchmarks/error_model.py rare` finds.
_DRIFT = 0.25
# The name of the fits that an instruction borrows if it was never sampled.
ANY = "any other"
# The distance at which a fit's growth is 1.
TYPICAL_DISTANCE = 5
# A distance at which the thresholds, and not the prefactors, tell which fit has the most faults.
_LARGE_DISTANCE = 15


def failure(faults: float) -> float:
    """The probability of at least one logical fault, given their expected number."""
    return -math.expm1(-faults)


def exponent(distance: int, even: float) -> float:
    """The power of q / q_th: (d + 1) / 2 for odd d, and d / 2 + `even` for even d."""
    return (distance + 1) // 2 + (even if distance % 2 == 0 else 0.0)


def law_name(instruction: str, error: str) -> str:
    return f"{instruction}: {error}"


def at_distance(law: str, distance: int) -> str:
    return f"{law} at d={distance}"


def shortness(run_length: float, distance: int) -> float:
    """Near 1 in a long circuit. A short one has less room for the errors that spread over several rounds."""
    return 1 - distance / (run_length + 1 + distance)


def laws_of(key: Exposed, is_by_error: bool) -> list[tuple[str, float]]:
    """The names of the fits for a kind of round, each with the share of those rounds that it counts for."""
    if not is_by_error:
        return [(key.kind.gadget, 1.0)]
    name = key.kind.instruction or key.kind.gadget
    return [(law_name(name, error), share) for error, share in zip(ERRORS, key.shares, strict=True) if share]


class ErrorModel(NamedTuple):
    """Predicts logical faults from a calibration."""

    calibration: Calibration

    def noise(self, parts: EffectiveNoise, fit: Fit | None = None) -> float:
        """The effective noise as one number q, with any weights that a `fit` has of its own."""
        readout, waiting, moves = self.calibration.weights
        if fit:
            readout, waiting, moves = fit.readout or readout, fit.waiting or waiting, fit.moves or moves
        return parts.weighted((readout, waiting, moves)) + self.calibration.mid_round * parts.mid_round

    @property
    def is_by_error(self) -> bool:
        """Whether it keeps X errors, Z errors and wrong results apart, and was fitted to T gadgets too."""
        return self.calibration.format > 1

    def _fit(self, name: str, distance: int) -> Fit:
        """A code that was not sampled waits as the calibration's others do."""
        laws = self.calibration.laws
        if name not in laws:
            name = law_name(ANY, name.rpartition(": ")[2]) if self.is_by_error else IDLE if is_idle(name) else ANY
        return laws.get(at_distance(name, distance)) or laws.get(name) or self.calibration.other

    def _rate(self, name: str, key: Exposed, distance: int) -> float:
        calibration = self.calibration
        fit = self._fit(name, distance)
        distance = fit.distance or distance
        noise, power = self.noise(key.noise, fit), exponent(distance, calibration.even)
        scale = shortness(key.run_length, distance) ** calibration.short_run / fit.threshold
        prefactor = fit.prefactor * (distance / TYPICAL_DISTANCE) ** (fit.growth or 0.0)
        if not fit.power:
            return float(min(prefactor * (scale * noise) ** power, 1.0))
        # Under weaker noise than any that was sampled, only the power of the circuit distance is sure.
        sampled = max(noise, calibration.noises[0])
        return float(min(prefactor * (scale * sampled) ** fit.power * (noise / sampled) ** power, 1.0))

    def _terms(self, rounds: ExposedRounds, distance: int) -> Iterator[tuple[Exposed, str, float]]:
        """For each kind of round and each of its fits, the fit's name and the expected faults."""
        for key, count in rounds.items():
            for name, share in laws_of(key, self.is_by_error):
                yield key, name, count * share * self._rate(name, key, distance + key.kind.excess)

    def faults(self, rounds: ExposedRounds, distance: int) -> dict[str, float]:
        """The expected number of logical faults, by gadget."""
        found = defaultdict[str, float](float)
        for key, _, faults in self._terms(rounds, distance):
            found[key.kind.gadget] += faults
        return found

    def borrowed(self, rounds: ExposedRounds, distance: int) -> dict[str, float]:
        """The instructions or gadgets that were never sampled, each with its share of the faults."""
        terms = list(self._terms(rounds, distance))
        total = sum(faults for *_, faults in terms)
        found = defaultdict[str, float](float)
        for _, name, faults in terms:
            if faults and name not in self.calibration.laws:
                found[name.partition(": ")[0]] += faults / total
        return found

    def _over_threshold(self, parts: EffectiveNoise, fit: Fit) -> float:
        return self.noise(parts, fit) / fit.threshold

    def p_over_threshold(self, rounds: ExposedRounds) -> float:
        """q / q_th for the fit that has the most faults at a large distance."""
        ratios = [
            (count * share, self._over_threshold(key.noise, self._fit(name, _LARGE_DISTANCE)))
            for key, count in rounds.items()
            for name, share in laws_of(key, self.is_by_error)
        ]
        power = exponent(_LARGE_DISTANCE, self.calibration.even)
        return max(ratios, key=lambda each: each[0] * each[1] ** power, default=(0.0, 0.0))[1]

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
        total = sum(self.noise(key.noise) * count for key, count in rounds.items())
        noise = total / (sum(rounds.values()) or 1)
        if rounds and not weakest / 1.5 <= noise <= strongest * 1.5:
            found.append(f"the noise is {'weaker' if noise < weakest else 'stronger'} than any that was sampled")
        return found
