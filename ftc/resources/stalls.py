"""When a schedule takes its magic states, and how long it must wait for them."""

import math
from collections.abc import Mapping
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from ftc.planner.plan import Loop, mapped, weighted
from ftc.scheduler.section import Integers, Section
from ftc.scheduler.timeline import Parts, TimedSection

# The queue is followed for about this many states of a loop, which then stand for the rest.
_FOLLOWED = 1500


class Demand(NamedTuple):
    """The times at which straight-line code takes a state, and its length."""

    times_us: list[float]
    length_us: float


Demands = tuple[Demand | Loop[Demand], ...]


def _demand(timed: TimedSection, states: Integers) -> Demand:
    """A gadget takes its `states` at even intervals, from its first instruction that joins blocks until its end."""
    spans, section = timed.spans, timed.section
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
    """The states and the time."""
    parts = list(weighted(demands))
    return sum(len(own.times_us) * n for own, n in parts), sum(own.length_us * n for own, n in parts)


class _Queue:
    def __init__(self, factories: int, period_us: float, latency_us: float, delivery_us: float) -> None:
        self._ready, self._period, self._delivery = [latency_us] * factories, period_us, delivery_us
        self._turn, self.now = 0, 0.0

    def _take(self, demand: Demand) -> None:
        ready, start, turn = self._ready, self.now, self._turn
        period, delivery, count = self._period, self._delivery, len(ready)
        for time in demand.times_us:
            due = ready[turn]
            start = due - time if due > start + time else start
            made, free = due + period, start + time + delivery
            ready[turn], turn = made if made > free else free, (turn + 1) % count
        self._turn, self.now = turn, start + demand.length_us

    def _repeat(self, loop: Loop[Demand]) -> None:
        (states, length), factories = totals(loop.body), len(self._ready)
        if not states:
            self.now += loop.count * length
            return
        followed, ends = min(loop.count, max(2, -(-max(_FOLLOWED, 4 * factories) // states))), [self.now]
        for _ in range(followed):
            self.follow(loop.body)
            ends.append(self.now)
        # The first half shows the start-up, and not the steady pace.
        pace = (ends[-1] - ends[followed // 2]) / (followed - followed // 2)
        rest = (loop.count - followed) * max(pace, states * self._period / factories)
        self._ready, self.now = [time + rest for time in self._ready], self.now + rest

    def follow(self, demands: Demands) -> None:
        for part in demands:
            self._repeat(part) if isinstance(part, Loop) else self._take(part)


def stall_us(demands: Demands, factories: int, period_us: float, latency_us: float, delivery_us: float) -> float:
    """The whole machine waits while a state is late.

    A factory's first state is in its buffer after `latency_us`. It then makes the next in `period_us`, and holds that
    until the buffer is free, which is `delivery_us` after the last was taken.
    """
    queue = _Queue(factories, period_us, latency_us, delivery_us)
    queue.follow(demands)
    return max(0.0, queue.now - totals(demands)[1])


def retries(attempts: Mapping[int, int], kept: float) -> float:
    """The expected number of further attempts, if states that begin together wait until all of them are kept."""
    if kept < 1e-3:
        return sum(layers * (1 + math.log(size)) for size, layers in attempts.items()) / max(kept, 1e-300)
    losses = list(takewhile(lambda loss: loss > 1e-9, ((1 - kept) ** tries for tries in count(1))))
    return sum(layers * sum(1 - (1 - loss) ** size for loss in losses) for size, layers in attempts.items())
