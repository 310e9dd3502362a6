"""How often cultivation is rejected, and how good its states are, under any noise.

Rejection by a detector is counted from the attempt's faults. The cut on the decoder's gap and the error of a state
cannot be counted, so they are fitted to that count by `benchmarks/cultivation.py`, which writes cultivation.json.
"""

import math
from functools import cache
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from ftc.gadgets.cultivation.steps import period_on, postselected_steps
from ftc.hardware.machine import Parameters
from ftc.hardware.noise import Noise
from ftc.physical.cultivation import Scheme
from ftc.resources.attempt_waits import Waits
from ftc.resources.magic import StateQuality, detected_by_layer
from ftc.scheduler.retries import Rejections

FITS_PATH = Path(__file__).with_name("cultivation.json")


class PowerLaw(BaseModel):
    """`prefactor` times a power of the expected faults that a post-selected detector sees in one attempt."""

    prefactor: float
    power: float

    def at(self, faults: float) -> float:
        return float(self.prefactor * faults**self.power)


class Fit(BaseModel):
    """The fits for one scheme, and the samples that they rest on.

    Attributes:
        error: Terms that add up to the infidelity of an accepted state, with real T gates.
        cut: Minus the logarithm of the chance that an attempt which reaches the cut passes it.
        faults: The least and the most expected faults at which attempts were sampled.
    """

    error: list[PowerLaw]
    cut: PowerLaw
    faults: tuple[float, float]
    samples: list[dict[str, float | str]]


FITS = TypeAdapter(dict[str, Fit])


@cache
def fit_for(scheme: Scheme) -> Fit:
    return FITS.validate_json(FITS_PATH.read_bytes())[scheme.label]


def postselected_faults(scheme: Scheme, noise: Noise, parameters: Parameters, waits: Waits = ()) -> tuple[float, ...]:
    """For each layer before the growth, the expected faults that a detector first sees in it."""
    return detected_by_layer(postselected_steps(scheme, period_on(parameters)), noise, parameters, waits)


def cultivated_quality(scheme: Scheme, noise: Noise, parameters: Parameters, waits: Waits = ()) -> StateQuality:
    faults = postselected_faults(scheme, noise, parameters, waits)
    fit = fit_for(scheme)
    total = math.fsum(faults)
    hazards = [*faults, *[0.0] * (scheme.growth_rounds - 1), fit.cut.at(total)]
    return StateQuality(min(0.5, sum(term.at(total) for term in fit.error)), Rejections.from_hazards(hazards), total)
