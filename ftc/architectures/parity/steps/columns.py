"""Two columns side by side, each a repetition code. One's data stand where the other's lattice has ancillas."""

from functools import cache

from ftc.architectures.parity.code import repetition_code
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.architectures.parity.steps.states import States
from ftc.gadgets.gadget import Call, Scratch
from ftc.logical.conditions import Parity
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class Columns:
    def __init__(self, distance: int) -> None:
        self.code = repetition_code(distance)
        self.steps = classical_steps(self.code)
        self.states = States(self.steps)
        self.cx = {reads: self._cx(reads) for reads in ("", "X", "Z", "XZ")}

    def _cx(self, reads: str) -> Step:
        """A transversal CNOT, after which the control may be read in X, and the target in Z."""
        code, size = self.code, len(self.code.sites)
        ticks = [Tick(clock.GATE, (Gate("CX", tuple(q + offset for q in code.data for offset in (0, size))),))]
        operands, action = [], ["CX 0 1"]
        for block, (basis, gate) in enumerate((("X", "MX"), ("Z", "M"))):
            step = self.steps.measure[basis] if basis in reads else self.steps.idle
            ticks += renumbered(step.ticks, range(block * size, (block + 1) * size))
            operands.append(Operand(code, step.operands[0].after))
            action += [f"{gate} {block}"] * (basis in reads)
        return Step(f"cx and read {reads}" if reads else "cx", tuple(operands), "\n".join(action), merge_ticks(*ticks))

    def pauli(self, pauli: str, block: int, control: Parity) -> Call:
        return Call(self.steps.software.pauli_on(pauli, 0), (block,), control=control)

    def s_rotation(self, axis: str, sign: int, data: int, spare: int, scratch: Scratch) -> list[Call]:
        """exp(-i `sign` pi P / 4) about X or Z, teleported from |+i>."""
        outcome = scratch.bit()
        return [
            Call(self.states.phase, (spare,)),
            Call(self.cx[axis], (data, spare) if axis == "Z" else (spare, data), (outcome,)),
            self.pauli(axis, data, Parity((outcome,), (sign > 0) == (axis == "X"))),
        ]

    def t_rotation(
        self, axis: str, sign: int, data: int, spare: int, outcome: int, is_guarded: bool, scratch: Scratch
    ) -> list[Call]:
        """The outcome 0 gives the positive sense. The state is made and read in either arm of a guard."""
        pair = (data, spare) if axis == "Z" else (spare, data)
        calls = [Call(step, (spare,), guarded=False) for step in self.states.magic[axis]]
        if is_guarded:
            read = Call(self.steps.measure[axis], (spare,), (outcome,), guarded=False, decides=True)
            calls += [Call(self.cx[""], pair), read]
        else:
            calls.append(Call(self.cx[axis], pair, (outcome,), decides=True))
        branch = Parity((outcome,), sign < 0)
        calls += [call._replace(branch=branch) for call in self.s_rotation(axis, sign, data, spare, scratch)]
        return [*calls, Call(self.steps.software.discard, (spare,), guarded=False)]


columns_of = cache(Columns)
