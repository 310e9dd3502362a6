"""All that an estimate needs of one plan, and the same scaled to a distance at which no plan was made."""

from dataclasses import dataclass, replace

from ftc.codes.code import Site
from ftc.hardware.noise import Noise
from ftc.logical.program import Op, is_magic
from ftc.planner.packing import Packer
from ftc.planner.timeline import Timeline
from ftc.resources.counts import Counts, count
from ftc.resources.error_model import Rounds
from ftc.resources.exposure import UNCHECKED, EffectiveNoise, Exposure, effective_noise_of, exposure_of
from ftc.resources.magic import StateQuality, state_quality
from ftc.resources.stalls import Demands, demands_of, retries, totals


@dataclass(frozen=True)
class Profile:
    """`timeline` and `counts` are those of the plan itself. The other figures may be scaled from it.

    block     the qubits and the length of a block that holds or carries one magic state
    resting   the noise of a plain round
    injection the worst of its injected states, and `retry_us` the expected time for those that are discarded
    """

    timeline: Timeline
    counts: Counts
    distance: int
    qubits: int
    extent: Site
    block: tuple[int, int]
    runtime_us: float
    exposure: Exposure
    resting: EffectiveNoise
    phase_flips: float
    demands: Demands
    injection: StateQuality | None
    retry_us: float

    @property
    def is_scaled(self) -> bool:
        return self.distance != self.timeline.architecture.distance

    @property
    def rounds(self) -> Rounds:
        return self.exposure.rounds

    @property
    def round_us(self) -> float:
        return self.timeline.architecture.round_us

    @property
    def states(self) -> int:
        return totals(self.demands)[0]

    def scaled(self, distance: int, qubit_power: int, time_power: int) -> "Profile":
        width = (distance + 1) / (self.distance + 1)
        size, time = width**qubit_power, width**time_power
        rounds = {
            (kind, effective_noise.times(time) if kind == UNCHECKED else effective_noise): count
            * (1 if kind == UNCHECKED else time)
            for (kind, effective_noise), count in self.rounds.items()
        }
        return replace(
            self,
            distance=distance,
            qubits=round(self.qubits * size),
            extent=(round(self.extent[0] * size / width), round(self.extent[1] * width)),
            block=(round(self.block[0] * size), round(self.block[1] * width)),
            runtime_us=self.runtime_us * time,
            exposure=self.exposure._replace(rounds=rounds),
            phase_flips=self.phase_flips * size * time,
        )


def bounds(timeline: Timeline) -> list[tuple[int, int, int, int]]:
    """The left, top, width and height of each block, in sites."""
    boxes = {}
    for code in {block.code for block in timeline.blocks}:
        xs, ys = zip(*code.sites or [(0, 0)], strict=True)
        boxes[code] = min(xs), min(ys), max(xs) - min(xs) + 1, max(ys) - min(ys) + 1
    placed = ((x, y, *boxes[block.code]) for block, (x, y) in zip(timeline.blocks, timeline.origins, strict=True))
    return [(x + left, y + top, width, height) for x, y, left, top, width, height in placed]


def profile_of(timeline: Timeline, noise: Noise) -> Profile:
    architecture, counts, exposure = timeline.architecture, count(timeline), exposure_of(timeline, noise)
    parameters, delivered = (
        architecture.machine.parameters,
        architecture.supply.qubits[::3] if architecture.supply else (),
    )
    boxes = bounds(timeline) or [(0, 0, 1, 1)]
    width, height = (max(b[axis] + b[axis + 2] for b in boxes) - min(b[axis] for b in boxes) for axis in (0, 1))
    # Sources with the same actions are mirror images of each other.
    sources = {tuple(step.action for step in steps): steps for steps in counts.sources}.values()
    states = [(state_quality(steps, noise, parameters), sum(len(s.rounds) for s in steps)) for steps in sources]
    injection = StateQuality(max(s.error for s, _ in states), min(s.kept for s, _ in states)) if states else None
    attempt_us = max((rounds for _, rounds in states), default=0) * architecture.round_us
    sites = architecture.auxiliary.sites

    def takes_state(op: Op) -> bool:
        return op.name == "measure" and len(op.qubits) > 1 and op.qubits[-1] in delivered if delivered else is_magic(op)

    return Profile(
        timeline=timeline,
        counts=counts,
        distance=architecture.distance,
        qubits=timeline.num_qubits,
        extent=(width, height),
        block=(len(sites), max(max(axis) - min(axis) + 1 for axis in zip(*sites, strict=True))),
        runtime_us=counts.runtime_us,
        exposure=exposure,
        resting=effective_noise_of(Packer(architecture).slots([], [architecture.code], []), noise),
        phase_flips=noise.phase_flip(noise.worst(parameters.longest_us)) * exposure.qubit_ticks
        if architecture.faults == "X"
        else 0.0,
        demands=demands_of(timeline.parts, takes_state) if architecture.supply else (),
        injection=injection,
        retry_us=retries(counts.attempts, injection.kept) * attempt_us if injection else 0.0,
    )
