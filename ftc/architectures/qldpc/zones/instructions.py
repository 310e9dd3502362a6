"""The instructions on the blocks of each zone."""

from collections.abc import Callable
from functools import cache

from ftc.codes.surface import rotated_surface_code
from ftc.gadgets.cultivation.instruction import cultivation
from ftc.gadgets.cultivation.steps import UNLIMITED_TICKS
from ftc.gadgets.gadget import Gadget
from ftc.gadgets.instruction import CodeFit, Instruction, InstructionSet
from ftc.gadgets.software import software_gadgets
from ftc.gadgets.transversal.gadgets import TransversalGadgets
from ftc.gadgets.transversal.injection import Injection, rotated_surface_pattern
from ftc.gadgets.transversal.steps import BlockSteps, SurfaceSteps
from ftc.physical.cultivation import Scheme
from ftc.physical.step import Step


class MemoryInstructions:
    """What a memory block does to all its slots at once. `round_at` gives its syndrome round at a distance."""

    def __init__(self, round_at: Callable[[int], Step], fit: CodeFit, example_distance: int) -> None:
        @cache
        def steps(idle: Step) -> BlockSteps:
            return BlockSteps(idle.operands[0].code, idle.ticks, "memory ")

        instructions = InstructionSet(lambda distance: steps(round_at(distance)), example_distance)
        self.code = instructions.code(lambda steps: steps.idle, "memory ", fit)
        self.prepare = instructions.instructions(lambda steps: steps.prepare)
        self.read = instructions.instructions(lambda steps: steps.measure)


class SurfaceInstructions(TransversalGadgets):
    """Those of a rotated surface block, with its Clifford `gadgets` by name."""

    def __init__(self) -> None:
        instructions = InstructionSet(lambda distance: SurfaceSteps(rotated_surface_code(distance)), 3)
        instructions.code(lambda steps: steps.idle, fit=CodeFit("surface code"))
        super().__init__(instructions)
        self._injection = self.injection(
            instructions, lambda steps: Injection(steps, rotated_surface_pattern(steps.code))
        )
        cliffords = self.cliffords("H on each atom of a surface block", "fold_s", "fold-transversal, inside a round")
        self.gadgets = {gadget.name: gadget for gadget in (*cliffords, *software_gadgets(self.code))}

    def making(self, scheme: Scheme | None) -> tuple[Instruction, ...]:
        """The instructions that make a T state by a scheme of cultivation, or else by injection."""
        return (cultivation(self.code, scheme, UNLIMITED_TICKS),) if scheme else self._injection

    def t_gate(self, scheme: Scheme | None) -> Gadget:
        return self.t_gadget("cultivate_t" if scheme else "inject_t", "", self.making(scheme))


surface_instructions = cache(SurfaceInstructions)
