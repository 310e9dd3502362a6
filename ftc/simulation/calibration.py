"""Calibration: the sampling of some circuits' error rates, and the fit of the error model to them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from ftc.formats.calibration import Calibration, Sample
from ftc.progress import track
from ftc.resources.counts import count
from ftc.resources.exposure import idle_kind
from ftc.resources.fitting import Observation, fit
from ftc.resources.profile import profile_of
from ftc.result import Result
from ftc.simulation.cases import (
    Case,
    cases,
    random_cases,
    rare_cases,
    spectator_cases,
    stronger_cases,
    varied_cases,
    weaker_cases,
)
from ftc.simulation.rare import rare_rates
from ftc.simulation.rates import Rate
from ftc.simulation.sweep import sweep
from ftc.simulation.tally import Limits
from ftc.simulation.wide_cases import wide_cases
from ftc.simulation.zoned_cases import zoned_cases
from ftc.targets.target import Target

# The circuits that are sampled together. It only limits the memory.
_AT_ONCE = 12
# A method for rare errors gets so many times the seconds of plain sampling.
_RARE_TIME = 10
# The standard deviations on each side of a 95% interval.
_DEVIATIONS = 1.96


def calibration_cases(target: Target, distances: Sequence[int] = (), noises: Sequence[str] = ()) -> list[Case]:
    """The circuits of a calibration: at the target's own distances and noise models, unless some are given."""
    defaults = target.calibrating
    sampled = distances or [d for d in defaults.distances if d in target.distances] or target.distances[:1]
    zoned = distances or defaults.zoned_distances
    draws = [each for each in defaults.varied if each.distance in (distances or target.distances)]
    if noises:
        draws = [each._replace(noises=("hardware", *noises)) for each in draws]
    noises = noises or defaults.noises
    return [
        *cases(tuple(sampled), tuple(noises), defaults.encoded, defaults.mixtures),
        *random_cases([each for each in sampled if each % 2][:2], noises, defaults.random_programs),
        *varied_cases(target, draws),
        *stronger_cases(sampled[0], defaults.stronger_noises),
        *weaker_cases(sampled[0], defaults.weaker_noises),
        *spectator_cases(sampled[0], defaults.spectator_noises),
        *rare_cases(() if distances else defaults.rare_distances),
        *zoned_cases(target, zoned, noises),
        *wide_cases(target, zoned),
    ]


def sample_of(rate: Rate, noise: str) -> Sample:
    """A rate as a calibration stores it, before it is fitted."""
    parameters = rate.model_dump(include={"program", "distance", "decoder", "shots", "errors", "method"})
    if rate.error_rate and (rate.method != "sampling" or rate.mean_runtime_s):
        # Shots that share a history of retries tell only as much as fewer that do not, which its interval shows.
        independent = round((2 * _DEVIATIONS / math.log(rate.high / rate.low)) ** 2) if rate.mean_runtime_s else None
        errors = max(1, min(rate.errors, independent or rate.errors))
        parameters |= {"errors": errors, "shots": round(errors / rate.error_rate)}
    return Sample(**parameters, noise=noise, fitted=0)


def observation_of(result: Result, sample: Sample) -> Observation:
    """A sample with the rounds of its schedule. The errors of its states are counted, and so are not fitted."""
    timeline = result._compilation.timeline
    profile = profile_of(timeline, count(timeline.schedule), result._compilation.noise)
    code = timeline.architecture.code.fit
    distances = {idle_kind(code): code.distance} if code and code.distance else {}
    of_states = result.estimate.magic_states * (result.estimate.magic_state_error or 0.0) - profile.unseen_magic_faults
    known = profile.phase_flips + profile.clifford_state_faults + of_states
    return Observation(sample, profile.rounds, known, distances, profile.wrong_votes)


def observe(
    target: Target, chosen: list[Case], limits: Limits, csv: Path | None, workers: int
) -> Iterator[Observation]:
    """Sample the cases. They go a few at a time, as all decoders would not fit in memory."""
    size = 1 if workers == 1 else _AT_ONCE
    alike = [list(group) for _, group in groupby(chosen, key=lambda case: case.method)]
    batches = [group[start : start + size] for group in alike for start in range(0, len(group), size)]
    for batch in track(batches, "Calibrating", len(batches)):
        made = [(case, case.compiled(target)) for case in batch]
        seen = [(case, result, point) for case, result in made if (point := case.point(result))]
        points = [point for *_, point in seen]
        if batch[0].method != "sampling":
            longer = replace(limits, seconds=limits.seconds and _RARE_TIME * limits.seconds)
            rates = rare_rates(points, batch[0].method, longer, workers)
        else:
            rates = sweep(points, limits, csv=csv, workers=workers, cluster=None) if points else []
        for (case, result, _), rate in zip(seen, rates, strict=True):
            noise = f"{case.noise} at {case.setting:g}" if case.setting else case.noise
            yield observation_of(result, sample_of(rate, noise))


def calibrate(target: Target, chosen: list[Case], limits: Limits, csv: Path | None, workers: int) -> Calibration:
    """Sample the cases and fit the error model."""
    observations = list(observe(target, chosen, limits, csv, workers))
    return fit(target.base or target.name, observations, by_error=target.calibrating.by_error)
