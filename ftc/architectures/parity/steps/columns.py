"""A station: two repetition codes side by side, offset by one site so that a transversal CNOT is local."""

from ftc.architectures.parity.code import repetition_code
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.architectures.parity.steps.states import States
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class ColumnSteps:
    """The steps of one column, its resource `states`, and the CNOT for each set of bases that is then measured."""

    def __init__(self, distance: int) -> None:
        self.code = repetition_code(distance)
        self.block = classical_steps(self.code)
        self.states = States(self.block)
        self.cx = {bases: self._cx(bases) for bases in ("", "X", "Z", "XZ")}

    def _cx(self, bases: str) -> Step:
        """A transversal CNOT, after which the control may be measured in X, and the target in Z."""
        code = self.code
        size = len(self.code.sites)
        ticks = [Tick(clock.GATE, (Gate("CX", tuple(q + offset for q in code.data for offset in (0, size))),))]
        operands = []
        action = ["CX 0 1"]
        for block, (basis, gate) in enumerate((("X", "MX"), ("Z", "M"))):
            step = self.block.measure[basis] if basis in bases else self.block.idle
            ticks += renumbered(step.ticks, range(block * size, (block + 1) * size))
            operands.append(Operand(code, step.operands[0].after))
            if basis in bases:
                action.append(f"{gate} {block}")
        return Step(f"cx and read {bases}" if bases else "cx", tuple(operands), "\n".join(action), merge_ticks(*ticks))
