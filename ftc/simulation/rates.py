"""Error rates with their confidence intervals, and where curves of different distance cross."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import geometric_mean
from typing import NamedTuple

import sinter
from pydantic import BaseModel, ConfigDict
from scipy.special import betaincinv

# The methods for rare errors, and what each is called in a sentence.
RARE_METHODS = {"importance": "importance sampling", "splitting": "splitting"}


class Rate(BaseModel):
    """A logical error rate that `ftc.simulate` sampled.

    Attributes:
        program, target, distance, modules, decoder: What was sampled, and how it was decoded.
        basis: The basis of a built-in experiment, or None.
        noise, p: The kind of noise model, and its strength.
        shots, errors, discards: All shots, those decoded wrongly, and those dropped, which only happens to the
            circuits of earlier releases.
        kept_fraction: The fraction of shots that post-selection kept.
        error_rate: Errors per kept shot, or None if none was kept.
        low, high: The 95% Clopper-Pearson interval of `error_rate`, widened where shots share a history of retries.
        open_t_gates: Whether every error that could reach the outputs through a T gate was counted, which makes the
            rate an upper bound.
        seconds: The time spent, summed over cores.
        mean_runtime_s: The mean time of a run with its retries, or None if it has none, or they could not be timed.
        method: "sampling", "importance" or "splitting". With the last two, `shots` are all that were decoded, the
            interval comes from the spread of independent runs, and `errors` are as many as plain sampling would need
            for that precision.

    >>> import ftc
    >>> rate = ftc.simulate(ftc.compile("qubit q; bit c; measure q -> c", noise="uniform:1e-3"), 100)
    >>> rate.shots, rate.low <= rate.error_rate <= rate.high
    (100, True)
    """

    model_config = ConfigDict(frozen=True)

    program: str
    basis: str | None
    target: str
    distance: int
    noise: str
    p: float
    decoder: str
    open_t_gates: bool
    shots: int
    errors: int
    discards: int
    seconds: float
    kept_fraction: float
    error_rate: float | None
    low: float
    high: float
    modules: int = 1
    mean_runtime_s: float | None = None
    method: str = "sampling"


def history_counts(shots: int, errors: int, times_ns: Sequence[int]) -> dict[str, int]:
    """What a batch that shares one history of retries adds to sinter's counts. `times_ns` are of further histories."""
    return {
        "histories": 1,
        "shots_squared": shots**2,
        "errors_squared": errors**2,
        "errors_times_shots": errors * shots,
        "timed_runs": len(times_ns),
        "runtime_ns": sum(times_ns),
        "runtime_ns_squared": sum(time**2 for time in times_ns),
    }


def design_effect(stats: sinter.TaskStats) -> float:
    """How many times the variance of the rate exceeds that of independent shots, since batches share histories.

    It is the larger of what the batches show, and of what follows if a history's errors are proportional to its time.
    """
    counts = stats.custom_counts
    histories, rate = counts["histories"], stats.errors / max(1, stats.shots)
    if not (histories and 0 < rate < 1):
        return 1.0
    binomial = stats.shots * rate * (1 - rate)
    squares = counts["errors_squared"] - 2 * rate * counts["errors_times_shots"] + rate**2 * counts["shots_squared"]
    seen = squares * histories / (histories - 1) if histories > 1 else 0.0
    time_variance = counts["runtime_ns_squared"] * counts["timed_runs"] / counts["runtime_ns"] ** 2 - 1
    return float(max(seen / binomial, 1 + rate**2 * time_variance * counts["shots_squared"] / binomial))


def rate_of(stats: sinter.TaskStats) -> Rate:
    labels = stats.json_metadata
    kept = stats.shots - stats.discards
    errors = stats.errors
    timed_runs = stats.custom_counts["timed_runs"]
    # The interval is that of so many independent shots as have the same variance (Korn and Graubard, 1998).
    failed, passed = (count / design_effect(stats) for count in (errors, kept - errors))
    return Rate(
        program=labels["program"],
        basis=labels.get("basis"),
        target=labels["target"],
        distance=labels["d"],
        noise=labels["noise"],
        p=labels["p"],
        modules=labels.get("modules", 1),
        decoder=stats.decoder,
        open_t_gates="t_gates" in labels,
        shots=stats.shots,
        errors=errors,
        discards=stats.discards,
        seconds=stats.seconds,
        mean_runtime_s=stats.custom_counts["runtime_ns"] / timed_runs / 1e9 if timed_runs else None,
        kept_fraction=kept / stats.shots if stats.shots else 0.0,
        error_rate=errors / kept if kept else None,
        low=float(betaincinv(failed, passed + 1, 0.025)) if errors else 0.0,
        high=float(betaincinv(failed + 1, passed, 0.975)) if errors < kept else 1.0,
    )


class Family(NamedTuple):
    """The settings shared by rates that differ only in distance and noise strength."""

    program: str
    basis: str | None
    target: str
    noise: str
    modules: int = 1

    def __str__(self) -> str:
        program = f"{self.program} in {self.basis}" if self.basis else self.program
        machine = f"{self.target} in {self.modules} modules" if self.modules > 1 else self.target
        return f"{program} on {machine}, {self.noise}"


def families(rates: Iterable[Rate]) -> dict[Family, list[Rate]]:
    grouped = defaultdict(list)
    for rate in rates:
        grouped[Family(rate.program, rate.basis, rate.target, rate.noise, rate.modules)].append(rate)
    return dict(grouped)


def _crossings(small: dict[float, float], large: dict[float, float]) -> Iterator[float]:
    gaps = [(math.log(p), math.log(large[p] / small[p])) for p in sorted(small.keys() & large.keys())]
    for (x0, gap0), (x1, gap1) in pairwise(gaps):
        if gap0 < 0 <= gap1:
            yield math.exp(x0 + (x1 - x0) * gap0 / (gap0 - gap1))


def threshold(rates: Iterable[Rate]) -> float | None:
    """The threshold: where the curves of neighbouring distances first cross, interpolated on log scales and averaged.

    An even distance corrects no more faults than the odd one below, so it is compared only with other even ones.
    """
    curves: defaultdict[int, dict[float, float]] = defaultdict(dict)
    for rate in rates:
        if rate.error_rate:
            curves[rate.distance][rate.p] = rate.error_rate
    pairs = (pair for odd in (0, 1) for pair in pairwise(sorted(d for d in curves if d % 2 == odd)))
    found = [p for small, large in pairs if (p := next(_crossings(curves[small], curves[large]), None))]
    return geometric_mean(found) if found else None
