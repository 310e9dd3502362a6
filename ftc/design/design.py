"""A design: a variant of the program at one distance, with a number of factories to feed it.

The program's zone and the factories' zones each keep their own time. They meet in a queue of magic states.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ftc.design.options import cost_of
from ftc.design.schedules import Untimed
from ftc.design.sources import Source
from ftc.design.variant import Variant
from ftc.factories.protocols import Outcome
from ftc.planner.distillation import Level
from ftc.resources.concatenation import LowerLevels
from ftc.resources.error_model import failure
from ftc.resources.factory_region import FactoryRegion
from ftc.resources.fallback import rotation_share
from ftc.resources.profile import Profile
from ftc.resources.retries import most_rejected
from ftc.resources.storage import YokedZone
from ftc.scheduler.section import AttemptKind

# Their key among the shares of the qubits and of the time.
LOWER_LEVELS = "lower levels of concatenation"


@dataclass(frozen=True)
class Design:
    """`distance` is that of the program's zone, and `count` the number of units of the `source`.

    `storage` holds the qubits that the variant has left out of that zone. With `lower_levels`, the schedule is that of
    the top level of concatenation.
    """

    variant: Variant
    distance: int
    profile: Profile
    source: Source | None = None
    count: int = 0
    storage: YokedZone | None = None
    lower_levels: LowerLevels | None = None

    @property
    def circuit_distance(self) -> int:
        return int(self.profile.distance ** (1 + self.lower_levels.depth if self.lower_levels else 1))

    @property
    def untimed(self) -> list[Untimed]:
        """The parts of it that are still guessed. It is quoted only once there are none."""
        parts = [(self.variant.profiles, self.distance)] if self.profile.is_guessed else []
        if self.variant.inline and self.variant.inline.factory.profiles.likely(self.distance).is_guessed:
            parts.append((self.variant.inline.factory.profiles, self.distance))
        return parts + list(self.source.untimed if self.source else ())

    @property
    def _blocks_per_state(self) -> int:
        return 3 if self.variant.supply and self.variant.supply.qubits else 1

    @cached_property
    def factory_region(self) -> FactoryRegion | None:
        if not (self.source and self.variant.supply):
            return None
        profile = self.profile
        width, height = (
            profile.timeline.architecture.entrance_length(side, profile.state_width, self._blocks_per_state)
            for side in profile.extent
        )
        channels = self.variant.supply.channels
        return FactoryRegion(
            profile.extent, self.source.extent, self.count, channels, profile.state_width, (width, height)
        )

    @cached_property
    def _delivery_us(self) -> float:
        """Atoms are carried along the routing channel. On a fixed grid a state is stretched along it, for d rounds."""
        hardware = self.variant.target.machine.parameters
        if hardware.can_move and self.factory_region:
            return hardware.move_us(self.factory_region.longest + max(self.profile.extent) / 2)
        return self.profile.distance * self.profile.round_us * self._blocks_per_state

    @cached_property
    def qubit_shares(self) -> dict[str, int]:
        """The qubits outside the program's zone. Each factory's output waits in a block of the program's distance."""
        if self.lower_levels:
            return {LOWER_LEVELS: self.profile.qubits * (self.lower_levels.qubits - 1)}
        stored = {"storage": self.storage.qubits} if self.storage else {}
        if not (self.source and self.factory_region):
            return stored
        blocks = self.count * self._blocks_per_state
        if not self.variant.target.machine.parameters.can_move:
            blocks += math.ceil(self.factory_region.channel_sites / self.profile.state_width)
        return stored | {"factories": self.count * self.source.qubits, "delivery": blocks * self.profile.state_qubits}

    @property
    def qubits(self) -> int:
        return self.profile.qubits + sum(self.qubit_shares.values())

    @property
    def _stretch(self) -> float:
        """How much longer a guessed profile takes than the timeline that it was guessed from."""
        return self.profile.runtime_us / self.profile.summary.runtime_us

    @cached_property
    def stall_us(self) -> float:
        """The time for which the program waits for magic states."""
        if not (self.source and self.factory_region):
            return 0.0
        # A routing channel carries one state at a time.
        period = max(self.source.period_us, math.ceil(self.count / self.factory_region.channels) * self._delivery_us)
        latency = self.source.latency_us + self._delivery_us
        times = (time / self._stretch for time in (period, latency, self._delivery_us))
        return self._stretch * self.profile.stall_us(self.count, *times)

    @property
    def states(self) -> int:
        """The magic states that the program takes."""
        if self.variant.inline:
            return self.variant.prepared.distilled
        return self.delivered + sum(count for *_, count in self.made_in_schedule)

    @property
    def delivered(self) -> int:
        """Those of them that come from modelled factories."""
        return self.profile.states if self.source else 0

    @property
    def made_in_schedule(self) -> list[tuple[Level | AttemptKind, float, int]]:
        """What makes each kind of state in the schedule for the program's own gates, its error, and their number."""
        profile, supply = self.profile, self.variant.supply
        if self.source and supply and not supply.qubits:
            return []
        attempts = ((kind, count) for (level, kind), count in profile.counts.attempts_in.items() if not level)
        return [
            *((level, profile.outcomes[level].error, profile.counts.runs[level]) for level in self.variant.levels),
            *((kind, profile.qualities[kind].error, n) for kind, n in attempts if not kind[0].makes_clifford_state),
        ]

    @cached_property
    def inline_outcome(self) -> Outcome | None:
        """That of the factories which are part of the program's schedule."""
        inline = self.variant.inline
        injection = self.profile.injection if inline else None
        return inline.factory.outcome(self.distance, injection.error) if inline and injection else None

    @property
    def _rejected_runs(self) -> float:
        """The mean number of runs that factories in the program's zone reject."""
        return self.states * (1 / self.inline_outcome.acceptance - 1) if self.inline_outcome else 0.0

    @property
    def retry_us(self) -> float:
        """The expected time to make discarded states again.

        Factories outside have theirs in their period, and lower levels of concatenation in their ticks.
        """
        if self.lower_levels or (self.source and not (self.variant.cultivation or self.profile.has_clifford_states)):
            return 0.0
        if not (self.variant.inline and self.inline_outcome):
            return self.profile.retry_us
        run = self.variant.inline.factory.profiles.likely(self.distance)
        return self.profile.retry_us + self._rejected_runs * (run.runtime_us + run.retry_us)

    @property
    def time_us(self) -> float:
        waits_us = self.stall_us + self.retry_us + self.fallback_us + self.transfer_us
        return self.profile.runtime_us + waits_us + self.lower_levels_us

    @cached_property
    def lower_levels_us(self) -> float:
        """The time that is added if each tick is a layer of the levels below."""
        if not self.lower_levels:
            return 0.0
        return self.lower_levels.time_us(self.profile) - self.profile.runtime_us

    @property
    def transfer_us(self) -> float:
        """The time for which the program stops, while rows go to or from storage one by one."""
        if not (self.storage and self.variant.stored):
            return 0.0
        return self.variant.stored.transfers * self.storage.transfer_rounds(self.distance) * self.profile.round_us

    def storage_faults(self, zone: YokedZone) -> float:
        """The expected faults of a zone of storage in the time of this design."""
        target, profile = self.variant.target, self.profile
        assert target.storage
        in_a_round = zone.faults_in_a_round(target.storage, profile.resting)
        return in_a_round * self.time_us / profile.round_us

    @property
    def fallback_us(self) -> float:
        """The expected time for which the program stops, while a rotation's steps are repeated with other signs."""
        if not (repeats := self.variant.prepared.repeats):
            return 0.0
        share = repeats * rotation_share(self.profile.timeline)
        return share * (self.profile.runtime_us + self.stall_us + self.retry_us + self.lower_levels_us)

    @property
    def slow_us(self) -> float:
        """The time within which nearly all runs end. Modelled factories and lower levels add nothing to its spread."""
        profile = self.profile
        if self.lower_levels:
            return self.time_us
        beyond_us = max(0.0, profile.slow_us - profile.runtime_us - profile.retry_us)
        mean = self._rejected_runs
        if not (self.inline_outcome and mean > 0):
            return self.time_us + beyond_us
        further_runs = max(0.0, most_rejected(self.states, self.inline_outcome.acceptance) - mean)
        return self.time_us + math.hypot(beyond_us, further_runs * (self.retry_us - profile.retry_us) / mean)

    @property
    def factories(self) -> int:
        if self.variant.levels:
            return self.variant.levels[0].factories.count
        if (self.variant.cultivation and not self.source) or self.variant.t_attempt:
            return len(self.profile.timeline.schedule.factory_blocks)
        return self.variant.inline.units if self.variant.inline else self.count

    def cost(self, objective: str) -> tuple[float, float]:
        return cost_of(objective, self.qubits, self.time_us)

    @property
    def state_error(self) -> float | None:
        last = self.profile.outcomes[self.variant.levels[0]] if self.variant.levels else None
        best = self.source or last or self.inline_outcome or self.profile.cultivated or self.profile.injection
        return best.error if best else None

    def _waiting_rounds(self) -> float:
        """The rounds of logical qubits that wait for a state, and of states that wait to be taken."""
        profile = self.profile
        # In a wait, as many logical qubits are exposed as on average.
        exposed = sum(profile.rounds.values()) / (max(1, profile.summary.rounds) * self._stretch)
        wait_us = self.stall_us + self.fallback_us + (self.retry_us - profile.retry_us if self.variant.inline else 0.0)
        wait_us += self.transfer_us
        mean_layer_us = profile.summary.runtime_us / max(1, profile.summary.rounds)
        rounds = exposed * wait_us / min(profile.round_us, mean_layer_us)
        if self.source:
            # A factory that is ahead holds a state, and so does its buffer.
            stored_us = 2 * max(0.0, self.count * self.time_us - self.delivered * self.source.period_us)
            rounds += (stored_us + self.delivered * self._delivery_us) * self._blocks_per_state / profile.round_us
        return rounds

    def _magic_faults(self) -> float:
        inline = self.variant.inline
        injection = self.profile.injection if inline else None
        if not (inline and injection):
            delivered = self.delivered * self.source.error if self.source else 0.0
            made = sum(error * count for _, error, count in self.made_in_schedule)
            return delivered + max(0.0, made - self.profile.unseen_magic_faults)
        # The logical faults of these factories are already among the schedule's.
        protocol = inline.factory.protocol
        injected_error = min(0.5, injection.error)
        undistilled = self.profile.counts.t_count - self.states * protocol.inputs
        return self.states * protocol.outcome(injected_error).error + undistilled * injected_error

    @cached_property
    def faults(self) -> dict[str, float]:
        """The expected number of faults in a run, by their cause."""
        profile, model = self.profile, self.variant.target.error_model
        if self.lower_levels:
            return self.variant.schedule_faults(replace(profile, rounds=self.lower_levels.exposure(profile)))
        faults = self.variant.schedule_faults(profile)
        if model and (self.states or self.storage):
            waiting = profile.waiting(self._waiting_rounds())
            faults["idling"] += sum(model.faults(waiting, profile.distance).values())
        if self.states:
            faults["phase_flips"] *= self.time_us / (profile.runtime_us + profile.retry_us)
            prepared = self.variant.prepared
            faults["magic_states"] = self._magic_faults() * (1 + prepared.repeated_t_gates / max(1, prepared.t_count))
        if self.storage:
            faults["storage"] = self.storage_faults(self.storage)
        return faults

    @property
    def error(self) -> float:
        return failure(sum(self.faults.values()))
