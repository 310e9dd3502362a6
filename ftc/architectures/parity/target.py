"""The parity code, on a fixed grid of noise-biased qubits."""

from pathlib import Path

from ftc.architectures.parity.instructions import column_instructions
from ftc.architectures.parity.planner import rewriting
from ftc.architectures.parity.planner.selection import OFFERS, choose_layout
from ftc.gadgets.instruction import CodeFamily
from ftc.hardware.cats import CAT_QUBITS
from ftc.hardware.moves import Tile
from ftc.logical.program import Program
from ftc.logical.statements import Op
from ftc.planner.architecture import Architecture, Growth, PlanOptions
from ftc.planner.plan import Plan
from ftc.targets.target import Calibrating, Target


class ParityArchitecture(Architecture):
    """Bands of a classical parity code, which is deformed to bring products of Z to stations of repetition codes."""

    distances = range(3, 50)
    planning_distance = 5
    growth = Growth(qubits=1, time=1)
    corrects = "X"
    evidence = "constructed, against X errors only: the length of every line, column and deformation"
    offers = OFFERS

    @property
    def code(self) -> CodeFamily:
        """The repetition code of a column, since the bands' codes depend on the program."""
        return column_instructions().code

    def plan(self, program: Program, options: PlanOptions) -> Plan:
        return choose_layout(program, options)

    def rewrite(self, op: Op) -> list[Op] | None:
        return rewriting.rewrite(op)

    def distance_to_plan_at(self, distance: int, grid: Tile | None) -> int:
        """The real distance if there is a grid: that is measured in sites, so the layouts that fit depend on it."""
        return distance if grid else self.planning_distance

    def entrance_length(self, side: int, block_width: int) -> int:
        """The whole side: no route leads from one station to another, so a routing channel runs past them all."""
        return side


PARITY = Target(
    name="parity",
    summary="parity code, deformation and teleportation",
    machine=CAT_QUBITS,
    architectures=(ParityArchitecture(),),
    # Cultivation needs gates that break the bias.
    magic=("inject", "distill"),
    calibration=Path(__file__).with_name("parity.json"),
    calibrating=Calibrating((3, 4, 5), ("biased:1e-3:1e9", "biased:4e-3:1e9")),
)
