"""Fits the error model to sampled error counts, by maximum a posteriori estimation.

The likelihood is negative binomial: Poisson, widened for the model's scatter. Gaussian priors tie each gadget's
prefactor and threshold to shared values, so that a gadget with few samples still gets a sensible fit.
"""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.errors import FtcError
from ftc.formats.calibration import Calibration, Fit, Sample
from ftc.resources.error_model import ErrorModel, exponent, failure
from ftc.resources.exposure import IDLE, UNCHECKED, ExposedRounds, is_idle

Vector = NDArray[np.float64]

# A fit needs this many circuits, each with this many errors.
_MIN_SAMPLES = 8
_MIN_ERRORS = 10
# Above 1/2, a rate no longer tells how many faults there were.
_SATURATED = 0.5
# The priors are assumed, and only steer the fit. The shared parameters are the logarithms of the prefactor, the
# threshold and the three weights, and then `even`.
_PRIOR_MEAN = np.array([math.log(0.05), math.log(0.02), -0.7, -2.0, -2.5, 0.3])
_PRIOR_WIDTH = np.array([3.0, 2.0, 0.5, 1.0, 1.0, 0.3])
# The widths for each gadget's offsets from the shared log prefactor and log threshold.
_GADGET_PRIOR_WIDTH = (1.0, 0.15)
# The width for the offset of a code's log weight of waiting. The more gates a round has, the less its waits matter.
_WAITING_PRIOR_WIDTH = 0.5
# The relative scatter that the likelihood allows.
_SCATTER = 0.25


class Observation(NamedTuple):
    """A sampled circuit, its rounds, and the expected number of `known` faults that the model need not explain.

    `distances` are for the kinds of round whose code has a distance other than the design's.
    """

    sample: Sample
    rounds: ExposedRounds
    known: float
    distances: Mapping[str, int] = MappingProxyType({})


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def fit(target: str, observations: Sequence[Observation]) -> Calibration:
    """Fit a prefactor and a threshold for each gadget that the observations have."""
    from scipy.optimize import least_squares
    from scipy.special import xlogy

    used = [seen for seen in observations if seen.sample.errors <= _SATURATED * seen.sample.shots and seen.rounds]
    errors = np.array([seen.sample.errors for seen in used])
    shots = np.array([seen.sample.shots for seen in used])
    if (clear := errors >= _MIN_ERRORS).sum() < _MIN_SAMPLES:
        cause = f"only {clear.sum()} circuits failed often enough to measure, and seldom enough to tell"
        raise FtcError(cause, "Allow more seconds, or choose other distances or noise.")
    kinds = sorted({IDLE, *(kind for seen in used for kind, _ in seen.rounds)})
    # One entry for each circuit, gadget and effective noise.
    entries = [
        (index, kinds.index(gadget), count, *noise)
        for index, seen in enumerate(used)
        for (gadget, noise), count in seen.rounds.items()
    ]
    table = np.array(entries)
    distances = np.array([seen.sample.distance for seen in used])
    row = table[:, 0].astype(int)
    kind = table[:, 1].astype(int)
    counts = table[:, 2]
    effective_noises = table[:, 3:]
    fixed = {name: distance for seen in used for name, distance in seen.distances.items()}
    entry_distances = [
        fixed.get(kinds[number], distance) for number, distance in zip(kind, distances[row], strict=True)
    ]
    odd_powers = np.array([exponent(distance, 0) for distance in entry_distances])
    is_even = np.array(entry_distances) % 2 == 0
    known = np.array([seen.known for seen in used])
    is_of_a_code = np.array([" " in name for name in kinds])
    # Neither an unchecked step, nor a kind that is named after its code, is like the others, so its fit is not tied.
    is_free = is_of_a_code | (np.array(kinds) == UNCHECKED)
    gadget_widths = np.where(is_free[:, None], _PRIOR_WIDTH[:2], _GADGET_PRIOR_WIDTH)
    widths = np.concatenate([_PRIOR_WIDTH, gadget_widths.ravel(), np.full(is_of_a_code.sum(), _WAITING_PRIOR_WIDTH)])
    start = np.concatenate([_PRIOR_MEAN, np.zeros(len(widths) - len(_PRIOR_MEAN))])
    offsets = slice(len(_PRIOR_MEAN), len(_PRIOR_MEAN) + 2 * len(kinds))

    def weights(values: Vector) -> Vector:
        """For each kind, the weights of the parts of its effective noise."""
        found = np.tile(np.exp([0, *values[2:5]]), (len(kinds), 1))
        found[is_of_a_code, 2] *= np.exp(values[offsets.stop :])
        return found

    def expected(values: Vector) -> Vector:
        fits = values[:2] + values[offsets].reshape(-1, 2)[kind]
        powers = odd_powers + values[5] * is_even
        ratios = np.log((effective_noises * weights(values)[kind]).sum(axis=1)) - fits[:, 1]
        found: Vector = -shots * np.expm1(-np.bincount(row, counts * np.exp(fits[:, 0] + powers * ratios)) - known)
        return found

    def residuals(values: Vector) -> Vector:
        means = expected(values)
        extra = _SCATTER**-2
        # The deviance of a negative binomial count.
        deviance = xlogy(errors, errors / means) - (errors + extra) * np.log((errors + extra) / (means + extra))
        return np.concatenate([np.sign(means - errors) * np.sqrt(2 * abs(deviance)), (values - start) / widths])

    solution = least_squares(residuals, start)
    values = solution.x
    by_gadget = values[:2] + values[offsets].reshape(-1, 2)
    # The uncertainty is stored once for all gadgets, as that of the mean of their fits.
    mean = np.hstack([np.eye(2, len(_PRIOR_MEAN)), np.tile(np.eye(2), len(kinds)) / len(kinds)])
    mean = np.pad(mean, ((0, 0), (0, len(values) - offsets.stop)))
    # A weight and the threshold can change together unseen, so it is the threshold over the noise that is uncertain.
    parts = effective_noises * np.exp([0, *values[2:5]])
    mean[1, 2:5] = -np.mean(parts / parts.sum(axis=1, keepdims=True), axis=0)[1:]
    covariance = mean @ np.linalg.inv(solution.jac.T @ solution.jac) @ mean.T
    mixed = np.bincount(row, counts * parts.sum(axis=1)) / np.bincount(row, counts)
    # Most rounds of the gadgets without samples, those for T, are like the rounds of gates.
    gates = np.bincount(kind, counts, len(kinds)) * [not is_idle(name) and name != UNCHECKED for name in kinds]
    other = gates @ by_gadget / gates.sum()
    waiting = {name: _rounded(row[2]) for name, row in zip(kinds, weights(values), strict=True) if " " in name}
    fits = [
        Fit(
            prefactor=_rounded(prefactor),
            threshold=_rounded(threshold),
            distance=fixed.get(name),
            waiting=waiting.get(name),
        )
        for name, (prefactor, threshold) in zip([*kinds, ""], np.exp([*by_gadget, other]), strict=True)
    ]
    gaps = np.log(expected(values)[clear] / errors[clear])
    calibration = Calibration(
        format=1,
        target=target,
        laws=dict(zip(kinds, fits, strict=False)),
        other=fits[-1],
        weights=tuple(map(_rounded, np.exp(values[2:5]))),  # type: ignore[arg-type]
        even=_rounded(values[5]),
        scatter=_rounded(math.sqrt(max(0.05**2, float(np.mean(gaps**2 - 1 / errors[clear]))))),
        covariance=(_rounded(covariance[0, 0]), _rounded(covariance[0, 1]), _rounded(covariance[1, 1])),
        distances=(int(distances[errors > 0].min()), int(distances[errors > 0].max())),
        noises=(_rounded(mixed.min()), _rounded(mixed.max())),
        samples=[],
    )
    model = ErrorModel(calibration)
    rates = (failure(sum(model.faults(o.rounds, o.sample.distance).values()) + o.known) for o in observations)
    samples = [o.sample.model_copy(update={"fitted": _rounded(r)}) for o, r in zip(observations, rates, strict=True)]
    return calibration.model_copy(update={"samples": samples})
