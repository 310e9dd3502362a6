"""A factory: a distillation protocol's program, scheduled by itself, and the quality of the states that it makes."""

from functools import lru_cache

from ftc.design.schedules import Profiles, Schedules
from ftc.factories.protocols import Outcome, Protocol
from ftc.hardware.noise import Noise
from ftc.logical.preparation import lowered_variant, prepare
from ftc.planner.architecture import Architecture, PlanOptions, Supply
from ftc.resources.error_model import ErrorModel
from ftc.resources.exposure import IDLE
from ftc.resources.profile import Profile
from ftc.targets.target import Target

# The part of a merge's faults that flip its outcome. `benchmarks/model_constants.py merges` samples 0.42 to 0.51.
TIMELIKE_SHARE = 0.5


@lru_cache(64)
def _schedules(members: tuple[Architecture, ...], protocol: Protocol, options: PlanOptions, noise: Noise) -> Schedules:
    """They are kept from one estimate to the next, since many programs use the same factories."""
    lowered = lowered_variant(protocol.program, (), 1, members[0].native, members[0].rewrite)
    return Schedules(prepare(lowered, 0.1, may_sample=False).lowered, members, options, noise)


def wrong_outcome_faults(model: ErrorModel, profile: Profile, outcome_distance: int) -> float:
    """The expected wrong outcomes of merges that last only `outcome_distance` rounds.

    They are those of a code of that smaller distance, on patches that are wider by the ratio of the distances.
    """
    merging = {key: rounds for key, rounds in profile.rounds.items() if key[0] != IDLE}
    area = (profile.distance / outcome_distance) ** 2
    return TIMELIKE_SHARE * area * sum(model.faults(merging, outcome_distance).values())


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
        """Of the logical faults on the protocol's qubits, some spoil its state. All others count as faulty inputs."""
        protocol = self.protocol
        if not self._model:
            return protocol.outcome(min(0.5, input_error))
        profile = self.profiles.likely(distance)
        faults = sum(self._model.faults(profile.rounds, profile.distance).values()) + profile.phase_flips
        protocol_rounds = protocol.program.num_qubits * profile.runtime_us / profile.round_us
        on_qubits = faults * min(1.0, protocol_rounds / sum(profile.rounds.values()))
        rejected, harmful = protocol.logical_faults
        on_inputs = faults - on_qubits * (1 - rejected)
        outcome_distance = profile.timeline.architecture.t_outcome_distance(distance)
        if outcome_distance < distance:
            on_inputs += wrong_outcome_faults(self._model, profile, outcome_distance)
        acceptance, error = protocol.outcome(min(0.5, input_error + on_inputs / protocol.inputs))
        return Outcome(acceptance, min(1.0, error + on_qubits * harmful))
