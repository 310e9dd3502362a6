"""The forms in which a program may be planned, by where its magic states come from."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

from ftc.design.factory import Factories
from ftc.design.family import Family
from ftc.design.options import Options
from ftc.factories.consuming import consuming
from ftc.factories.protocols import EIGHT_TO_CCZ, FIFTEEN_TO_ONE, protocol
from ftc.hardware.noise import Noise
from ftc.limits import limit
from ftc.logical.optimisation import cancel
from ftc.logical.preparation import (
    Lowered,
    Prepared,
    Stage,
    as_turns,
    lowered_variant,
    merged_variant,
    prepare,
    tally,
    variants,
)
from ftc.logical.program import Op, Program, is_magic, is_toffoli, operations
from ftc.logical.synthesis import is_inexact, with_words
from ftc.planner.architecture import Supply
from ftc.targets.target import Target

_SYNTHESIS_ERROR = 1e-3
_MOST_CHANNELS = 4
_INLINE_FACTORIES = (1, 2, 4)
# About how many operations a factory and its teleportation lower to.
_FACTORY_OPERATIONS = 100
# Past so many operations only the likelier form is planned. Where gates take d rounds, that is easy to tell.
_SHORT, _LONG = 300, 2000


def synthesis_share(variant: Lowered, budget: float) -> float:
    """The share at which a further part of the budget saves as much on rotations as it would on the distance.

    T gates grow as log(1 / precision), and qubits times time as the cube of log(1 / the error of a round).
    """
    rotations = max(1, variant.angles.total())
    digits = math.log(3 * rotations / budget)
    t_count = rotations * 3 * digits / math.log(2)
    gain = t_count / (t_count + variant.t_count) / digits
    return min(0.6, max(0.01, gain / (gain + 3 / math.log(10 * (t_count + variant.t_count) / budget))))


def _depth(program: Program, cost: Callable[[Op], int]) -> int:
    ends = defaultdict[int, int](int)
    for op in operations(program.body):
        if op.name != "barrier" and (is_magic(op) or op.name in ("s", "sdg") or len(op.qubits) > 1):
            ends |= dict.fromkeys(op.qubits, max(ends[qubit] for qubit in op.qubits) + cost(op))
    return max(ends.values(), default=1)


def _joins(op: Op) -> int:
    """How often a gate joins blocks, where each time takes d rounds."""
    return 1 + (op.name in ("cx", "cz") or "Y" in op.paulis)


def _channels(program: Program, qubits_each: int = 1) -> int:
    """As many as the states that its gates could take at once, on average."""
    states = sum(is_magic(op) or is_toffoli(op) for op in operations(program.body))
    return max(1, min(_MOST_CHANNELS, math.ceil(1.2 * qubits_each * states / _depth(program, lambda op: 1))))


class Variants:
    def __init__(self, program: Program, target: Target, options: Options, noise: Noise) -> None:
        self._program, self._target, self._options, self._noise = program, target, options, noise
        self._first = first = target.architectures(options.distance or 1)[0]
        rotates = "rotate" in first.native and first.faults == "XZ"
        chains = variants(program, options.level, may_be_pauli_based=rotates, has_toffoli="ccz" in first.native)
        lowered = [self._lowered(chain) for chain in chains]
        budget = options.error_budget
        self._allowed = options.synthesis_error or (
            budget * synthesis_share(lowered[0], budget) if budget else _SYNTHESIS_ERROR
        )
        self.prepared = [self._prepared(variant) for variant in lowered]
        sizes = [sum(1 for _ in operations(own.lowered.body)) for own in self.prepared]
        if sizes[0] > _SHORT and target.growth.time:
            sizes = [_depth(own.lowered, _joins) for own in self.prepared]
        elif sizes[0] <= _LONG:
            return
        # The last is Pauli-based, and its wide gates seldom run side by side.
        self.prepared = [self.prepared[-1 if sizes[-1] < 0.6 * sizes[0] else 0]]

    def _lowered(self, stages: tuple[Stage, ...]) -> Lowered:
        return lowered_variant(self._program, stages, self._options.level, self._first.native, self._first.rewrite)

    def _prepared(self, variant: Lowered) -> Prepared:
        is_modelled = self._options.synthesis == "mixed-fallback"
        return prepare(variant, self._allowed, may_sample=self._options.may_sample, is_modelled=is_modelled)

    def _family(
        self, prepared: Prepared, supply: Supply | None = None, inline: tuple[Factories, int] | None = None
    ) -> Family:
        return Family(self._target, prepared, self._options.level, self._noise, supply, inline)

    @property
    def t_count(self) -> int:
        return self.prepared[0].t_count

    def injected(self) -> list[Family]:
        return [self._family(own) for own in self.prepared]

    @cached_property
    def _with_toffolis(self) -> tuple[tuple[Stage, ...], Program] | None:
        """The program, if Toffolis are all that need magic states in it."""
        stages = self.prepared[0].stages[:1] if self._options.level == 2 else ()
        program = stages[0].program if stages else self._program
        program = replace(program, body=cancel(program.body)) if self._options.level else program
        kinds = {is_toffoli(op) and not op.gadget for op in operations(program.body) if _needs_magic(op)}
        return (stages, program) if kinds == {True} else None

    @property
    def toffolis(self) -> int:
        return (
            sum(times for op, times in tally(self._with_toffolis[1].body) if is_toffoli(op))
            if self._with_toffolis
            else 0
        )

    @property
    def protocols(self) -> list[str]:
        usable = [FIFTEEN_TO_ONE, *[EIGHT_TO_CCZ] * bool(self._with_toffolis)]
        return [
            name
            for name in usable
            if self._options.magic not in (FIFTEEN_TO_ONE, EIGHT_TO_CCZ) or name == self._options.magic
        ]

    def _consuming(self, name: str, factories: int, *, is_delivered: bool = False) -> Prepared:
        plain, own = self.prepared[0], protocol(name)
        if name == EIGHT_TO_CCZ:
            assert self._with_toffolis
            stages, program = self._with_toffolis
        else:
            stages, program = plain.stages, plain.stages[-1].program if plain.stages else self._program
            program = merged_variant(program, any_angle=False) if self._options.level else as_turns(program)
            program = replace(program, body=with_words(program.body, plain.words, "rotate" in self._first.native))
        takes = is_toffoli if own.outputs > 1 else is_magic
        states = sum(times for op, times in tally(program.body) if takes(op) and not op.gadget)
        stage = Stage("magic", consuming(program, own, factories, is_delivered=is_delivered))
        made = self._prepared(self._lowered((*stages, stage)))
        return replace(plain, stages=made.stages, lowered=made.lowered, operations=made.operations, distilled=states)

    def fed(self, name: str) -> list[Family]:
        """For factories beside the floor, whose last level is this protocol."""
        if name == FIFTEEN_TO_ONE:
            return [self._family(own, supply=Supply(_channels(own.lowered))) for own in self.prepared]
        assert self._with_toffolis
        program = self._with_toffolis[1]
        channels = _channels(program, qubits_each=2)
        supply = Supply(channels, tuple(range(program.num_qubits, program.num_qubits + 3 * channels)))
        return [self._family(self._consuming(name, channels, is_delivered=True), supply=supply)]

    @property
    def _written(self) -> int:
        return sum(map(is_magic, operations(self.prepared[0].lowered.body)))

    @property
    def fits_inline(self) -> bool:
        return not self.prepared[0].operations and self._written * _FACTORY_OPERATIONS <= limit("planned_operations")

    def inline(self) -> Iterator[Family]:
        """With factories that are part of the program, at its distance. A long program tries only the most of them."""
        for name in self.protocols:
            states = max(1, self._written // (1 if name == FIFTEEN_TO_ONE else 4))
            alone = Factories(self._target, protocol(name), self._noise, is_fed=False, is_apart=False)
            counts = sorted({min(count, states) for count in _INLINE_FACTORIES})
            for count in counts if states <= _INLINE_FACTORIES[-1] else counts[-1:]:
                yield self._family(self._consuming(name, count), inline=(alone, count))


def _needs_magic(op: Op) -> bool:
    return is_toffoli(op) or is_magic(op) or is_inexact(op)
