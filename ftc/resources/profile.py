"""All that the search for a design needs to know of one timeline."""

from dataclasses import dataclass, replace
from functools import cached_property

from ftc.codes.code import Site
from ftc.hardware.noise import Noise
from ftc.physical.step import Step
from ftc.resources.counts import Counts
from ftc.resources.exposure import UNCHECKED, EffectiveNoise, ExposedRounds, averaged, effective_noise_of
from ftc.resources.magic import StateQuality, state_quality
from ftc.resources.stalls import Demands, demands_of, retries, totals
from ftc.resources.summary import Summary, summarise
from ftc.scheduler.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Profile:
    """The size, the time and the exposure of a logical schedule at one distance.

    A profile that `is_guessed` was made from that of another distance. It steers the search, and is never quoted.

    Attributes:
        extent: The width and the height of the layout, in sites.
        state_qubits, state_width: The size of a block that holds or carries one magic state.
        resting: The noise of a plain round.
        phase_flips: The expected Z errors that the code cannot correct.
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
    rounds: ExposedRounds
    resting: EffectiveNoise
    phase_flips: float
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
    def _attempts(self) -> list[tuple[Step, ...]]:
        """The steps of each kind of injection. Those with the same actions are mirror images, and count as one."""
        kinds = {tuple(each.action for each in injection): injection for injection in self.counts.injections}
        distance = self.timeline.zone.distance
        return [tuple(step for each in injection for step in each.steps(distance)) for injection in kinds.values()]

    @cached_property
    def injection(self) -> StateQuality | None:
        """The worst of its injected states."""
        states = [state_quality(steps, self.noise, self.timeline.zone.hardware) for steps in self._attempts]
        return StateQuality(max(s.error for s in states), min(s.kept for s in states)) if states else None

    @cached_property
    def retry_us(self) -> float:
        """The expected time to make discarded injected states again."""
        if not self.injection:
            return 0.0
        rounds = max(sum(len(step.rounds) for step in steps) for steps in self._attempts)
        return retries(self.summary.attempts, self.injection.kept) * rounds * self.round_us

    def guess_at(self, distance: int) -> "Profile":
        """What the profile at another distance is likely to be, by the architecture's rough powers."""
        growth = self.timeline.architecture.growth
        width = (distance + 1) / (self.distance + 1)
        size, time = width**growth.qubits, width**growth.time
        rounds = {}
        for (kind, noise), count in self.rounds.items():
            if kind == UNCHECKED:
                rounds[kind, noise.times(time)] = count
            else:
                rounds[kind, noise] = count * time
        return replace(
            self,
            is_guessed=True,
            distance=distance,
            qubits=round(self.qubits * size),
            extent=(round(self.extent[0] * size / width), round(self.extent[1] * width)),
            state_qubits=round(self.state_qubits * size),
            state_width=round(self.state_width * width),
            runtime_us=self.runtime_us * time,
            rounds=rounds,
            phase_flips=self.phase_flips * size * time,
        )


def bounds(timeline: Timeline) -> list[tuple[int, int, int, int]]:
    """The left, top, width and height of each block, in sites."""
    boxes = {}
    for code in set(timeline.codes):
        xs, ys = zip(*code.sites or [(0, 0)], strict=True)
        boxes[code] = min(xs), min(ys), max(xs) - min(xs) + 1, max(ys) - min(ys) + 1
    placed = ((x, y, *boxes[code]) for code, (x, y) in zip(timeline.codes, timeline.origins, strict=True))
    return [(x + left, y + top, width, height) for x, y, left, top, width, height in placed]


def _extent(timeline: Timeline) -> Site:
    boxes = bounds(timeline) or [(0, 0, 1, 1)]
    width = max(left + width for left, _, width, _ in boxes) - min(left for left, *_ in boxes)
    return width, max(top + height for _, top, _, height in boxes) - min(top for _, top, *_ in boxes)


def profile_of(timeline: Timeline, counts: Counts, noise: Noise) -> Profile:
    zone = timeline.zone
    summary = summarise(timeline, counts, noise)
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
        rounds=averaged(summary.exposure),
        resting=effective_noise_of(timeline.packer.ticks(frozenset([zone.round])), noise),
        phase_flips=flip_rate * summary.unprotected_qubit_ticks,
        demands=demands_of(timeline.parts, counts.states_taken) if counts.states_taken else (),
        noise=noise,
    )
