"""Fits the error model to sampled rates, by their Poisson likelihood, widened for the model's own scatter."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.errors import FtcError
from ftc.formats.calibration import Calibration, Fit, Sample
from ftc.resources.error_model import ErrorModel, exponent, failure
from ftc.resources.exposure import IDLE, UNCHECKED, ExposedRounds

Vector = NDArray[np.float64]

_LEAST_ERRORS = 10
_LEAST_SAMPLES = 8
# Past 1/2 a rate no longer tells how many faults there were.
_SATURATED = 0.5
# The shared parameters: the logarithms of the prefactor, the threshold and the three weights, and then `even`.
_START = np.array([math.log(0.05), math.log(0.02), -0.7, -2.0, -2.5, 0.3])
_FREEDOM = np.array([3.0, 2.0, 0.5, 1.0, 1.0, 0.3])
# How far a gadget's own prefactor and threshold are expected to be from the shared ones.
_OWN_FREEDOM = (1.0, 0.15)
_SCATTER = 0.25


class Observation(NamedTuple):
    """`known` faults are those that the model is not meant to explain."""

    sample: Sample
    rounds: ExposedRounds
    known: float


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def fit(target: str, observations: Sequence[Observation]) -> Calibration:
    from scipy.optimize import least_squares
    from scipy.special import xlogy

    used = [own for own in observations if own.sample.errors <= _SATURATED * own.sample.shots and own.rounds]
    errors, shots = (np.array([getattr(own.sample, key) for own in used]) for key in ("errors", "shots"))
    if (clear := errors >= _LEAST_ERRORS).sum() < _LEAST_SAMPLES:
        cause = f"only {clear.sum()} circuits failed often enough to measure, and seldom enough to tell"
        raise FtcError(cause, "Allow more seconds, or choose other distances or noise.")
    kinds = sorted({IDLE, *(kind for own in used for kind, _ in own.rounds)})
    entries = [(i, kinds.index(k), n, *s) for i, own in enumerate(used) for (k, s), n in own.rounds.items()]
    table, distances = np.array(entries), np.array([own.sample.distance for own in used])
    row, kind, counts, effective_noises = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2], table[:, 3:]
    known, freedom = np.array([own.known for own in used]), np.concatenate([_FREEDOM, _OWN_FREEDOM * len(kinds)])
    if UNCHECKED in kinds:
        # Such a step is nothing like a round, so its law is not tied to the others.
        freedom[len(_START) + 2 * kinds.index(UNCHECKED) :][:2] = _FREEDOM[:2]
    start = np.concatenate([_START, np.zeros(2 * len(kinds))])

    def expected(values: Vector) -> Vector:
        laws = values[:2] + values[len(_START) :].reshape(-1, 2)[kind]
        powers = np.array([exponent(distance, values[5]) for distance in distances])[row]
        ratios = np.log(effective_noises @ np.exp([0, *values[2:5]])) - laws[:, 1]
        found: Vector = -shots * np.expm1(-np.bincount(row, counts * np.exp(laws[:, 0] + powers * ratios)) - known)
        return found

    def residuals(values: Vector) -> Vector:
        means, extra = expected(values), _SCATTER**-2
        # The deviance of a negative binomial count.
        deviance = xlogy(errors, errors / means) - (errors + extra) * np.log((errors + extra) / (means + extra))
        return np.concatenate([np.sign(means - errors) * np.sqrt(2 * abs(deviance)), (values - start) / freedom])

    solution = least_squares(residuals, start)
    values, own = solution.x, solution.x[:2] + solution.x[len(_START) :].reshape(-1, 2)
    # The errors of one law for all gadgets: the mean of theirs.
    mean = np.hstack([np.eye(2, len(_START)), np.tile(np.eye(2), len(kinds)) / len(kinds)])
    # A weight and the threshold can change together unseen, so it is the threshold over the noise that is uncertain.
    parts = effective_noises * np.exp([0, *values[2:5]])
    mean[1, 2:5] = -np.mean(parts / parts.sum(axis=1, keepdims=True), axis=0)[1:]
    covariance = mean @ np.linalg.inv(solution.jac.T @ solution.jac) @ mean.T
    mixed = np.bincount(row, counts * parts.sum(axis=1)) / np.bincount(row, counts)
    # Most rounds of the gadgets without samples, those for T, are like the rounds of gates.
    gates = np.bincount(kind, counts, len(kinds)) * ~np.isin(kinds, [IDLE, UNCHECKED])
    laws = [Fit(prefactor=_rounded(a), threshold=_rounded(b)) for a, b in np.exp([*own, gates @ own / gates.sum()])]
    gaps = np.log(expected(values)[clear] / errors[clear])
    calibration = Calibration(
        format=1,
        target=target,
        laws=dict(zip(kinds, laws, strict=False)),
        other=laws[-1],
        weights=tuple(map(_rounded, np.exp(values[2:5]))),  # type: ignore[arg-type]
        even=_rounded(values[5]),
        scatter=_rounded(math.sqrt(max(0.05**2, float(np.mean(gaps**2 - 1 / errors[clear]))))),
        covariance=(_rounded(covariance[0, 0]), _rounded(covariance[0, 1]), _rounded(covariance[1, 1])),
        distances=(int(distances[errors > 0].min()), int(distances[errors > 0].max())),
        noises=(_rounded(mixed.min()), _rounded(mixed.max())),
        samples=[],
    )
    model = ErrorModel(calibration)
    rates = (failure(sum(model.faults(rounds, s.distance).values()) + other) for s, rounds, other in observations)
    samples = [o.sample.model_copy(update={"fitted": _rounded(r)}) for o, r in zip(observations, rates, strict=True)]
    return calibration.model_copy(update={"samples": samples})
