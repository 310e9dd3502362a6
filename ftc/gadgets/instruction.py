"""Instructions and code families: what the planner works with, before any distance is chosen.

An instruction is one logical action on some blocks. It states what each block holds before and after it, and builds
its physical steps at any distance when asked. Its duration, its errors and its circuit all come from those steps.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import groupby
from typing import Generic, NamedTuple, TypeVar

from ftc.codes.code import Code
from ftc.hardware.machine import Parameters
from ftc.physical import clock
from ftc.physical.action import Action, logical_action
from ftc.physical.cultivation import Scheme
from ftc.physical.step import Gate, Operand, Step, Tick

Steps = TypeVar("Steps")


class BlockUse(NamedTuple):
    """How an instruction uses a block of `slots` logical qubits: the code that it is in before, and after.

    None means that the block holds no state. With None on both sides it only lends its qubits, as a routing tile does.
    """

    before: "CodeFamily | None"
    after: "CodeFamily | None"
    slots: int

    @property
    def code(self) -> "CodeFamily | None":
        return self.before or self.after


class Rounds(NamedTuple):
    """A run of `length` equal layers of an instruction, each with the ticks of `step`.

    If the instruction reads no check for several layers, `unchecked` is how many rounds' worth of faults pile up, and
    `share` is the part of that stretch which one layer makes up. Layers in which any detector rejects the state are not
    `is_exposed`: their errors are part of that state's.
    """

    step: Step
    length: int
    unchecked: float = 0.0
    share: float = 1.0
    is_exposed: bool = True


class Vote(NamedTuple):
    """Cat states that each give the same result, unless their phase flips. They live for so many `rounds`.

    Each of the `voters` has its number of qubits, of two-qubit gates on them, and of their moves.
    """

    voters: tuple[tuple[int, int, int], ...]
    rounds: int


class CodeFit(NamedTuple):
    """A code that has its own fits in the error model, which go by its `name`.

    Attributes:
        distance: Its circuit distance, if that is the same whatever the design's.
        spread: Given for a memory: about the part of a block's logical qubits that one logical error flips.
    """

    name: str
    distance: int | None = None
    spread: float | None = None


class FittedAs(NamedTuple):
    """The `name` of an instruction's fits in the error model. If it `swaps_bases`, it is their mirror image in X and Z.

    Without a name it has the fits of its gadget. Wrong results count for each logical qubit that it holds, unless it
    has a `result_size`. `cut_line` is the logical qubit of a classical code that it measures in X.
    """

    name: str = ""
    swaps_bases: bool = False
    result_size: float | None = None
    cut_line: int | None = None


def outline_of(steps: Iterable[Step]) -> tuple[Rounds, ...]:
    """The layers of some steps, in runs of equal ones."""
    runs = []
    for step, copies in groupby(steps):
        times = len(list(copies))
        if len(step.rounds) == 1:
            runs.append(Rounds(step.rounds[0], times))
            continue
        layers = groupby(step.rounds * times)
        runs += [Rounds(layer, len(list(run)), step.unchecked_rounds, 1 / len(step.rounds)) for layer, run in layers]
    return tuple(runs)


@dataclass(frozen=True, eq=False)
class Instruction:
    """One logical action on some blocks, at any distance.

    Attributes:
        name: What `--dump logical` calls it.
        operands: How it uses each of its blocks.
        action: Its logical effect, as a stim circuit on the blocks' logical qubits, numbered in turn.
        steps: Builds its steps at a distance. They run one after another, and the last one gives the results.
        takes_time: False if the classical controller carries it out alone.
        is_postselected: Whether it is a part of making a resource state, which a detector may reject.
        serves_injection: Whether it makes a state that is only used with an injected one, and so adds to its error.
        scheme: Given if it cultivates a state, which the decoder must accept. It then starts as soon as its block is
            free, and the state waits there.
        distils: Whether it distils a state by physical T gates. It also starts as soon as its block is free.
        is_diagonal: Whether it is a T or CCZ on encoded qubits, before which the Pauli frame must be decoded.
        uses_link: Whether it takes entangled pairs from a link between modules.
        quick_outline: Gives the outline at a distance without building the steps, where those are slow to build.
        fit: The name of its fit in the error model, if that is not its gadget's.
        fitted_as: Given if its fits depend on more than its name.
        vote: Gives the vote that decides its result at a distance, if one does.
        holds_back: Given if it is the decoder's reaction: the instructions that wait for it, or none if any may.
    """

    name: str
    operands: tuple[BlockUse, ...]
    action: str
    steps: Callable[[int], tuple[Step, ...]]
    takes_time: bool = True
    is_postselected: bool = False
    serves_injection: bool = False
    scheme: Scheme | None = None
    distils: bool = False
    is_diagonal: bool = False
    uses_link: bool = False
    quick_outline: Callable[[int], tuple[Rounds, ...]] | None = None
    fit: str = ""
    fitted_as: FittedAs | None = None
    vote: Callable[[int], Vote] | None = None
    holds_back: "tuple[Instruction, ...] | None" = None
    _outlines: dict[int, tuple[Rounds, ...]] = field(default_factory=dict, init=False)
    _durations: dict[int, int] = field(default_factory=dict, init=False)

    @classmethod
    def classical(cls, name: str) -> "Instruction":
        """An instruction of the classical controller, which acts on no block's state."""
        step = Step(name)
        return cls(name, (), "", lambda distance: (step,), takes_time=False)

    def __repr__(self) -> str:
        return f"<Instruction {self.name}>"

    def outline(self, distance: int) -> tuple[Rounds, ...]:
        """Its layers at a distance. They are enough to time it and to estimate its errors."""
        if not self.takes_time:
            return ()
        if self.quick_outline:
            return self.quick_outline(distance)
        if distance not in self._outlines:
            self._outlines[distance] = outline_of(self.steps(distance))
        return self._outlines[distance]

    def duration(self, distance: int) -> int:
        """The number of layers that it takes at a distance."""
        if distance not in self._durations:
            self._durations[distance] = sum([rounds.length for rounds in self.outline(distance)])
        return self._durations[distance]

    @property
    def logical_action(self) -> Action:
        kept = tuple(use.after is not None for use in self.operands for _ in range(use.slots))
        return logical_action(self.action, kept, self.is_diagonal)

    @property
    def makes_clifford_state(self) -> bool:
        """Whether it begins an attempt at a state that is not magic, such as |+i>."""
        return self.is_postselected and self.is_opening and not self.scheme and "[T]" not in self.action

    @cached_property
    def is_opening(self) -> bool:
        """Whether it starts from blocks that hold no state."""
        return bool(self.operands) and not any(use.before for use in self.operands)


@dataclass(frozen=True, eq=False)
class CodeFamily:
    """A code with a member for each distance, all with the same number of logical qubits.

    Attributes:
        slots: The logical qubits of one block.
        at: Gives the member at a distance.
        round_at: Gives that member's syndrome round. It is None for bare qubits, which hold nothing between steps.
        prefix: Begins the names of its steps, where a machine has several codes.
        fit: Given if the error model has fits for this code, and not only for gadgets.
    """

    slots: int
    at: Callable[[int], Code]
    round_at: Callable[[int], Step] | None = None
    prefix: str = ""
    fit: CodeFit | None = None
    _paulis: dict[tuple[str, int], Instruction] = field(default_factory=dict, init=False)

    @property
    def is_memory(self) -> bool:
        return bool(self.fit and self.fit.spread)

    @property
    def kept(self) -> BlockUse:
        """The use of a block that is in this code both before and after an instruction."""
        return BlockUse(self, self, self.slots)

    def round_us(self, distance: int, hardware: Parameters) -> float:
        """The time of a plain syndrome round."""
        return sum(tick.duration_us(hardware) for tick in self.idle.steps(distance)[0].ticks)

    def reaction_rounds(self, distance: int, hardware: Parameters) -> int:
        """The whole rounds from a measurement until the controller can act on it."""
        return math.ceil(hardware.reaction_us / self.round_us(distance, hardware) - 1e-9)

    def _in_software(self, name: str, action: str, *, keeps_state: bool) -> Instruction:
        @cache
        def steps(distance: int) -> tuple[Step, ...]:
            code = self.at(distance)
            return (Step(self.prefix + name, (Operand(code, code if keeps_state else None),), action),)

        use = self.kept if keeps_state else BlockUse(self, None, self.slots)
        return Instruction(self.prefix + name, (use,), action, steps, takes_time=False)

    def pauli(self, pauli: str, slot: int = 0) -> Instruction:
        """X, Y or Z on one logical qubit. It only changes the Pauli frame."""
        if (pauli, slot) not in self._paulis:
            name = f"{pauli.lower()} {slot}" if slot else pauli.lower()
            self._paulis[pauli, slot] = self._in_software(name, f"{pauli} {slot}", keeps_state=True)
        return self._paulis[pauli, slot]

    @cached_property
    def discard(self) -> Instruction:
        """Gives up a block's state, so that the block stops its syndrome rounds."""
        return self._in_software("discard", "", keeps_state=False)

    @cached_property
    def load(self) -> Instruction:
        """Resets a block's qubits once, so that a circuit has them whichever branches it holds."""

        @cache
        def steps(distance: int) -> tuple[Step, ...]:
            code = self.at(distance)
            reset = Tick(clock.RESET, (Gate("R", tuple(range(len(code.sites)))),))
            return (Step(f"{self.prefix}load {code.name}", (Operand(None, None, code),), "", (reset,)),)

        return Instruction("load", (BlockUse(None, None, self.slots),), "", steps)

    @cached_property
    def idle(self) -> Instruction:
        """One syndrome round."""
        return self.idling("idle", lambda distance: 1)

    def idling(self, name: str, rounds: Callable[[int], int]) -> Instruction:
        """As many syndrome rounds as `rounds` gives for the distance, which may be none."""
        round_at = self.round_at
        assert round_at, "bare qubits have no syndrome round"
        return Instruction(self.prefix + name, (self.kept,), "", lambda d: (round_at(d),) * rounds(d))


class InstructionSet(Generic[Steps]):
    """Makes instructions from an object that holds an architecture's steps at one distance.

    `build` makes that object for any distance. What an instruction holds and does is read from its step at
    `example_distance`, so it is stated only once.
    """

    def __init__(self, build: Callable[[int], Steps], example_distance: int) -> None:
        self.at: Callable[[int], Steps] = cache(build)
        self._example = self.at(example_distance)
        self._families: dict[Code, CodeFamily] = {}

    def code(self, idle: Callable[[Steps], Step], prefix: str = "", fit: CodeFit | None = None) -> CodeFamily:
        """The code family whose syndrome round `idle` picks. It must be made before the instructions that use it."""
        example = idle(self._example).operands[0].code
        family = self._families.get(example) or CodeFamily(
            slots=len(example.logical_x),
            at=lambda distance: idle(self.at(distance)).operands[0].code,
            round_at=lambda distance: idle(self.at(distance)),
            prefix=prefix,
            fit=fit,
        )
        self._families[example] = family
        return family

    def _use(self, operand: Operand) -> BlockUse:
        before = self._families[operand.before] if operand.before else None
        after = self._families[operand.after] if operand.after else None
        return BlockUse(before, after, len(operand.code.logical_x))

    def instruction(self, pick: Callable[[Steps], Step]) -> Instruction:
        """The instruction whose step `pick` picks."""
        example = pick(self._example)
        return Instruction(
            name=example.name,
            operands=tuple(map(self._use, example.operands)),
            action=example.action,
            steps=lambda distance: (pick(self.at(distance)),),
            is_postselected=bool(example.postselect),
            is_diagonal=example.is_diagonal,
        )

    def instructions(self, pick: Callable[[Steps], Mapping[str, Step]]) -> dict[str, Instruction]:
        """An instruction for each step in the table that `pick` picks."""

        def entry(key: str) -> Instruction:
            return self.instruction(lambda steps: pick(steps)[key])

        return {key: entry(key) for key in pick(self._example)}
