"""A design: one plan, with a number of factories to feed it. Its qubits, its time, and where its error comes from."""

import math
from dataclasses import dataclass
from functools import cached_property

from ftc.design.family import Family
from ftc.design.sources import Source
from ftc.factories.protocols import Outcome
from ftc.resources.error_model import failure
from ftc.resources.exposure import IDLE
from ftc.resources.factory_region import FactoryRegion
from ftc.resources.profile import Profile
from ftc.resources.stalls import stall_us


def plan_faults(family: Family, profile: Profile) -> dict[str, float]:
    """The expected faults of a plan that never waits, and whose magic states are perfect."""
    faults = family.target.error_model.faults(profile.rounds, profile.distance)
    return {
        "idling": faults.pop(IDLE, 0.0),
        "gadgets": sum(faults.values()),
        "synthesis": family.prepared.precision * family.prepared.rotations,
        "phase_flips": profile.phase_flips,
    }


@dataclass(frozen=True)
class Design:
    """`asked` is the distance that the plan is for. Its own may be larger."""

    family: Family
    asked: int
    profile: Profile
    source: Source | None = None
    count: int = 0

    @property
    def unplanned(self) -> list[tuple[Family, int]]:
        return [(self.family, self.asked)] * self.profile.is_scaled + list(self.source.unplanned if self.source else ())

    @property
    def _outputs(self) -> int:
        return 3 if self.family.supply and self.family.supply.qubits else 1

    @cached_property
    def factory_region(self) -> FactoryRegion | None:
        if not (self.source and self.family.supply):
            return None
        profile, has_ports = self.profile, self.family.target.has_ports or self._moves
        return FactoryRegion(
            profile.extent, self.source.extent, self.count, self.family.supply.channels, profile.block[1], has_ports
        )

    @property
    def _moves(self) -> bool:
        return self.family.target.machine.parameters.can_move

    @cached_property
    def _delivery_us(self) -> float:
        """Atoms are carried along the lane. On a fixed grid a state is stretched along it, for d rounds."""
        if self._moves and self.factory_region:
            return self.family.target.machine.parameters.move_us(
                self.factory_region.longest + max(self.profile.extent) / 2
            )
        return self.profile.distance * self.profile.round_us * self._outputs

    @cached_property
    def qubit_shares(self) -> dict[str, int]:
        """Each factory's output waits in a block of the program's distance."""
        if not (self.source and self.factory_region):
            return {}
        size, width = self.profile.block
        blocks = self.count * self._outputs + math.ceil(self.factory_region.channel_sites / width) * (not self._moves)
        return {"factories": self.count * self.source.qubits, "delivery": blocks * size}

    @property
    def qubits(self) -> int:
        return self.profile.qubits + sum(self.qubit_shares.values())

    @cached_property
    def stall_us(self) -> float:
        if not (self.source and self.factory_region):
            return 0.0
        # A lane carries one state at a time.
        period = max(self.source.period_us, -(-self.count // self.factory_region.channels) * self._delivery_us)
        stretch = self.profile.runtime_us / self.profile.counts.runtime_us
        latency = self.source.latency_us + self._delivery_us
        times = (time / stretch for time in (period, latency, self._delivery_us))
        return stretch * stall_us(self.profile.demands, self.count, *times)

    @property
    def states(self) -> int:
        if self.family.inline:
            return self.family.prepared.distilled
        return self.profile.states if self.source else self.profile.counts.t_count - self.profile.counts.encoded_t

    @cached_property
    def inline_outcome(self) -> Outcome | None:
        inline, injection = self.family.inline, self.profile.injection
        return inline[0].outcome(self.asked, injection.error) if inline and injection else None

    @property
    def retry_us(self) -> float:
        """Factories beside the floor have their retries in their period."""
        if self.source:
            return 0.0
        if not (self.family.inline and self.inline_outcome):
            return self.profile.retry_us
        run = self.family.inline[0].near(self.asked)
        return self.profile.retry_us + self.states * (1 / self.inline_outcome.acceptance - 1) * (
            run.runtime_us + run.retry_us
        )

    @property
    def time_us(self) -> float:
        return self.profile.runtime_us + self.stall_us + self.retry_us

    @property
    def state_error(self) -> float | None:
        best = self.source or self.inline_outcome or self.profile.injection
        return best.error if best else None

    @cached_property
    def faults(self) -> dict[str, float]:
        profile, faults = self.profile, plan_faults(self.family, self.profile)
        if not self.states:
            return faults
        # In a wait, as many logical qubits are exposed as on average.
        waits = (self.stall_us + self.retry_us) / profile.runtime_us
        rounds = sum(profile.rounds.values()) * waits * max(1, profile.runtime_us / profile.round_us / self._layers)
        if self.source:
            # A factory that is ahead holds a state, and so does its buffer.
            stored = max(0.0, self.count * self.time_us - self.states * self.source.period_us) * 2
            rounds += (stored + self.states * self._delivery_us) * self._outputs / profile.round_us
        model = self.family.target.error_model
        faults["idling"] += model.faults({(IDLE, profile.resting): rounds}, profile.distance)[IDLE]
        faults["phase_flips"] *= 1 + waits
        faults["magic_states"] = self.states * (self.state_error or 0.0)
        if self.family.inline and profile.injection:
            # The factories' logical faults are already among the plan's.
            own, raw = self.family.inline[0].protocol, min(0.5, profile.injection.error)
            faults["magic_states"] = (
                self.states * own.outcome(raw).error + (profile.counts.t_count - self.states * own.inputs) * raw
            )
        return faults

    @property
    def _layers(self) -> float:
        return max(1, self.profile.counts.rounds) * self.profile.runtime_us / self.profile.counts.runtime_us

    @property
    def error(self) -> float:
        return failure(sum(self.faults.values()))

    @property
    def volume(self) -> float:
        return self.qubits * self.time_us
