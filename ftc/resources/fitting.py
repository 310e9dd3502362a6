"""Fits the error model to sampled error counts, by maximum a posteriori estimation.

The likelihood is negative binomial: Poisson, widened for the model's scatter. `priors.py` has the priors.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.errors import FtcError
from ftc.formats.calibration import Calibration, Fit, Sample
from ftc.resources.error_model import (
    ANY,
    TYPICAL_DISTANCE,
    ErrorModel,
    exponent,
    failure,
    law_name,
    laws_of,
    shortness,
)
from ftc.resources.exposure import IDLE, UNCHECKED, ExposedRounds, is_idle
from ftc.resources.priors import MEAN, SHARED, Law, Parameters, offsets_of
from ftc.resources.visibility import ERRORS
from ftc.scheduler.section import Integers

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Vector = NDArray[np.float64]

# A fit needs this many circuits, each with this many errors.
_MIN_SAMPLES = 8
_MIN_ERRORS = 10
# Above 1/2, a rate no longer tells how many faults there were.
_SATURATED = 0.5
# The relative scatter that the likelihood allows: for one fit of all errors, and for fits that keep them apart.
_SCATTERS = (0.25, 0.15)
# The decoders treat the smallest codes differently, and those have more light logical operators.
_SMALL_DISTANCES = (3, 4)
_MOST_STEPS = 100


_PREFACTOR, _THRESHOLD, _POWER, _GROWTH, _FIRST_WEIGHT, _, _, _, _EVEN, _SHORT_RUN = range(len(Parameters._fields))
_WEIGHTS = slice(_FIRST_WEIGHT, _EVEN)


class Observation(NamedTuple):
    """A sampled circuit, its rounds, and the expected number of `known` faults that the model need not explain.

    `distances` are for the kinds of round whose code has a distance other than the design's. `votes` are the wrong
    ones that a plain majority would give.
    """

    sample: Sample
    rounds: ExposedRounds
    known: float
    distances: Mapping[str, int] = MappingProxyType({})
    votes: float = 0.0


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


def deviances(errors: Vector, means: Vector, scatter: float) -> Vector:
    """The signed roots of the deviances of negative binomial counts, whose squares a fit minimises."""
    from scipy.special import xlogy

    extra = scatter**-2
    deviance = xlogy(errors, errors / means) - (errors + extra) * np.log((errors + extra) / (means + extra))
    found: Vector = np.sign(means - errors) * np.sqrt(2 * abs(deviance))
    return found


class _Problem:
    """The samples as arrays, with an entry for each circuit, fit and effective noise.

    The values that are sought are the parts of all offsets, each in units of its prior's width. The last is the
    logarithm of the factor on wrong votes.
    """

    def __init__(self, used: Sequence[Observation], by_error: bool) -> None:
        self.fixed = {name: distance for seen in used for name, distance in seen.distances.items()}
        self.errors = np.array([float(seen.sample.errors) for seen in used])
        self.distances = np.array([seen.sample.distance for seen in used])
        large = {*self.distances[self.errors >= _MIN_ERRORS].tolist()}.difference(_SMALL_DISTANCES)
        # The larger distances must show the threshold by themselves, and three of them a growth too.
        small = _SMALL_DISTANCES if len(large) > 1 else ()
        self._has_growth = len(large) > 2
        # With one distance, only the noise shows how well each error is guarded against.
        self._has_powers = by_error and len({*self.distances}) == 1
        entries = [
            (index, name, self.fixed.get(name, seen.sample.distance + key.kind.excess), count * share, key)
            for index, seen in enumerate(used)
            for key, count in seen.rounds.items()
            for name, share in laws_of(key, by_error)
        ]
        laws = [Law(name, d if d in small and name not in self.fixed else 0) for _, name, d, *_ in entries]
        always = [law_name(ANY, error) for error in ERRORS] if by_error else [IDLE]
        names = {*always, *(law.name for law in laws)}
        self.laws = sorted({SHARED, *laws, *map(Law, names), *(Law(name, d) for name in always for d in small)})
        index_of = {law: index for index, law in enumerate(self.laws)}
        self.law = np.array([index_of[law] for law in laws])
        self.row = np.array([index for index, *_ in entries])
        self.counts = np.array([count for *_, count, _ in entries])
        self.noises = np.array([key.noise for *_, key in entries])
        self._odd_powers = np.array([exponent(distance, 0) for _, _, distance, *_ in entries])
        self._is_even = np.array([distance % 2 == 0 for _, _, distance, *_ in entries])
        self._sizes = np.log([distance / TYPICAL_DISTANCE for _, _, distance, *_ in entries])
        self._shortness = np.log([shortness(key.run_length, distance) for _, _, distance, _, key in entries])
        # A factor on the exponent leaves the rate as it is at this noise, so that it and the prefactor fit apart.
        self.pivot = float(np.mean(np.log(self.noises[:, 0] + self.noises[:, 1:] @ np.exp(MEAN[_WEIGHTS]) + 1e-12)))
        self._shots = np.array([seen.sample.shots for seen in used])
        self._known = np.array([seen.known for seen in used])
        self._votes = np.array([seen.votes for seen in used])
        self._scatter = _SCATTERS[by_error]
        self._to_parameters = self._matrix()

    def _matrix(self) -> "csr_array":
        """What each value adds to the parameters of the fits, which are in its rows one fit after another."""
        from scipy.sparse import csr_array

        columns: dict[tuple[Hashable, int], int] = {}
        cells = []
        for index, law in enumerate(self.laws):
            has_growth = self._has_growth and law.name not in self.fixed
            for key, widths in offsets_of(law, has_power=self._has_powers, has_growth=has_growth).items():
                for part in np.flatnonzero(widths).tolist():
                    cells.append(
                        (widths[part], index * len(widths) + part, columns.setdefault((key, part), len(columns)))
                    )
        values, rows, places = zip(*cells, strict=True)
        return csr_array((values, (rows, places)), shape=(len(self.laws) * len(MEAN), len(columns) + 1))

    def parameters(self, values: Vector) -> Vector:
        """A row of `Parameters` for each fit."""
        found: Vector = (self._to_parameters @ values).reshape(-1, len(MEAN)) + MEAN
        return found

    def _faults(self, values: Vector) -> tuple[Vector, Vector]:
        """Those of each entry, and the slopes of their logarithm with its fit's parameters."""
        parameters = self.parameters(values)[self.law]
        parts = self.noises[:, 1:] * np.exp(parameters[:, _WEIGHTS])
        noise = self.noises[:, 0] + parts.sum(axis=1)
        from_pivot = np.log(noise) + parameters[:, _SHORT_RUN] * self._shortness - self.pivot
        power, factor = self._odd_powers + parameters[:, _EVEN] * self._is_even, np.exp(parameters[:, _POWER])
        log_ratio = factor * from_pivot + self.pivot - parameters[:, _THRESHOLD]
        log_rates = parameters[:, _PREFACTOR] + parameters[:, _GROWTH] * self._sizes + power * log_ratio
        slopes = np.ones_like(parameters)
        slopes[:, _THRESHOLD] = -power
        slopes[:, _POWER] = power * factor * from_pivot
        slopes[:, _GROWTH] = self._sizes
        slopes[:, _WEIGHTS] = (power * factor / noise)[:, None] * parts
        slopes[:, _EVEN] = self._is_even * log_ratio
        slopes[:, _SHORT_RUN] = power * factor * self._shortness
        return self.counts * np.exp(np.minimum(log_rates, 0)), slopes

    def _by_value(self, slopes: Vector, rows: Integers) -> Vector:
        """Slopes with the entries' parameters as slopes with the values, summed into some rows."""
        from scipy.sparse import csr_array

        places = self.law[:, None] * len(MEAN) + np.arange(len(MEAN))
        shape = rows.max() + 1, self._to_parameters.shape[0]
        by_parameter = csr_array((slopes.ravel(), (np.repeat(rows, len(MEAN)), places.ravel())), shape=shape)
        found: Vector = (by_parameter @ self._to_parameters).toarray()
        return found

    def expected(self, values: Vector) -> Vector:
        faults = np.bincount(self.row, self._faults(values)[0]) + self._known + self._votes * np.exp(values[-1])
        found: Vector = -self._shots * np.expm1(-faults)
        return found

    def _cost(self, values: Vector) -> float:
        return float(np.sum(deviances(self.errors, self.expected(values), self._scatter) ** 2) + values @ values)

    def _slopes(self, values: Vector) -> tuple[Vector, Vector]:
        """The slopes of each sample's log expected errors with the values, and the inverse of its variance."""
        (faults, slopes), expected = self._faults(values), self.expected(values)
        of_faults = self._by_value(faults[:, None] * slopes, self.row)
        of_faults[:, -1] = self._votes * np.exp(values[-1])
        return of_faults * (self._shots / expected - 1)[:, None], 1 / (1 / expected + self._scatter**2)

    def _normal_equations(self, values: Vector) -> tuple[Vector, Vector]:
        """The Fisher information of the posterior, and the slope of its logarithm."""
        jacobian, weights = self._slopes(values)
        weighted, gaps = jacobian.T * weights, self.errors / self.expected(values) - 1
        return weighted @ jacobian + np.eye(len(values)), weighted @ gaps - values

    def solved(self) -> Vector:
        """The likeliest values, by Fisher scoring with steps that are halved until they help."""
        values = np.zeros(self._to_parameters.shape[1])
        cost = self._cost(values)
        for _ in range(_MOST_STEPS):
            step = np.linalg.solve(*self._normal_equations(values))
            tries = (values + step / 2**halvings for halvings in range(30))
            values = next((tried for tried in tries if self._cost(tried) <= cost), values)
            cost, earlier = self._cost(values), cost
            if earlier - cost < 1e-3:
                break
        return values

    def scatter(self, values: Vector) -> float:
        """That of the logarithms of new samples: each one's gap is widened by the pull that it had on the fit."""
        jacobian, weights = self._slopes(values)
        pulls = weights * np.sum(jacobian.T * np.linalg.solve(self._normal_equations(values)[0], jacobian.T), axis=0)
        clear = self.errors >= _MIN_ERRORS
        gaps = np.log(self.expected(values)[clear] / self.errors[clear])
        return math.sqrt(max(0.05**2, float(np.mean(gaps**2 / (1 - pulls[clear]) - 1 / self.errors[clear]))))

    def covariance(self, values: Vector) -> tuple[float, float, float]:
        """That of the log prefactor and log threshold of the mean fit, over the circuits at the larger distances."""
        faults, slopes = self._faults(values)
        distances = self.distances[self.row]
        is_large = distances >= min(distances.max(), TYPICAL_DISTANCE)
        # Each fit counts by its share of a circuit's faults, and each circuit by what it tells.
        shares = is_large * faults / np.bincount(self.row, faults)[self.row] * self._slopes(values)[1][self.row]
        shares /= shares.sum()
        # The slope of the log rate with the exponent, for the fits whose exponent grows with the design's distance.
        of_exponent = np.zeros_like(slopes)
        of_exponent[:, _THRESHOLD] = -1
        of_exponent[:, _WEIGHTS] = slopes[:, _WEIGHTS] / -slopes[:, _THRESHOLD, None]
        if (largest := int(distances.max())) > TYPICAL_DISTANCE:
            of_exponent[:, _GROWTH] = math.log(largest / TYPICAL_DISTANCE) / ((largest - TYPICAL_DISTANCE) / 2)
        of_exponent *= np.array([law.name not in self.fixed for law in self.laws])[self.law, None]
        one_row = np.zeros_like(self.row)
        level, slope = (self._by_value(each * shares[:, None], one_row) for each in (slopes, of_exponent))
        mean_exponent = shares @ (distances + 1) / 2
        both = np.concatenate([level - mean_exponent * slope, -slope])
        found = both @ np.linalg.solve(self._normal_equations(values)[0], both.T)
        return rounded(found[0, 0]), rounded(found[0, 1]), rounded(found[1, 1])


def _fit_of(problem: _Problem, law: Law, parameters: Parameters, shared: Parameters) -> Fit:
    power = exponent(law.small or int(problem.distances[0]), parameters.even)
    prefactor = parameters.prefactor + power * (1 - math.exp(parameters.power)) * (problem.pivot - parameters.threshold)
    weights = {"readout": parameters.readout, "waiting": parameters.waiting, "moves": parameters.moves}
    return Fit(
        prefactor=rounded(math.exp(prefactor)),
        threshold=rounded(math.exp(parameters.threshold)),
        distance=problem.fixed.get(law.name),
        power=rounded(power * math.exp(parameters.power)) if parameters.power else None,
        growth=rounded(parameters.growth) or None,
        **{key: rounded(math.exp(value)) for key, value in weights.items() if value != getattr(shared, key)},
    )


def _other(problem: _Problem, parameters: Vector) -> Fit:
    """The fit for a gadget without samples, most of whose rounds are like those of gates."""
    is_gate = [not is_idle(law.name) and law.name != UNCHECKED for law in problem.laws]
    rounds = np.bincount(problem.law, problem.counts, len(problem.laws))
    gates = rounds * is_gate if rounds @ is_gate else rounds
    prefactor, threshold, _, growth = gates @ parameters[:, :_FIRST_WEIGHT] / gates.sum()
    return Fit(
        prefactor=rounded(math.exp(prefactor)), threshold=rounded(math.exp(threshold)), growth=rounded(growth) or None
    )


def fit(target: str, observations: Sequence[Observation], *, by_error: bool = False) -> Calibration:
    """Fit a prefactor and a threshold for each gadget of the observations, or for each instruction and error."""
    used = [seen for seen in observations if seen.sample.errors <= _SATURATED * seen.sample.shots and seen.rounds]
    if (count := sum(seen.sample.errors >= _MIN_ERRORS for seen in used)) < _MIN_SAMPLES:
        cause = f"only {count} circuits failed often enough to measure, and seldom enough to tell"
        raise FtcError(cause, "Allow more seconds, or choose other distances or noise.")
    problem = _Problem(used, by_error)
    values, errors = problem.solved(), problem.errors
    parameters = problem.parameters(values)
    by_law = {law: Parameters(*row) for law, row in zip(problem.laws, parameters.tolist(), strict=True)}
    shared = by_law.pop(SHARED)
    weights = np.exp([shared.readout, shared.waiting, shared.moves, shared.mid_round])
    noises = problem.noises @ [1, *weights]
    mixed = np.bincount(problem.row, problem.counts * noises) / np.bincount(problem.row, problem.counts)
    # A memory alone says nothing of the gates at its distance.
    has_gates = np.array([not all(is_idle(key.kind.gadget) for key in seen.rounds) for seen in used])
    distances = problem.distances[(errors > 0) & (has_gates if has_gates[errors > 0].any() else True)]
    readout, waiting, moves, mid_round = map(rounded, weights)
    calibration = Calibration(
        format=2 if by_error else 1,
        target=target,
        laws={str(law): _fit_of(problem, law, row, shared) for law, row in by_law.items()},
        other=_other(problem, parameters),
        weights=(readout, waiting, moves),
        mid_round=mid_round,
        short_run=rounded(shared.short_run),
        even=rounded(shared.even),
        votes=rounded(math.exp(values[-1])),
        scatter=rounded(problem.scatter(values)),
        covariance=problem.covariance(values),
        distances=(int(distances.min()), int(distances.max())),
        noises=(rounded(mixed[errors > 0].min()), rounded(mixed.max())),
        samples=[],
    )
    model = ErrorModel(calibration)
    counted = (seen.known + calibration.votes * seen.votes for seen in observations)
    fitted = (sum(model.faults(seen.rounds, seen.sample.distance).values()) for seen in observations)
    rates = (failure(known + modelled) for known, modelled in zip(counted, fitted, strict=True))
    samples = [o.sample.model_copy(update={"fitted": rounded(r)}) for o, r in zip(observations, rates, strict=True)]
    return calibration.model_copy(update={"samples": samples})
