"""Sources of magic states: cultivation, and factories of one or more levels, each timed in a zone of its own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ftc.codes.code import Site
from ftc.design.cultivating import Cultivator
from ftc.design.factory import Factory, cycle_share
from ftc.design.schedules import Untimed
from ftc.factories.protocols import FIFTEEN_TO_ONE, Outcome, protocol
from ftc.hardware.noise import Noise
from ftc.physical.cultivation import Cultivation
from ftc.planner.distillation import Distillation
from ftc.scheduler.zone import Zone
from ftc.targets.target import Target

# These only bound the search.
_MOST_LEVELS = 3
_LEAST_ACCEPTANCE = 0.3
_CLEARLY_BETTER = 0.8
_NO_BETTER = 0.95
_PATIENCE = 3


class Level(NamedTuple):
    """So many `units` of equal factories, each of so many `qubits`. Cultivation needs no `zone` of its own."""

    protocol: str
    units: int
    distance: int
    qubits: int
    period_us: float
    outcome: Outcome
    zone: Zone | None


class Source(NamedTuple):
    """One unit that gives a state every `period_us` on average, the first after `latency_us`.

    `levels` begin with the last, and `factories` are the same for a planner. `untimed` are those whose figures are
    still guessed from another distance. `injected_error` is that of the first level's inputs, if it injects them.
    """

    name: str
    error: float
    qubits: int
    extent: Site
    period_us: float
    latency_us: float
    levels: tuple[Level, ...]
    factories: Distillation | Cultivation
    untimed: tuple[Untimed, ...] = ()
    injected_error: float = 0.0

    @property
    def volume(self) -> float:
        """The qubits times the time that one state takes."""
        return self.qubits * self.period_us


def cultivated(factory: Cultivator) -> Source:
    """One block that cultivates."""
    qubits, distance = factory.qubits, factory.scheme.least_distance
    period_us = factory.mean_rounds * factory.round_us
    outcome = Outcome(factory.quality.kept, factory.quality.error)
    level = Level(factory.scheme.protocol, 1, distance, qubits, period_us, outcome, None)
    side = 2 * distance + 2
    planned = Cultivation(factory.scheme, 1, factory.mean_rounds)
    return Source("cultivate", outcome.error, qubits, (side, side), period_us, period_us, (level,), planned)


def _input_error(factory: Factory, distance: int, feed: Source | None) -> float:
    inputs = feed or factory.profiles.likely(distance).injection
    return inputs.error if inputs else 0.0


def distilling(factory: Factory, distance: int, feed: Source | None) -> Source:
    """One factory, with as many units of `feed` as keep up with it."""
    profile = factory.profiles.likely(distance)
    input_error = _input_error(factory, distance, feed)
    outcome = factory.outcome(distance, input_error)
    run_us = profile.runtime_us + (0.0 if feed and not profile.has_clifford_states else profile.retry_us)
    cycle_us = run_us * cycle_share(profile.timeline, factory.protocol.outputs)
    qubits = profile.qubits
    if feed and not profile.timeline.zone.hardware.can_move:
        # The inputs come along a routing channel on each long side, which carries one of them in d rounds.
        qubits += 2 * math.ceil(max(profile.extent) / profile.state_width) * profile.state_qubits
        cycle_us = max(cycle_us, factory.protocol.inputs / 2 * profile.distance * profile.round_us)
    period_us = cycle_us / outcome.acceptance
    levels = [Level(factory.protocol.name, 1, profile.distance, qubits, period_us, outcome, profile.timeline.zone)]
    untimed: tuple[Untimed, ...] = ((factory.profiles, distance),) if profile.is_guessed else ()
    planned = Distillation(factory.protocol, distance, 1)
    if feed:
        units = math.ceil(factory.protocol.inputs * feed.period_us / cycle_us)
        planned = planned._replace(inputs=feed.factories._replace(factories=min(units, factory.protocol.inputs)))
        qubits += units * (feed.qubits + profile.state_qubits)
        levels += [level._replace(units=level.units * units) for level in feed.levels]
        untimed += feed.untimed
    stretch = math.sqrt(qubits / profile.qubits)
    extent = round(profile.extent[0] * stretch), round(profile.extent[1] * stretch)
    latency_us = period_us + run_us - cycle_us + (feed.latency_us if feed else 0.0)
    injected_error = feed.injected_error if feed else input_error
    return Source(
        "distill", outcome.error, qubits, extent, period_us, latency_us, tuple(levels), planned, untimed, injected_error
    )


def _until_no_better(factory: Factory, feed: Source | None, distances: Sequence[int]) -> list[Source]:
    """A factory at growing distances, until its inputs' errors are all that is left."""
    sources: list[Source] = []
    # A state grows on its way, and never shrinks.
    for distance in (each for each in distances if not feed or each >= feed.levels[0].distance):
        source = distilling(factory, distance, feed)
        is_worse = source.error > 2 * _input_error(factory, distance, feed) * factory.protocol.outputs
        if source.levels[0].outcome.acceptance >= _LEAST_ACCEPTANCE and not is_worse:
            sources.append(source)
        if len(sources) > _PATIENCE and sources[-1].error > _NO_BETTER * sources[-1 - _PATIENCE].error:
            break
    return sources


def _frontier(sources: list[Source]) -> list[Source]:
    """From the cheapest, each that is clearly better than the one before."""
    kept: list[Source] = []
    for source in sorted(sources, key=lambda source: source.volume):
        if not kept or source.error < _CLEARLY_BETTER * kept[-1].error:
            kept.append(source)
    return kept


class Catalogue:
    """The distilling sources of a target.

    `bases` are the states that factories may start from, besides injected ones. Each factory is first timed at the
    distance `start`.
    """

    def __init__(self, target: Target, noise: Noise, effort: int, bases: list[Source], start: int) -> None:
        self._target = target
        self._noise = noise
        self._effort = effort
        self._bases = bases
        self._start = start
        self._factories: dict[tuple[str, bool], Factory] = {}

    def _factory(self, name: str, is_fed: bool) -> Factory:
        if (name, is_fed) not in self._factories:
            factory = Factory(self._target, protocol(name), self._noise, self._effort, is_fed=is_fed, stands_apart=True)
            factory.profiles.timed(self._start)
            self._factories[name, is_fed] = factory
        return self._factories[name, is_fed]

    def _ending_in(self, name: str, feeds: list[Source], distances: Sequence[int]) -> list[Source]:
        """The sources whose last level is this protocol. Without `feeds`, it injects its inputs."""
        factory = self._factory(name, bool(feeds))
        inputs: Sequence[Source | None] = feeds or (None,)
        return _frontier([source for feed in inputs for source in _until_no_better(factory, feed, distances)])

    def sources(self, name: str, error: float, distances: Sequence[int]) -> list[Source]:
        """Those that end in this protocol, with no more levels than it takes to get well below `error`."""
        found = self._ending_in(name, [], distances)
        feeds = self._bases
        for depth in range(1, _MOST_LEVELS):
            if found and found[-1].error < error / 2:
                break
            feeds = _frontier(feeds + self._ending_in(FIFTEEN_TO_ONE, feeds if depth > 1 else [], distances))
            if not feeds:
                break
            found = _frontier(found + self._ending_in(name, feeds, distances))
        return found
