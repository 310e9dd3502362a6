"""What retries add to a schedule's time and exposure, from seeded random runs of the schedule."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ftc.hardware.noise import Noise
from ftc.physical.verified_ancillas import attempt_us, most_attempts
from ftc.planner.plan import weighted
from ftc.resources.counts import Counts
from ftc.resources.summary import Summary, section_summary
from ftc.scheduler.retries import Rejections
from ftc.scheduler.section import Integers, RetriedKind
from ftc.scheduler.timeline import Runs, TimedSection, Timeline

QUANTILE = 0.99
_DEVIATIONS_AT_QUANTILE = 2.326
# These only set how precise the result is. A long schedule has fewer runs, since its delays average out.
_MOST_RUNS = 1024
_FEWEST_RUNS = 32
_TASKS_IN_ALL_RUNS = 1_000_000
_RUNS_SUMMARISED = 4
_SHORT_SECTION = 1000
# A section is summarised again if its delay has changed by more than this part.
_DELAY_TOLERANCE = 0.15


class Retried(NamedTuple):
    """A schedule with its retries: the `mean` cost of a run, its mean time, and that within which `QUANTILE` end."""

    mean: Summary
    mean_us: float
    slow_us: float


def most_rejected(states: int, acceptance: float) -> int:
    """The rejected runs that `QUANTILE` of all executions stay within, until so many states are accepted."""
    rejected = np.random.default_rng(0).negative_binomial(states, max(acceptance, 1e-6), 10 * _MOST_RUNS)
    return int(np.quantile(rejected, QUANTILE, method="higher"))


def _typical_runs(delays: Integers, count: int) -> Integers:
    """So many runs that are delayed: the one nearest to their mean, or several at even quantiles."""
    late = np.flatnonzero(delays)
    if count == 1:
        return late[[np.argmin(np.abs(delays[late] - delays[late].mean()))]]
    by_delay = late[np.argsort(delays[late], kind="stable")]
    typical: Integers = by_delay[(2 * np.arange(count) + 1) * len(late) // (2 * count)]
    return typical


class _Packed(NamedTuple):
    """The summaries of a few runs of a section, and their mean delay in layers."""

    summaries: list[Summary]
    delay: float


class Retries:
    """Draws runs of a timeline. `planned` summarises one pass through each section, if every attempt is accepted.

    Only a few runs are packed into ticks. What they add to the plan is scaled to the mean delay of all.
    """

    def __init__(self, timeline: Timeline, planned: list[Summary], noise: Noise, counts: Counts) -> None:
        self._timeline = timeline
        self._planned = planned
        self._noise = noise
        self._counts = counts
        self._packed: dict[TimedSection, _Packed] = {}

    def _pack(self, timed: TimedSection, runs: Runs, delays: Integers) -> _Packed:
        """Packing is slow, so the runs of an earlier draw serve again if they were delayed about as much."""
        is_short = len(timed.starts) <= _SHORT_SECTION and self._timeline.schedule.cultivates
        typical = _typical_runs(delays, _RUNS_SUMMARISED if is_short else 1)
        delay = float(delays[typical].mean())
        if timed not in self._packed or not math.isclose(self._packed[timed].delay, delay, rel_tol=_DELAY_TOLERANCE):
            sections = (timed.retried(runs, run) for run in typical.tolist())
            summaries = [section_summary(self._timeline, each, self._noise, self._counts) for each in sections]
            self._packed[timed] = _Packed(summaries, delay)
        return self._packed[timed]

    def drawn(self, rejections: Mapping[RetriedKind, Rejections], *, is_rough: bool = False) -> Retried:
        """The cost with these chances of rejection. If it `is_rough`, the fewest runs are drawn."""
        rng = np.random.default_rng(0)
        sections = list(weighted(self._timeline.parts))
        total = Summary()
        deviations_us = np.zeros(_MOST_RUNS)
        tasks = sum(len(timed.starts) for timed, _ in sections if timed.section.retried)
        count = _FEWEST_RUNS if is_rough else min(_MOST_RUNS, max(_FEWEST_RUNS, _TASKS_IN_ALL_RUNS // max(1, tasks)))
        for (timed, times), planned in zip(sections, self._planned, strict=True):
            mean = planned
            runs = timed.random_runs(rejections, rng, count) if timed.section.retried else None
            if runs and (delays := runs.depths - timed.depth).any():
                packed = self._pack(timed, runs, delays)
                weight = float(delays.mean()) / packed.delay
                mean = planned.scaled(1 - weight)
                for summary in packed.summaries:
                    mean = mean.then(summary.scaled(weight / len(packed.summaries)))
                layer_us = (mean.runtime_us - planned.runtime_us) / delays.mean()
                # The passes through a loop are independent, so their deviations add as the root of their number.
                deviations_us += np.resize(delays - delays.mean(), _MOST_RUNS) * layer_us * math.sqrt(times)
            total = total.then(mean.repeat(times))
        quantile_us = float(np.quantile(deviations_us, QUANTILE))
        beyond_us = max(quantile_us, _DEVIATIONS_AT_QUANTILE * float(deviations_us.std()))
        zone = self._timeline.zone
        repeat_us = attempt_us(zone.round, zone.hardware)
        most_repeats = total.rounds * (most_attempts(zone.round, self._noise, zone.hardware) - 1)
        more_repeats = min(_DEVIATIONS_AT_QUANTILE * math.sqrt(total.repeats_variance), most_repeats - total.repeats)
        mean_us = total.runtime_us + total.repeats * repeat_us
        return Retried(total, mean_us, mean_us + math.hypot(beyond_us, more_repeats * repeat_us))
