"""The T gate by code switching (Anderson, Duclos-Cianci and Poulin; Jochym-O'Connor and Bartlett).

The block's data become the first layer of a stacked code, whose other layers start in |+>. Its Z checks are measured d
times, since the frame that they give is applied before the transversal T. Measuring the other layers in X then leaves
the colour code again, and gives the values of the X checks.
"""

from functools import cache

from ftc.architectures.color.cat_states import cat_round
from ftc.architectures.color.code import stacked_code
from ftc.architectures.color.steps import ColorSteps
from ftc.gadgets.gadget import Call, Gadget, Request
from ftc.gadgets.instruction import InstructionSet
from ftc.gadgets.transversal.steps import BlockSteps
from ftc.logical.conditions import TRUE
from ftc.physical import clock
from ftc.physical.interactions import Interaction, before_round, frame_tick
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class SwitchingSteps:
    """The steps of the stacked code of a colour block, and those that switch `up` to it and `down` again."""

    def __init__(self, steps: BlockSteps) -> None:
        flat = steps.code
        stacked = stacked_code(steps.code.distance)
        self.code = code = stacked.code
        size = len(code.sites)
        others = tuple(range(flat.num_data, code.num_data))
        self.idle = Step("stack idle", (Operand(code, code),), "", merge_ticks(*cat_round(code, stacked.cats)))
        exchange = before_round([code, flat], [[Interaction("SWAP", (q, size + q), q) for q in flat.data]])
        self.up = Step(
            "switch up",
            (Operand(None, code), Operand(flat, None)),
            "R 0\nSWAP 0 1",
            merge_ticks(*exchange, Tick(clock.RESET, (Gate("RX", others),)), *self.idle.ticks),
        )
        color_round = renumbered(steps.idle.ticks, range(size, size + len(flat.sites)))
        self.down = Step(
            "switch down",
            (Operand(code, None), Operand(None, flat)),
            "R 1\nSWAP 0 1",
            merge_ticks(*exchange, Tick(clock.MEASURE, (Gate("MX", others),)), *color_round),
        )
        plus, minus = (tuple(q for q in code.data if stacked.signs[q] == sign) for sign in (1, -1))
        self.gates = {
            name: Step(
                f"stack {name}",
                self.idle.operands,
                f"{gate} 0",
                merge_ticks(frame_tick(code.data), Tick(clock.GATE, (Gate(gate, plus), Gate(inverse, minus)))),
                is_diagonal=True,
            )
            for name, gate, inverse in (("t", "S[T]", "S_DAG[T]"), ("tdg", "S_DAG[T]", "S[T]"))
        }

    def whole(self) -> Step:
        """The whole T gadget as one step, so that its circuit distance can be searched."""
        steps = [self.up, *[self.idle] * (self.code.distance - 1), self.gates["t"], self.down]
        operands = (Operand(None, None, self.code), Operand(self.up.operands[1].before, self.down.operands[1].after))
        return Step("switch t", operands, "S[T] 1", tuple(t for step in steps for t in step.ticks), is_diagonal=True)


switching_steps = cache(SwitchingSteps)


class SwitchingGadget:
    """The T gadget, as instructions that are added to those of the colour code."""

    def __init__(self, instructions: InstructionSet[ColorSteps]) -> None:
        instructions.code(lambda steps: steps.idle)
        self.stack = instructions.code(lambda steps: switching_steps(steps).idle, "stack ")
        self.up = instructions.instruction(lambda steps: switching_steps(steps).up)
        self._down = instructions.instruction(lambda steps: switching_steps(steps).down)
        self._gates = instructions.instructions(lambda steps: switching_steps(steps).gates)
        self._checks = self.stack.idling("check", lambda distance: distance - 1)

    def gadget(self) -> Gadget:
        return Gadget("switch_t", ("t", "tdg"), "switch to the stacked code, whose T is transversal", self._expand)

    def _expand(self, request: Request) -> list[Call]:
        op = request.op
        stack = request.scratch.block()
        calls = [
            Call(self.up, (stack, *op.qubits)),
            Call(self._checks, (stack,)),
            Call(self._gates[op.name], (stack,)),
            Call(self._down, (stack, *op.qubits)),
        ]
        return calls if op.when == TRUE else [Call(self.stack.load, (stack,), guarded=False), *calls]
