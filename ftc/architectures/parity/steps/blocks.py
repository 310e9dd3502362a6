"""The steps of one block of a classical code."""

from functools import cache

from ftc.codes.code import Code
from ftc.gadgets.transversal.steps import BlockSteps
from ftc.gf2 import ones
from ftc.physical import clock
from ftc.physical.rounds import syndrome_round
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks


class ClassicalSteps(BlockSteps):
    """A machine may have blocks of several codes, so each step's name starts with its code's."""

    def __init__(self, code: Code) -> None:
        self._prefix = f"{len(code.logical_x)} lines " if code.name == "parity code" else ""
        super().__init__(code, syndrome_round(code), self._prefix)
        self._lines: dict[int, Step] = {}

    def measure_line(self, slot: int) -> Step:
        """Each qubit of the line is measured in X, which takes it out of the code, and a round puts it back.

        For that moment each line that crosses it is one qubit shorter.
        """
        if slot not in self._lines:
            code = self.code
            ticks = merge_ticks(Tick(clock.GATE, (Gate("MX", tuple(ones(code.logical_x[slot].x))),)), *self.idle.ticks)
            self._lines[slot] = Step(f"{self._prefix}measure X{slot}", (Operand(code, code),), f"MX {slot}", ticks)
        return self._lines[slot]


classical_steps = cache(ClassicalSteps)
