"""All that the search for a design needs to know of one timeline."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from operator import mul

from ftc.codes.code import Site
from ftc.factories.protocols import Outcome
from ftc.hardware.noise import Noise
from ftc.physical.cultivation import Scheme
from ftc.physical.step import Step
from ftc.planner.distillation import Level
from ftc.resources.attempt_waits import Waits, is_injection, mean_waits
from ftc.resources.counts import Counts
from ftc.resources.cultivation import cultivated_quality
from ftc.resources.distillation import level_outcomes
from ftc.resources.effective_noise import EffectiveNoise, effective_noises
from ftc.resources.error_model import ErrorModel
from ftc.resources.exposure import (
    IDLE,
    PLAIN_SHARES,
    UNCHECKED,
    X_SHARES,
    Exposed,
    ExposedRounds,
    Kind,
    averaged,
    is_idle,
)
from ftc.resources.magic import StateQuality, state_quality
from ftc.resources.retries import Retries
from ftc.resources.stalls import Demands, demands_of, stall_us, totals
from ftc.resources.summary import Summary, planned_summaries
from ftc.resources.unfolded import attempt_quality
from ftc.scheduler.retries import Rejections
from ftc.scheduler.section import AttemptKind, RetriedKind
from ftc.scheduler.timeline import Timeline

# About how many times less often a vote of repeated rows is wrong at the next distance. It steers the search.
_VOTE_GAIN = 3.0


@dataclass(frozen=True, eq=False)
class Profile:
    """The size, the time and the exposure of a logical schedule at one distance.

    A profile that `is_guessed` was made from that of another distance. It steers the search, and is never quoted.

    Attributes:
        extent: The width and the height of the layout, in sites.
        state_qubits, state_width: The size of a block that holds or carries one magic state.
        runtime_us: The time of a run in which every attempt is accepted.
        retry_us, slow_us: The mean time that retries add to that, and the time within which nearly all runs end.
        qualities: Those of the states that each kind of attempt makes.
        outcomes: For each level of factories that distil, that of a run with its delivery.
        run_layers: For each of those levels, the mean layers of a run.
        rounds: The mean exposure of a run with its retries.
        resting: The noise of a plain round.
        phase_flips: The expected Z errors that the code cannot correct.
        wrong_votes: The expected results that most of their rows get wrong. Like those Z errors they are counted.
        demands: When it takes states from factories outside.
    """

    timeline: Timeline
    counts: Counts
    summary: Summary
    distance: int
    qubits: int
    extent: Site
    state_qubits: int
    state_width: int
    runtime_us: float
    retry_us: float
    slow_us: float
    qualities: Mapping[AttemptKind, StateQuality]
    outcomes: Mapping[Level, Outcome]
    run_layers: Mapping[Level, float]
    rounds: ExposedRounds
    resting: EffectiveNoise
    phase_flips: float
    wrong_votes: float
    demands: Demands
    noise: Noise
    is_guessed: bool = False

    @property
    def round_us(self) -> float:
        return self.timeline.zone.round_us

    @property
    def states(self) -> int:
        return totals(self.demands)[0]

    @cached_property
    def stall_us(self) -> Callable[[int, float, float, float], float]:
        """`stalls.stall_us` for its demands. A queue is slow to follow, and many designs have the same."""
        return cache(partial(stall_us, self.demands))

    def _worst(self, *, is_cultivated: bool) -> StateQuality | None:
        magic = (item for item in self.qualities.items() if not item[0][0].makes_clifford_state)
        states = (quality for kind, quality in magic if bool(kind[0].scheme) == is_cultivated)
        return max(states, key=lambda quality: quality.error, default=None)

    @property
    def injection(self) -> StateQuality | None:
        """The worst of its injected states."""
        return self._worst(is_cultivated=False)

    @property
    def cultivated(self) -> StateQuality | None:
        return self._worst(is_cultivated=True)

    @property
    def has_clifford_states(self) -> bool:
        return any(kind[0].makes_clifford_state for kind in self.qualities)

    @property
    def clifford_state_faults(self) -> float:
        """The expected spoilt states such as |+i>. They are counted, and not fitted."""
        kinds = (kind for kind in self.qualities if kind[0].makes_clifford_state and not kind[0].serves_injection)
        seen = (self.counts.attempts[kind] * self.qualities[kind].error - self._unseen_faults(kind) for kind in kinds)
        return sum(seen)

    def _unseen_faults(self, kind: AttemptKind) -> float:
        quality = self.qualities[kind]
        return quality.error * sum(map(mul, self.counts.unseen_states.get(kind, ()), quality.paulis))

    @property
    def unseen_magic_faults(self) -> float:
        """The expected wrong magic states that change no output."""
        return sum(self._unseen_faults(kind) for kind in self.qualities if not kind[0].makes_clifford_state)

    @property
    def rejections(self) -> dict[RetriedKind, Rejections]:
        return _rejections(self.timeline, self.qualities, self.outcomes)

    def waiting(self, rounds: float) -> ExposedRounds:
        """So many further plain rounds of logical qubits, shared between its codes as its waits are."""
        waits = {key.kind: count for key, count in self.rounds.items() if is_idle(key.kind.gadget)} or {Kind(IDLE): 1.0}
        shares = X_SHARES if self.timeline.architecture.corrects == "X" else PLAIN_SHARES
        total = sum(waits.values())
        return {Exposed(kind, self.resting, shares): rounds * count / total for kind, count in waits.items()}

    def guess_at(self, distance: int) -> "Profile":
        """What the profile at another distance is likely to be, by the architecture's rough powers."""
        growth = self.timeline.architecture.growth
        width = (distance + 1) / (self.distance + 1)
        size, time = width**growth.qubits, width**growth.time
        vote_gain = _VOTE_GAIN if self.timeline.architecture.code.is_memory else 1.0
        rounds = {}
        for key, count in self.rounds.items():
            if key.kind.gadget == UNCHECKED:
                rounds[key._replace(noise=key.noise.times(time))] = count
            else:
                rounds[key] = count * time
        return replace(
            self,
            is_guessed=True,
            distance=distance,
            qubits=round(self.qubits * size),
            extent=(round(self.extent[0] * size / width), round(self.extent[1] * width)),
            state_qubits=round(self.state_qubits * size),
            state_width=round(self.state_width * width),
            runtime_us=self.runtime_us * time,
            slow_us=self.slow_us + self.runtime_us * (time - 1),
            rounds=rounds,
            phase_flips=self.phase_flips * size * time,
            wrong_votes=self.wrong_votes / vote_gain ** max(0, distance - self.distance),
        )


def bounds(timeline: Timeline) -> list[tuple[int, int, int, int]]:
    """The left, top, width and height of each block, in sites."""
    found = []
    for (x, y), code in zip(timeline.origins, timeline.codes, strict=True):
        (left, top), (right, bottom) = code.bounding_box
        found.append((x + left, y + top, right - left + 1, bottom - top + 1))
    return found


def _extent(timeline: Timeline) -> Site:
    boxes = bounds(timeline) or [(0, 0, 1, 1)]
    width = max(left + width for left, _, width, _ in boxes) - min(left for left, *_ in boxes)
    return width, max(top + height for _, top, _, height in boxes) - min(top for _, top, *_ in boxes)


def _qualities(timeline: Timeline, counts: Counts, noise: Noise, summary: Summary) -> dict[AttemptKind, StateQuality]:
    zone = timeline.zone
    # Injections with the same actions and sizes are mirror images, so only one is analysed.
    examples: dict[tuple[object, ...], tuple[Step, ...]] = {}
    qualities = {}

    def waits_of(scheme: Scheme | None) -> Waits:
        kinds = (kind for kind in counts.attempts if (kind[0].scheme == scheme if scheme else is_injection(kind)))
        return mean_waits(summary.waiting, scheme, sum(counts.attempts[kind] for kind in kinds), noise)

    for kind in counts.attempts:
        if scheme := kind[0].scheme:
            qualities[kind] = cultivated_quality(scheme, noise, zone.hardware, waits_of(scheme))
        elif kind[0].distils:
            qualities[kind] = attempt_quality(kind[0], noise, zone.hardware)
        else:
            steps = tuple(step for each in kind for step in each.steps(zone.distance))
            shape = len(steps[0].sites), kind[0].serves_injection, *(each.action for each in kind)
            waits = waits_of(None) if is_injection(kind) else ()
            qualities[kind] = state_quality(examples.setdefault(shape, steps), noise, zone.hardware, waits)
    if added := sum(counts.attempts[kind] * each.error for kind, each in qualities.items() if kind[0].serves_injection):
        injected = [kind for kind in qualities if not kind[0].makes_clifford_state]
        added /= sum(counts.attempts[kind] for kind in injected)
        qualities |= {
            kind: qualities[kind]._replace(error=min(1.0, qualities[kind].error + added)) for kind in injected
        }
    return qualities


def _rejections(
    timeline: Timeline, qualities: Mapping[AttemptKind, StateQuality], outcomes: Mapping[Level, Outcome]
) -> dict[RetriedKind, Rejections]:
    """The decoder's verdict on a cultivated state takes the reaction time. A factory's run counts as one layer."""
    reaction = timeline.zone.reaction_rounds
    found: dict[RetriedKind, Rejections] = {
        level: Rejections((1 - each.acceptance,)) for level, each in outcomes.items()
    }
    for kind, quality in qualities.items():
        found[kind] = quality.rejections._replace(verdict_layers=reaction if kind[0].scheme else 0)
    return found


def resting_noise(timeline: Timeline, noise: Noise) -> EffectiveNoise:
    """The noise of a plain round."""
    layers = timeline.packer.table([(frozenset([timeline.zone.round]), frozenset())])
    return EffectiveNoise(*effective_noises(layers, noise)[0].tolist())


def profile_of(timeline: Timeline, counts: Counts, noise: Noise, model: ErrorModel | None = None) -> Profile:
    """The `model` gives the faults within factories that distil."""
    zone = timeline.zone
    planned, summary = planned_summaries(timeline, noise, counts)
    retries = Retries(timeline, planned, noise, counts)
    mean = summary
    # Retries add plain layers. In them an attempt waits less for other blocks than in the plan, and a factory longer.
    for is_rough in (True, False) if timeline.schedule.cultivates or counts.runs else (False,):
        qualities = _qualities(timeline, counts, noise, mean)
        outcomes = level_outcomes(timeline, counts, qualities, mean.factory_exposure, mean.run_layers, model)
        rejections = _rejections(timeline, qualities, outcomes)
        retried = retries.drawn(rejections, is_rough=is_rough)
        mean = retried.mean
    state_sites = timeline.architecture.auxiliary.at(zone.distance).sites
    flip_rate = noise.phase_flip(noise.worst(zone.hardware.longest_us)) if summary.unprotected_qubit_ticks else 0.0
    return Profile(
        timeline=timeline,
        counts=counts,
        summary=summary,
        distance=timeline.distance,
        qubits=timeline.num_qubits,
        extent=_extent(timeline),
        state_qubits=len(state_sites),
        state_width=max(max(axis) - min(axis) + 1 for axis in zip(*state_sites, strict=True)),
        runtime_us=summary.runtime_us,
        retry_us=max(0.0, retried.mean_us - summary.runtime_us),
        slow_us=retried.slow_us,
        qualities=qualities,
        outcomes=outcomes,
        run_layers={level: layers / counts.runs[level] for level, layers in mean.run_layers.items()},
        rounds=averaged(retried.mean.exposure, retried.mean.rounds),
        resting=resting_noise(timeline, noise),
        phase_flips=flip_rate * retried.mean.unprotected_qubit_ticks,
        wrong_votes=retried.mean.wrong_votes,
        demands=demands_of(timeline.parts, counts.states_taken) if counts.states_taken else (),
        noise=noise,
    )
