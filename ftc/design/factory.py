"""A factory: a distillation protocol's program, scheduled by itself, and the quality of the states that it makes."""

from functools import lru_cache

from ftc.design.schedules import Profiles, Schedules
from ftc.factories.protocols import Outcome, Protocol
from ftc.hardware.noise import Noise
from ftc.logical.preparation import lowered_variant, prepare
from ftc.planner.architecture import Architecture, PlanOptions, Supply
from ftc.planner.plan import weighted
from ftc.resources.distillation import RunExposure, outcome_of
from ftc.scheduler.timeline import Timeline
from ftc.targets.target import Target


@lru_cache(64)
def _schedules(members: tuple[Architecture, ...], protocol: Protocol, options: PlanOptions, noise: Noise) -> Schedules:
    """They are kept from one estimate to the next, since many programs use the same factories."""
    lowered = lowered_variant(protocol.program, (), 1, members[0].native, members[0].rewrite)
    return Schedules(prepare(lowered, 0.1, may_sample=False).lowered, members, options, noise)


@lru_cache(256)
def cycle_share(timeline: Timeline, outputs: int) -> float:
    """The time from one run to the next as a part of a run, if the next is to find each block free when it needs it.

    On a fixed grid, the blocks of the first so many qubits then still take d rounds to pass their state to its buffer.
    On atoms runs do not overlap, since their moves would take turns.
    """
    if timeline.zone.hardware.can_move:
        return 1.0
    # Any other section only loads the blocks.
    timed = max((timed for timed, _ in weighted(timeline.parts)), key=lambda timed: timed.depth)
    first_use: dict[int, int] = {}
    free_at: dict[int, int] = {}
    for task, start, length in zip(timed.section.tasks, timed.starts.tolist(), timed.durations.tolist(), strict=True):
        for block in task.blocks if length and task.call.instruction.name != "load" else ():
            first_use.setdefault(block, start)
            free_at[block] = start + length
    for block in first_use:
        if not {*range(outputs)}.isdisjoint(timeline.blocks[block].qubits):
            free_at[block] = timed.depth + timeline.zone.distance
    return max(free_at[block] - start for block, start in first_use.items()) / timed.depth


class Factory:
    """One protocol on a target, planned alone, without the user's grid, modules and defects.

    If it `is_fed`, its inputs come from other factories, and otherwise it injects them. Only one that `stands_apart`
    from the program may shorten its merges.
    """

    def __init__(
        self, target: Target, protocol: Protocol, noise: Noise, effort: int, *, is_fed: bool, stands_apart: bool
    ) -> None:
        self.protocol = protocol
        self._model = target.error_model
        members = tuple(member.without_defects() for member in target.architectures)
        if stands_apart:
            members = tuple(member.for_factory() for member in members)
        options = PlanOptions(target.machine.parameters, 0, effort=effort, supply=Supply(1) if is_fed else None)
        self.profiles = Profiles(_schedules(members, protocol, options, noise))

    def outcome(self, distance: int, input_error: float) -> Outcome:
        if not self._model:
            return self.protocol.outcome(min(0.5, input_error))
        profile = self.profiles.likely(distance)
        outcome_distance = profile.timeline.architecture.t_outcome_distance(profile.distance)
        run = RunExposure(profile.rounds, profile.runtime_us / profile.round_us, profile.phase_flips)
        return outcome_of(self.protocol, self._model, run, profile.distance, outcome_distance, input_error)
