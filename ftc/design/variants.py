"""The variants of a program that a search may schedule: how it is rewritten, and where its magic states come from."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ftc.design.cultivating import Cultivator, factory_counts, likely_factories
from ftc.design.factory import Factory
from ftc.design.options import Options
from ftc.design.schedules import Profiles, Schedules
from ftc.factories.consuming import consuming
from ftc.factories.protocols import EIGHT_TO_CCZ, FIFTEEN_TO_ONE, protocol
from ftc.hardware.noise import Noise
from ftc.limits import limit
from ftc.logical.lifetimes import used_qubits
from ftc.logical.optimisation import cancel
from ftc.logical.preparation import (
    Lowered,
    Prepared,
    Stage,
    lowered_variant,
    merged_variant,
    prepare,
    tally,
    variants,
    with_toffolis_as_rotations,
)
from ftc.logical.program import Program
from ftc.logical.statements import Op, is_magic, is_toffoli, operations
from ftc.logical.synthesis import is_inexact, with_words
from ftc.planner.architecture import Cultivation, PlanOptions, Supply
from ftc.resources.exposure import IDLE
from ftc.resources.profile import Profile
from ftc.targets.target import Target

# The error of all synthesised rotations together, where there is no budget to take a share of.
_SYNTHESIS_ERROR = 1e-3
# A layout has four sides for routing channels to reach.
_MOST_CHANNELS = 4
# With its routes, a block of the program takes about so many times the tiles of a factory. It only steers the search.
_ROUTED_SIZE = 1.3
_INLINE_FACTORIES = (1, 2, 4)
# About how many operations a factory and its teleportation lower to.
_FACTORY_OPERATIONS = 100
# Past so many operations only the likelier variant is planned. Where gates take d rounds, that is easier to tell.
_SHORT_PROGRAM = 300
_LONG_PROGRAM = 2000


class InlineFactories(NamedTuple):
    """So many `units` that are part of the program, and one like them that is scheduled alone."""

    factory: Factory
    units: int


@dataclass(frozen=True, eq=False)
class Variant:
    """One way to write a program for a target. With a `supply`, its magic states come from factories outside."""

    target: Target
    prepared: Prepared
    noise: Noise
    profiles: Profiles
    supply: Supply | None = None
    inline: InlineFactories | None = None
    cultivation: Cultivation | None = None

    @property
    def least_distance(self) -> int:
        return self.cultivation.scheme.least_distance if self.cultivation else 1

    def schedule_faults(self, profile: Profile) -> dict[str, float]:
        """The expected faults by their cause, if the program never waits and its magic states are perfect."""
        model = self.target.error_model
        faults = model.faults(profile.rounds, profile.distance) if model else {}
        return {
            "idling": faults.pop(IDLE, 0.0),
            "gadgets": sum(faults.values()),
            "synthesis": self.prepared.precision * self.prepared.rotations,
            "phase_flips": profile.phase_flips,
        }


def synthesis_share(lowered: Lowered, budget: float) -> float:
    """The part of an error budget that synthesis should get, for the least qubits times time.

    T gates grow as log(1 / precision), and the volume as the cube of log(1 / the error of a round). The share is that
    at which a further part of the budget saves as much on one as on the other.
    """
    rotations = max(1, lowered.angles.total())
    digits = math.log(3 * rotations / budget)
    t_count = rotations * 3 * digits / math.log(2)
    gain = t_count / (t_count + lowered.t_count) / digits
    return min(0.6, max(0.01, gain / (gain + 3 / math.log(10 * (t_count + lowered.t_count) / budget))))


def _depth(program: Program, cost: Callable[[Op], int]) -> int:
    """The length of the critical path, in the gates that join blocks."""
    ends = defaultdict[int, int](int)
    for op in operations(program.body):
        if op.name != "barrier" and (len(op.qubits) > 1 or op.name in ("s", "sdg") or is_magic(op)):
            end = max([ends[qubit] for qubit in op.qubits]) + cost(op)
            for qubit in op.qubits:
                ends[qubit] = end
    return max(ends.values(), default=1)


def _merges(op: Op) -> int:
    return 2 if op.name in ("cx", "cz") or "Y" in op.paulis else 1


def _channels(program: Program, qubits_each: int = 1) -> int:
    """A few more routing channels than the states that the program's gates could take at once, on average."""
    states = sum(is_magic(op) or is_toffoli(op) for op in operations(program.body))
    return max(1, min(_MOST_CHANNELS, math.ceil(1.2 * qubits_each * states / _depth(program, lambda op: 1))))


def _written_t_gates(program: Program) -> int:
    return sum(map(is_magic, operations(program.body)))


def _needs_magic(op: Op) -> bool:
    return is_toffoli(op) or is_magic(op) or is_inexact(op)


class Variants:
    """Makes the variants of one program for one target. `prepared` are its rewrites that are worth planning."""

    def __init__(self, program: Program, target: Target, options: Options, noise: Noise) -> None:
        self._program = program
        self._target = target
        self._options = options
        self._noise = noise
        self._architecture = architecture = target.architectures[0]
        rotates = "rotate" in architecture.native and architecture.corrects == "XZ"
        chains = variants(program, options.level, may_be_pauli_based=rotates, has_toffoli="ccz" in architecture.native)
        lowered = [self._lowered(chain) for chain in chains]
        budget = options.error_budget
        share = budget * synthesis_share(lowered[0], budget) if budget else _SYNTHESIS_ERROR
        self._synthesis_error = options.synthesis_error or share
        self.prepared = self._worth_planning([self._prepared(each) for each in lowered])

    def _worth_planning(self, prepared: list[Prepared]) -> list[Prepared]:
        if len(prepared) == 1:
            return prepared
        sizes = [sum(1 for _ in operations(each.lowered.body)) for each in prepared]
        if sizes[0] > _SHORT_PROGRAM and self._architecture.growth.time:
            sizes = [_depth(each.lowered, _merges) for each in prepared]
        elif sizes[0] <= _LONG_PROGRAM:
            return prepared
        # The last is Pauli-based, and its wide gates seldom run side by side.
        return [prepared[-1 if sizes[-1] < 0.6 * sizes[0] else 0]]

    def _lowered(self, stages: tuple[Stage, ...]) -> Lowered:
        architecture = self._architecture
        return lowered_variant(self._program, stages, self._options.level, architecture.native, architecture.rewrite)

    def _prepared(self, lowered: Lowered) -> Prepared:
        is_modelled = self._options.synthesis == "mixed-fallback"
        return prepare(lowered, self._synthesis_error, may_sample=self._options.may_sample, is_modelled=is_modelled)

    def _variant(
        self,
        prepared: Prepared,
        supply: Supply | None = None,
        inline: InlineFactories | None = None,
        cultivation: Cultivation | None = None,
    ) -> Variant:
        target, options = self._target, self._options
        network = target.network if target.network and target.network.is_split else None
        grid = (options.grid[0], options.grid[1]) if options.grid else target.grid
        planning = PlanOptions(
            target.machine.parameters, 0, options.level, options.effort, grid, supply, network, cultivation
        )
        schedules = Schedules(prepared.lowered, target.architectures, planning, self._noise)
        return Variant(target, prepared, self._noise, Profiles(schedules), supply, inline, cultivation)

    @property
    def t_count(self) -> int:
        return self.prepared[0].t_count

    def injected(self) -> list[Variant]:
        """The variants in which each T gate makes its own state, or needs none."""
        return [self._variant(prepared) for prepared in self.prepared]

    def cultivating(self, factory: Cultivator, distance: int) -> list[Variant]:
        """The variants in which such factories stand in the layout, each with the number that seems best."""
        has_merges = self._architecture.growth.time > 0
        variants = []
        for prepared in self.prepared:
            program = prepared.lowered
            reaction = factory.zone.reaction_rounds

            def rounds(op: Op, reaction: int = reaction) -> int:
                return (_merges(op) * distance if has_merges else 1) + (1 + reaction if is_magic(op) else 0)

            states = _written_t_gates(program)
            size = len(used_qubits(program)) * (_ROUTED_SIZE if has_merges else 1)
            count = likely_factories(states, _depth(program, rounds) / max(1, states), factory.mean_rounds, size)
            variants.append(
                self._variant(prepared, cultivation=Cultivation(factory.scheme, count, factory.mean_rounds))
            )
        return variants

    def with_other_counts(self, variant: Variant) -> tuple[Variant | None, Variant | None]:
        """A cultivating variant with the next fewer factories, and with the next more."""
        cultivation = variant.cultivation
        if not cultivation:
            return None, None
        counts = list(factory_counts(_written_t_gates(variant.prepared.lowered)))
        fewer = [count for count in counts if count < cultivation.factories][-1:]
        more = [count for count in counts if count > cultivation.factories][:1]
        smaller, larger = (
            self._variant(variant.prepared, cultivation=cultivation._replace(factories=side[0])) if side else None
            for side in (fewer, more)
        )
        return smaller, larger

    @cached_property
    def _with_toffolis(self) -> tuple[tuple[Stage, ...], Program] | None:
        """The program and the stages that lead to it, if Toffolis are all that need magic states in it."""
        stages = self.prepared[0].stages[:1] if self._options.level == 2 else ()
        program = stages[0].program if stages else self._program
        if self._options.level:
            program = replace(program, body=cancel(program.body))
        kinds = {is_toffoli(op) and not op.gadget for op in operations(program.body) if _needs_magic(op)}
        return (stages, program) if kinds == {True} else None

    @property
    def toffolis(self) -> int:
        if not self._with_toffolis:
            return 0
        return sum(times for op, times in tally(self._with_toffolis[1].body) if is_toffoli(op))

    @property
    def protocols(self) -> list[str]:
        """The distillation protocols that suit the program and the request."""
        usable = [FIFTEEN_TO_ONE, EIGHT_TO_CCZ] if self._with_toffolis else [FIFTEEN_TO_ONE]
        if self._options.magic in (FIFTEEN_TO_ONE, EIGHT_TO_CCZ):
            return [name for name in usable if name == self._options.magic]
        return usable

    def _consuming(self, name: str, factories: int, *, is_delivered: bool = False) -> Prepared:
        """The program with a protocol's states in place of its T gates or Toffolis."""
        plain = self.prepared[0]
        if name == EIGHT_TO_CCZ:
            assert self._with_toffolis
            stages, program = self._with_toffolis
        else:
            stages = plain.stages
            program = stages[-1].program if stages else self._program
            program = (
                merged_variant(program, any_angle=False) if self._options.level else with_toffolis_as_rotations(program)
            )
            program = replace(
                program, body=with_words(program.body, plain.words, "rotate" in self._architecture.native)
            )
        takes_state = is_toffoli if name == EIGHT_TO_CCZ else is_magic
        states = sum(times for op, times in tally(program.body) if takes_state(op) and not op.gadget)
        stage = Stage("magic", consuming(program, protocol(name), factories, is_delivered=is_delivered))
        made = self._prepared(self._lowered((*stages, stage)))
        return replace(plain, stages=made.stages, lowered=made.lowered, operations=made.operations, distilled=states)

    def fed(self, name: str) -> list[Variant]:
        """The variants for factories outside the program's zone, whose last level is this protocol."""
        if name == FIFTEEN_TO_ONE:
            return [self._variant(prepared, Supply(_channels(prepared.lowered))) for prepared in self.prepared]
        assert self._with_toffolis
        program = self._with_toffolis[1]
        channels = _channels(program, qubits_each=2)
        supply = Supply(channels, tuple(range(program.num_qubits, program.num_qubits + 3 * channels)))
        return [self._variant(self._consuming(name, channels, is_delivered=True), supply)]

    @cached_property
    def _written_t_gates(self) -> int:
        return _written_t_gates(self.prepared[0].lowered)

    @property
    def fits_inline(self) -> bool:
        """Whether the program is short enough to plan with its factories in it."""
        size = self._written_t_gates * _FACTORY_OPERATIONS
        return not self.prepared[0].operations and size <= limit("planned_operations")

    def inline(self) -> Iterator[Variant]:
        """The variants with factories in the program's zone. A long program tries only the most of them."""
        for name in self.protocols:
            states = max(1, self._written_t_gates // (1 if name == FIFTEEN_TO_ONE else 4))
            factory = Factory(
                self._target, protocol(name), self._noise, self._options.effort, is_fed=False, stands_apart=False
            )
            counts = sorted({min(count, states) for count in _INLINE_FACTORIES})
            for count in counts if states <= _INLINE_FACTORIES[-1] else counts[-1:]:
                yield self._variant(self._consuming(name, count), inline=InlineFactories(factory, count))
