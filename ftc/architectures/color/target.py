"""Hexagonal colour blocks with transversal Clifford gates, on atoms that move."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ftc.architectures.color.code import color_code
from ftc.architectures.color.steps import ColorSteps
from ftc.architectures.color.switching import SwitchingGadget, switching_steps
from ftc.codes.hooks import CircuitDistance
from ftc.gadgets.gadget import Gadget
from ftc.gadgets.instruction import CodeFamily
from ftc.gadgets.transversal.injection import InjectionPattern
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.logical.program import Program
from ftc.physical.faults import step_distance
from ftc.planner.architecture import PlanOptions
from ftc.planner.plan import Plan
from ftc.targets.target import Calibrating, Draws, Target
from ftc.targets.transversal import TransversalArchitecture


class ColorArchitecture(TransversalArchitecture[ColorSteps]):
    """Colour blocks with transversal H, S and CNOT. T consumes a magic state."""

    distances = range(3, 40, 2)
    evidence = "constructed, as the code's distance, which flagged cat states keep"

    def steps(self, distance: int) -> ColorSteps:
        return ColorSteps(color_code(distance))

    def injection_pattern(self, steps: ColorSteps) -> InjectionPattern:
        return steps.injection_pattern()


class SwitchingArchitecture(ColorArchitecture):
    """Colour blocks that switch to a stacked code for T, which is transversal there."""

    distances = range(3, 6, 2)
    evidence = "constructed for Clifford gates, and searched for the Clifford proxy of T"
    transversal_cx = None

    @cached_property
    def _switching(self) -> SwitchingGadget:
        return SwitchingGadget(self.instructions)

    @property
    def auxiliary(self) -> CodeFamily:
        return self._switching.stack

    def t_gadgets(self) -> list[Gadget]:
        return [self._switching.gadget()]

    @cached_property
    def offers(self) -> list[Gadget]:
        """The gadgets that borrow no ancilla block, since the only auxiliary blocks here are stacked codes."""
        return [gadget for gadget in super().offers if gadget.name != "ancilla"]

    def plan(self, program: Program, options: PlanOptions) -> Plan:
        plan = super().plan(program, options)
        return plan._replace(travelling=(*plan.travelling, self.auxiliary.idle, self._switching.up))

    def gate_distances(self, distance: int) -> dict[str, CircuitDistance]:
        return {"t": step_distance(switching_steps(self.instructions.at(distance)).whole())}

    def t_notices(self) -> list[str]:
        return [
            "The stacked code has no threshold: its boundary checks grow with the distance, and its X checks are read "
            "only after the T gate."
        ]


_SWITCHING = SwitchingArchitecture()


class ColorTarget(Target):
    """The colour target, which changes its architecture for `--magic switch`."""

    def for_source(self, magic: str) -> Target:
        return replace(self, architectures=(_SWITCHING,), magic=("switch",)) if magic == "switch" else self


COLOR = ColorTarget(
    name="color",
    summary="hexagonal colour blocks, transversal H, S and CNOT, code switching",
    machine=MOVABLE_ATOMS,
    architectures=(ColorArchitecture(),),
    magic=("inject", "distill", "switch"),
    calibration=Path(__file__).with_name("color.json"),
    calibrating=Calibrating(
        (3, 5),
        ("uniform:2e-4", "si1000:5e-4"),
        encoded=("t",),
        random_programs=120,
        varied=(
            Draws(3, 80, ("hardware", "uniform:4e-4", "scaled:1.6", "si1000:1e-3")),
            Draws(5, 80, ("hardware", "uniform:4e-4", "scaled:1.6", "si1000:1e-3")),
        ),
    ),
)
