"""A protocol's program, planned on its own, and the quality of the states that it then makes."""

from dataclasses import replace
from functools import lru_cache

from ftc.design.family import Family, planned
from ftc.factories.protocols import Outcome, Protocol, protocol
from ftc.hardware.noise import Noise
from ftc.logical.preparation import Prepared, lowered_variant, prepare
from ftc.planner.architecture import Supply
from ftc.resources.exposure import IDLE
from ftc.resources.profile import Profile
from ftc.targets.target import Target, reduced_merge_rounds


@lru_cache(32)
def _program(target: Target, name: str) -> Prepared:
    first = target.architectures(1)[0]
    return prepare(lowered_variant(protocol(name).program, (), 1, first.native, first.rewrite), 0.1, may_sample=False)


@lru_cache(256)
def _plan(target: Target, name: str, noise: Noise, is_fed: bool, is_hasty: bool, distance: int) -> Profile:
    """The bounds of the program's floor are not its own."""
    free = replace(target, grid=None, network=None, dead=target.dead and frozenset())
    free = replace(free, is_hasty=is_hasty or target.is_hasty)
    return planned(free, _program(target, name), 1, noise, Supply(1) if is_fed else None, distance)


class Factories(Family):
    """Only one that `is_apart` from the program can be hasty. The plans are kept from one estimate to the next."""

    def __init__(self, target: Target, own: Protocol, noise: Noise, *, is_fed: bool, is_apart: bool) -> None:
        super().__init__(target, _program(target, own.name), 1, noise)
        self.protocol, self._is_fed, self._is_hasty = own, is_fed, is_apart and target.is_hasty is not None

    def _make(self, distance: int) -> Profile:
        return _plan(self.target, self.protocol.name, self.noise, self._is_fed, self._is_hasty, distance)

    def outcome(self, distance: int, input_error: float) -> Outcome:
        """Of the logical faults on its own qubits, some spoil its state. All others count as faulty inputs."""
        own, profile, model = self.protocol, self.near(distance), self.target.error_model
        faults = sum(model.faults(profile.rounds, profile.distance).values()) + profile.phase_flips
        held = own.program.num_qubits * profile.runtime_us / profile.round_us
        on_qubits, (rejected, harmful) = faults * min(1.0, held / sum(profile.rounds.values())), own.logical_faults
        others = faults - on_qubits * (1 - rejected)
        if self._is_hasty:
            # Wrong results are about half the faults of a gadget of that distance, and the floor is so much wider.
            merging, rounds = (
                {key: n for key, n in profile.rounds.items() if key[0] != IDLE},
                reduced_merge_rounds(distance),
            )
            others += sum(model.faults(merging, rounds).values()) * (distance / rounds) ** 2 / 2
        acceptance, error = own.outcome(min(0.5, input_error + others / own.inputs))
        return Outcome(acceptance, min(1.0, error + on_qubits * harmful))
