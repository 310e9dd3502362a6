"""The instructions of the parity code's blocks: bands of lines, and the columns of the stations."""

from collections.abc import Callable
from functools import cache

from ftc.architectures.parity.code import parity_code
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.architectures.parity.steps.columns import ColumnSteps
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.instruction import CodeFamily, Instruction, InstructionSet
from ftc.logical.conditions import Parity

_SMALLEST_DISTANCE = 3


class BlockInstructions:
    """The instructions that bands and columns share: transversal preparation and measurement."""

    code: CodeFamily
    prepare: dict[str, Instruction]
    measure: dict[str, Instruction]


class BandInstructions(BlockInstructions):
    """The instructions of a band of so many `lines`, whose distance is `margin` more than that of the machine."""

    def __init__(self, lines: int, margin: int) -> None:
        instruction_set = InstructionSet(lambda d: classical_steps(parity_code(lines, d + margin)), _SMALLEST_DISTANCE)
        self.code = instruction_set.code(lambda steps: steps.idle, f"{lines} lines ")
        self.prepare = instruction_set.instructions(lambda steps: steps.prepare)
        self.measure = instruction_set.instructions(lambda steps: steps.measure)
        self.measure_line: Callable[[int], Instruction] = cache(
            lambda slot: instruction_set.instruction(lambda steps: steps.measure_line(slot))
        )


class ColumnInstructions(BlockInstructions):
    """The instructions of a station's two columns, and the rotations that are teleported between them."""

    def __init__(self) -> None:
        instruction_set = InstructionSet(ColumnSteps, _SMALLEST_DISTANCE)
        self.code = instruction_set.code(lambda steps: steps.block.idle)
        self.prepare = instruction_set.instructions(lambda steps: steps.block.prepare)
        self.measure = instruction_set.instructions(lambda steps: steps.block.measure)
        self.cx = instruction_set.instructions(lambda steps: steps.cx)
        self.make_plus_i = instruction_set.instruction(lambda steps: steps.states.plus_i)
        self._inject = instruction_set.instructions(lambda steps: steps.states.inject)
        self._confirm = instruction_set.instruction(lambda steps: steps.states.confirm)

    def pauli(self, pauli: str, block: int, control: Parity) -> Call:
        return Call(self.code.pauli(pauli), (block,), control=control)

    def s_rotation(self, axis: str, sign: int, data: int, ancilla: int, scratch: Scratch) -> list[Call]:
        """exp(-i `sign` pi P / 4) about X or Z, teleported from |+i>."""
        outcome = scratch.bit()
        return [
            Call(self.make_plus_i, (ancilla,)),
            Call(self.cx[axis], (data, ancilla) if axis == "Z" else (ancilla, data), (outcome,)),
            self.pauli(axis, data, Parity((outcome,), (sign > 0) == (axis == "X"))),
        ]

    def t_rotation(
        self, axis: str, sign: int, data: int, ancilla: int, outcome: int, is_guarded: bool, scratch: Scratch
    ) -> list[Call]:
        """exp(-i `sign` pi P / 8) about X or Z. Outcome 0 gives the positive sign; the wrong one needs an S."""
        pair = (data, ancilla) if axis == "Z" else (ancilla, data)
        calls = [Call(instruction, (ancilla,), guarded=False) for instruction in (self._inject[axis], self._confirm)]
        if is_guarded:
            # The state is made and measured whether or not the gate runs, so every branch has the same decisions.
            measurement = Call(self.measure[axis], (ancilla,), (outcome,), guarded=False, decides=True)
            calls += [Call(self.cx[""], pair), measurement]
        else:
            calls.append(Call(self.cx[axis], pair, (outcome,), decides=True))
        branch = Parity((outcome,), sign < 0)
        calls += [call._replace(branch=branch) for call in self.s_rotation(axis, sign, data, ancilla, scratch)]
        return [*calls, Call(self.code.discard, (ancilla,), guarded=False)]


band_instructions = cache(BandInstructions)
column_instructions = cache(ColumnInstructions)
