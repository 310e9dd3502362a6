"""The instructions of the parity code's blocks: bands of lines, and the columns of the stations."""

from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from ftc.architectures.parity.code import parity_code
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.architectures.parity.steps.columns import ColumnSteps
from ftc.architectures.parity.steps.unfolded import attempt_steps
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.instruction import BlockUse, CodeFamily, CodeFit, FittedAs, Instruction, InstructionSet, Rounds
from ftc.logical.conditions import Parity

_SMALLEST_DISTANCE = 3
# With the preset's noise, a fifth round gains nothing: the error is then that of the T gates and the ticks before them.
# At a tenth of that noise it would gain a factor of four.
_UNFOLDED_ROUNDS = (2, 3, 4)
# The axes of three S rotations that make a Hadamard.
HADAMARD = "ZXZ"


class BlockInstructions:
    """The instructions that bands and columns share: transversal preparation and measurement."""

    code: CodeFamily
    prepare: dict[str, Instruction]
    measure: dict[str, Instruction]


class BandInstructions(BlockInstructions):
    """The instructions of a band of so many `lines`, whose distance is `margin` more than that of the machine."""

    def __init__(self, lines: int, margin: int) -> None:
        name = "band of one line" if lines == 1 else "band"
        instruction_set = InstructionSet(lambda d: classical_steps(parity_code(lines, d + margin)), _SMALLEST_DISTANCE)
        self.code = instruction_set.code(lambda steps: steps.idle, f"{lines} lines ", CodeFit(name))
        self.prepare = instruction_set.instructions(lambda steps: steps.prepare)
        self.measure = instruction_set.instructions(lambda steps: steps.measure)

        def measure_line(slot: int) -> Instruction:
            instruction = instruction_set.instruction(lambda steps: steps.measure_line(slot))
            return replace(instruction, fitted_as=FittedAs("measure a line", cut_line=slot))

        self.measure_line = cache(measure_line)


def _attempt(instruction: Instruction, *, is_rough: bool) -> Instruction:
    """The errors of a state are counted from its faults, so its rounds are not fitted as well."""

    @cache
    def outline(distance: int) -> tuple[Rounds, ...]:
        return tuple(rounds._replace(is_exposed=False) for rounds in instruction.outline(distance))

    return replace(instruction, quick_outline=outline, serves_injection=is_rough)


def _unfolded(factory: CodeFamily, rounds: int) -> Instruction:
    steps = partial(attempt_steps, rounds)
    use = BlockUse(None, factory, 1)
    name = f"unfolded 15-to-1 in {rounds} rounds"
    attempt = Instruction(name, (use,), "RX 0\nS[T] 0", steps, is_postselected=True, distils=True)
    return _attempt(attempt, is_rough=False)


class Columns(NamedTuple):
    """Two adjacent columns: one with the qubit to rotate, and one for the resource state. Either may be a `factory`."""

    data: int
    ancilla: int
    factory: int | None = None


class ColumnInstructions(BlockInstructions):
    """The instructions of a station's columns, and the rotations that are teleported between them.

    States are made whether or not their gate runs, since an attempt cannot be repeated in one branch only.

    Attributes:
        factory: The code of a factory's column.
        unfolded: The attempts at T|+> that a factory can make, from the quickest to the best.
    """

    def __init__(self) -> None:
        instruction_set = InstructionSet(ColumnSteps, _SMALLEST_DISTANCE)
        self.code = instruction_set.code(lambda steps: steps.block.idle, fit=CodeFit("column"))
        self.prepare = instruction_set.instructions(lambda steps: steps.block.prepare)
        self.measure = instruction_set.instructions(lambda steps: steps.block.measure)
        self.cx = instruction_set.instructions(lambda steps: steps.cx)
        self._plus_i = _attempt(instruction_set.instruction(lambda steps: steps.states.plus_i), is_rough=False)
        self._settle = self.code.idling("settle", lambda d: instruction_set.at(d).states.settling_rounds)
        self._rough = _attempt(instruction_set.instruction(lambda steps: steps.states.rough_plus_i), is_rough=True)
        self._inject = instruction_set.instruction(lambda steps: steps.states.inject)
        self.factory = instruction_set.code(lambda steps: steps.factory.idle, "factory ", CodeFit("column"))
        self._measure_factory = instruction_set.instructions(lambda steps: steps.factory.measure)
        self._cx_to_factory = instruction_set.instructions(lambda steps: steps.cx_to_factory)
        self._cx_from_factory = instruction_set.instructions(lambda steps: steps.cx_from_factory)
        self.unfolded = [_unfolded(self.factory, rounds) for rounds in _UNFOLDED_ROUNDS]

    def pauli(self, pauli: str, block: int, control: Parity) -> Call:
        return Call(self.code.pauli(pauli), (block,), control=control)

    def discard(self, column: int) -> Call:
        return Call(self.code.discard, (column,), guarded=False)

    def plus_i(self, column: int, *, is_rough: bool = False) -> list[Call]:
        instructions = (self._rough,) if is_rough else (self._plus_i, self._settle)
        return [Call(instruction, (column,), guarded=False) for instruction in instructions]

    def inject(self, column: int) -> Call:
        """The state for a T rotation about X, which is the only one that preserves the bias."""
        return Call(self._inject, (column,), guarded=False)

    def copy_axis(self, axis: str, columns: Columns, *outcome: int) -> Call:
        """The CNOT that adds the data's X or Z to the ancilla's. Given an `outcome`, that is then measured."""
        control, target = columns[:2] if axis == "Z" else columns[1::-1]
        cnots = {control: self._cx_from_factory, target: self._cx_to_factory, None: self.cx}[columns.factory]
        return Call(cnots[axis if outcome else ""], (control, target), outcome)

    def s_rotation(self, axis: str, sign: int, columns: Columns, outcome: int) -> list[Call]:
        """exp(-i `sign` pi P / 4) about X or Z, teleported from |+i> in the ancilla."""
        code = self.factory if columns.data == columns.factory else self.code
        correction = Call(code.pauli(axis), (columns.data,), control=Parity((outcome,), (sign > 0) == (axis == "X")))
        return [self.copy_axis(axis, columns, outcome), correction]

    def turn_state(self, columns: Columns, scratch: Scratch, *, is_rough: bool) -> list[Call]:
        """A Hadamard, which makes the data's state for a T rotation about X one for Z, or the other way round."""
        calls = []
        for axis in HADAMARD:
            calls += self.plus_i(columns.ancilla, is_rough=is_rough)
            calls += self.s_rotation(axis, 1, columns, scratch.bit())
        return [call._replace(guarded=False) for call in calls]

    def teleport_t(self, axis: str, columns: Columns, outcome: int, *, is_guarded: bool) -> list[Call]:
        """exp(-i pi P / 8) from the ancilla's state if the outcome is 0, and else its inverse."""
        if not is_guarded:
            return [self.copy_axis(axis, columns, outcome)._replace(decides=True)]
        # The state is measured whether or not the gate runs, so every branch has the same decisions.
        measure = self.measure if columns.factory is None else self._measure_factory
        measurement = Call(measure[axis], (columns.ancilla,), (outcome,), guarded=False, decides=True)
        return [self.copy_axis(axis, columns), measurement]

    def correct_t(
        self, axis: str, sign: int, columns: Columns, outcome: int, scratch: Scratch, *, is_rough: bool
    ) -> list[Call]:
        """The S rotation that gives a teleported T rotation its `sign`, if the outcome calls for it."""
        branch = Parity((outcome,), sign < 0)
        rotation = [call._replace(branch=branch) for call in self.s_rotation(axis, sign, columns, scratch.bit())]
        return [*self.plus_i(columns.ancilla, is_rough=is_rough), *rotation, self.discard(columns.ancilla)]


band_instructions = cache(BandInstructions)
column_instructions = cache(ColumnInstructions)
