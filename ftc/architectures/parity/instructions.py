"""The instructions of the parity code's blocks: bands of lines, and the columns of the stations."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ftc.architectures.parity.code import parity_code
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.architectures.parity.steps.columns import ColumnSteps
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.instruction import CodeFamily, CodeFit, Instruction, InstructionSet, Rounds
from ftc.logical.conditions import Parity

_SMALLEST_DISTANCE = 3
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
        name = "band of one line" if lines == 1 else "band with a margin" if margin else "band"
        instruction_set = InstructionSet(lambda d: classical_steps(parity_code(lines, d + margin)), _SMALLEST_DISTANCE)
        self.code = instruction_set.code(lambda steps: steps.idle, f"{lines} lines ", CodeFit(name))
        self.prepare = instruction_set.instructions(lambda steps: steps.prepare)
        self.measure = instruction_set.instructions(lambda steps: steps.measure)
        self.measure_line: Callable[[int], Instruction] = cache(
            lambda slot: instruction_set.instruction(lambda steps: steps.measure_line(slot))
        )


def _attempt(instruction: Instruction, *, is_rough: bool) -> Instruction:
    """The errors of |+i> are counted from its faults, so its rounds are not fitted as well."""

    @cache
    def outline(distance: int) -> tuple[Rounds, ...]:
        return tuple(rounds._replace(is_exposed=False) for rounds in instruction.outline(distance))

    return replace(instruction, quick_outline=outline, serves_injection=is_rough)


class Columns(NamedTuple):
    """The two columns of a station: one with the qubit to rotate, and one for the resource state."""

    data: int
    ancilla: int


class ColumnInstructions(BlockInstructions):
    """The instructions of a station's two columns, and the rotations that are teleported between them.

    States are made whether or not their gate runs, since an attempt cannot be repeated in one branch only.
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

    def pauli(self, pauli: str, block: int, control: Parity) -> Call:
        return Call(self.code.pauli(pauli), (block,), control=control)

    def discard(self, column: int) -> Call:
        return Call(self.code.discard, (column,), guarded=False)

    def plus_i(self, column: int, *, is_rough: bool = False) -> list[Call]:
        instructions = (self._rough,) if is_rough else (self._plus_i, self._settle)
        return [Call(instruction, (column,), guarded=False) for instruction in instructions]

    def s_rotation(self, axis: str, sign: int, columns: Columns, outcome: int) -> list[Call]:
        """exp(-i `sign` pi P / 4) about X or Z, teleported from |+i> in the ancilla."""
        return [
            Call(self.cx[axis], columns if axis == "Z" else columns[::-1], (outcome,)),
            self.pauli(axis, columns.data, Parity((outcome,), (sign > 0) == (axis == "X"))),
        ]

    def t_state(self, axis: str, column: int, other: int, scratch: Scratch, *, is_rough: bool) -> list[Call]:
        """The state for a T rotation about X or Z.

        Only a rotation about X preserves the bias. For Z a Hadamard follows, with |+i> from the `other` column.
        """
        calls = [Call(self._inject, (column,))]
        for turn in HADAMARD if axis == "Z" else ():
            calls += self.plus_i(other, is_rough=is_rough)
            calls += self.s_rotation(turn, 1, Columns(column, other), scratch.bit())
        return [call._replace(guarded=False) for call in calls]

    def t_rotation(
        self,
        axis: str,
        sign: int,
        columns: Columns,
        outcome: int,
        scratch: Scratch,
        *,
        is_guarded: bool,
        is_rough: bool,
    ) -> list[Call]:
        """exp(-i `sign` pi P / 8), from the ancilla's state. Outcome 0 gives the positive sign; S mends the other."""
        pair = columns if axis == "Z" else columns[::-1]
        if is_guarded:
            # The state is measured whether or not the gate runs, so every branch has the same decisions.
            measurement = Call(self.measure[axis], (columns.ancilla,), (outcome,), guarded=False, decides=True)
            calls = [Call(self.cx[""], pair), measurement]
        else:
            calls = [Call(self.cx[axis], pair, (outcome,), decides=True)]
        calls += self.plus_i(columns.ancilla, is_rough=is_rough)
        branch = Parity((outcome,), sign < 0)
        calls += [call._replace(branch=branch) for call in self.s_rotation(axis, sign, columns, scratch.bit())]
        return [*calls, self.discard(columns.ancilla)]


band_instructions = cache(BandInstructions)
column_instructions = cache(ColumnInstructions)
