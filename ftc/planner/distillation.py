"""Factories that distil on blocks of their own: their levels, and the program that takes their states."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import NamedTuple

from ftc.factories.consuming import Factories
from ftc.factories.protocols import Protocol
from ftc.logical.program import Program
from ftc.logical.statements import Op
from ftc.physical.cultivation import Cultivation


class Distillation(NamedTuple):
    """So many `factories` run a `protocol` at a `distance`. Each has `inputs` of its own, or else injects them.

    A T state is teleported into the corner of a block of the zone that takes it, and grows there. The three qubits of
    a CCZ state stay where they are made, so that protocol runs at the program's distance, which is at least its own.
    """

    protocol: Protocol
    distance: int
    factories: int
    inputs: "Distillation | Cultivation | None" = None

    @property
    def runs_per_state(self) -> int:
        """The accepted runs of all levels."""
        return 1 + (self.protocol.inputs * self.inputs.runs_per_state if isinstance(self.inputs, Distillation) else 0)


@dataclass(frozen=True, eq=False)
class Level:
    """All the `factories` of one level, and the level that feeds them. The last one has the `number` 1."""

    distillation: Distillation
    factories: Factories
    name: str
    number: int
    feeders: "Level | None"

    @property
    def cultivation(self) -> Cultivation | None:
        inputs = self.distillation.inputs
        return inputs if isinstance(inputs, Cultivation) else None

    def __iter__(self) -> Iterator["Level"]:
        yield self
        yield from self.feeders or ()

    def distance_beside(self, distance: int) -> int:
        """Its distance, if the program has this one."""
        return self.distillation.distance if self.factories.protocol.outputs == 1 else distance

    def feeder_for(self) -> Callable[[Op], int | None]:
        """Gives each T gate of this level, in order, the factory for its state. Each run takes the same turns."""
        assert self.feeders
        factories, each = self.factories, self.feeders.distillation.factories
        gates = Counter[int]()

        def feeder(op: Op) -> int | None:
            if op.qubits[0] not in factories.qubits.indices:
                return None
            index = factories.index_of(op.qubits[0])
            gates[index] += 1
            return index * each + (gates[index] - 1) % factories.protocol.inputs % each

        return feeder


@dataclass(frozen=True, eq=False)
class Run:
    """One run of the factory of a `level` that has this `index`. It is repeated until its checks pass."""

    level: Level
    index: int

    def is_checked_by(self, op: Op) -> bool:
        """Whether an operation decides on one of the checks."""
        return op.name == "decide" and bool(op.control and op.control.bits[0] in self.level.factories.checks.indices)


class Distilled(NamedTuple):
    """A program with factories.

    Attributes:
        stages: The program after each level is written into it. The verifier proves each from the one before.
        served: What the planner gets: the program with the arrivals of its states, and all the registers.
        levels: The last level of each kind of state.
    """

    stages: list[Program]
    served: Program
    levels: tuple[Level, ...]


def _declared(
    program: Program, distillation: Distillation, host: str, hosts: int, number: int, measures_y: bool
) -> tuple[Level, Program]:
    protocol, count = distillation.protocol, hosts * distillation.factories
    factories = Factories(program, protocol, count, has_buffer=protocol.outputs == 1, measures_y=measures_y)
    name = f"{protocol.name} for {host}" if host else protocol.name
    program, feeders = factories.declared_in(program), None
    if isinstance(distillation.inputs, Distillation):
        feeders, program = _declared(program, distillation.inputs, name, count, number + 1, measures_y)
    return Level(distillation, factories, name, number, feeders), program


def _in_turn(factories: int, num_qubits: int) -> Callable[[Op], int | None]:
    """Gives the program's own gates the factories in rotation."""
    turns = cycle(range(factories))
    return lambda op: next(turns) if op.qubits[0] < num_qubits else None


def distilled(program: Program, distillations: Sequence[Distillation], *, measures_y: bool) -> Distilled:
    """The program with its T gates, its Toffolis or both taken from these factories."""
    stages, served, lasts = [program], program, []
    for distillation in distillations:
        last, served = _declared(served, distillation, "", 1, 1, measures_y)
        lasts.append(last)
        index_for = _in_turn(distillation.factories, program.num_qubits)
        served = replace(served, body=last.factories.consumed(served.body, index_for, is_delivered=True))
        index_for = _in_turn(distillation.factories, program.num_qubits)
        for level in last:
            body = level.factories.consumed(stages[-1].body, index_for, is_delivered=False)
            stages.append(replace(level.factories.declared_in(stages[-1]), body=body))
            if level.feeders:
                index_for = level.feeder_for()
    return Distilled(stages[1:], served, tuple(lasts))
