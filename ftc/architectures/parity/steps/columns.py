"""Two columns side by side, each a repetition code. One's data stand where the other's lattice has ancillas."""

from ftc.architectures.parity.code import repetition_code
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.architectures.parity.steps.states import States
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class ColumnSteps:
    """The steps of one column, its resource `states`, and the CNOT by which of its two blocks are then measured."""

    def __init__(self, distance: int) -> None:
        self.code = repetition_code(distance)
        self.block = classical_steps(self.code)
        self.states = States(self.block)
        self.cx = {reads: self._cx(reads) for reads in ("", "X", "Z", "XZ")}

    def _cx(self, reads: str) -> Step:
        """A transversal CNOT, after which the control may be read in X, and the target in Z."""
        code, size = self.code, len(self.code.sites)
        ticks = [Tick(clock.GATE, (Gate("CX", tuple(q + offset for q in code.data for offset in (0, size))),))]
        operands, action = [], ["CX 0 1"]
        for block, (basis, gate) in enumerate((("X", "MX"), ("Z", "M"))):
            step = self.block.measure[basis] if basis in reads else self.block.idle
            ticks += renumbered(step.ticks, range(block * size, (block + 1) * size))
            operands.append(Operand(code, step.operands[0].after))
            action += [f"{gate} {block}"] * (basis in reads)
        return Step(f"cx and read {reads}" if reads else "cx", tuple(operands), "\n".join(action), merge_ticks(*ticks))
