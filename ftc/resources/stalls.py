"""A queueing model of when a schedule consumes magic states, and how long it stalls waiting for the factories."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ftc.planner.plan import Loop, mapped, weighted
from ftc.scheduler.section import Integers, Section
from ftc.scheduler.timeline import Parts, TimedSection

# This only limits the work: about this many states of a loop are simulated, and the rest are extrapolated.
_FOLLOWED = 1500


class Demand(NamedTuple):
    """The times at which a section without loops consumes a magic state, and its duration."""

    times_us: list[float]
    length_us: float


Demands = tuple[Demand | Loop[Demand], ...]


def _demand(timed: TimedSection, states: Integers) -> Demand:
    """A gadget takes its `states` at even intervals, from its first instruction that joins blocks until its end."""
    spans = timed.spans
    section = timed.section
    times_us = np.concatenate([[0.0], np.cumsum(timed.span_us)])
    choice_of_run = section.choice_of[spans.task_of]
    ends = np.zeros(len(states))
    np.maximum.at(ends, choice_of_run, times_us[spans.runs.stop])
    is_joint = np.array([len(instruction.operands) > 1 for instruction in section.instructions], dtype=bool)
    joins = is_joint[section.instruction_of[spans.task_of]]
    starts = ends.copy()
    np.minimum.at(starts, choice_of_run[joins], times_us[spans.runs.first[joins]])
    taker = np.repeat(np.arange(len(states)), states)
    earlier_states = np.arange(len(taker)) - np.searchsorted(taker, taker)
    taken_at = starts[taker] + (ends - starts)[taker] * earlier_states / states[taker]
    return Demand(np.sort(taken_at).tolist(), float(times_us[-1]))


def demands_of(parts: Parts, states_taken: Mapping[Section, Integers]) -> Demands:
    return mapped(parts, lambda timed: _demand(timed, states_taken[timed.section]))


def totals(demands: Demands) -> tuple[int, float]:
    """The number of states consumed, and the duration without stalls."""
    parts = list(weighted(demands))
    return sum(len(demand.times_us) * n for demand, n in parts), sum(demand.length_us * n for demand, n in parts)


class _Queue:
    """Factories that supply states in rotation. `now` is the time reached, including stalls."""

    def __init__(self, factories: int, period_us: float, latency_us: float, delivery_us: float) -> None:
        self._ready = [latency_us] * factories
        self._period = period_us
        self._delivery = delivery_us
        self._turn = 0
        self.now = 0.0

    def _take(self, demand: Demand) -> None:
        ready = self._ready
        start = self.now
        turn = self._turn
        for time in demand.times_us:
            due = ready[turn]
            if due > start + time:
                start = due - time
            made = due + self._period
            free = start + time + self._delivery
            ready[turn] = made if made > free else free
            turn = (turn + 1) % len(ready)
        self._turn = turn
        self.now = start + demand.length_us

    def _repeat(self, loop: Loop[Demand]) -> None:
        states, length = totals(loop.body)
        factories = len(self._ready)
        if not states:
            self.now += loop.count * length
            return
        followed = min(loop.count, max(2, -(-max(_FOLLOWED, 4 * factories) // states)))
        ends = [self.now]
        for _ in range(followed):
            self.follow(loop.body)
            ends.append(self.now)
        # The first half shows the start-up, and not the steady pace.
        pace = (ends[-1] - ends[followed // 2]) / (followed - followed // 2)
        rest = (loop.count - followed) * max(pace, states * self._period / factories)
        self._ready = [time + rest for time in self._ready]
        self.now = self.now + rest

    def follow(self, demands: Demands) -> None:
        for part in demands:
            if isinstance(part, Loop):
                self._repeat(part)
            else:
                self._take(part)


def stall_us(demands: Demands, factories: int, period_us: float, latency_us: float, delivery_us: float) -> float:
    """The total time for which the whole machine waits for late states.

    A factory's first state is in its buffer after `latency_us`. It then makes the next in `period_us`, and holds that
    until the buffer is free, which is `delivery_us` after the last was taken.
    """
    queue = _Queue(factories, period_us, latency_us, delivery_us)
    queue.follow(demands)
    return max(0.0, queue.now - totals(demands)[1])
