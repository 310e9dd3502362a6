"""Rotated surface blocks with transversal gates, on atoms that move."""

from pathlib import Path

from ftc.codes.surface import rotated_surface_code
from ftc.gadgets.cultivation.instruction import cultivation
from ftc.gadgets.cultivation.steps import UNLIMITED_TICKS
from ftc.gadgets.instruction import Instruction
from ftc.gadgets.transversal.injection import InjectionPattern, rotated_surface_pattern
from ftc.gadgets.transversal.steps import SurfaceSteps
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.physical.cultivation import Scheme
from ftc.targets.target import ALL_SOURCES, Calibrating, Draws, Target
from ftc.targets.transversal import TransversalArchitecture


class SurfaceArchitecture(TransversalArchitecture[SurfaceSteps]):
    """The CNOT is transversal, and H and S fold the patch along its diagonal."""

    distances = range(3, 100)
    evidence = "constructed, as the code's distance, which its order of checks keeps"
    hadamard_summary = "H on each atom, then moves that turn the patch over"
    has_factory_zones = True
    phase_gadget = "fold_s"
    phase_summary = "fold-transversal, inside a round"

    def steps(self, distance: int) -> SurfaceSteps:
        return SurfaceSteps(rotated_surface_code(distance))

    def injection_pattern(self, steps: SurfaceSteps) -> InjectionPattern:
        return rotated_surface_pattern(steps.code)

    def cultivation(self, scheme: Scheme) -> Instruction:
        return cultivation(self.code, scheme, UNLIMITED_TICKS)


SURFACE = Target(
    name="surface",
    summary="rotated surface blocks, transversal gates",
    machine=MOVABLE_ATOMS,
    architectures=(SurfaceArchitecture(),),
    magic=ALL_SOURCES,
    calibration=Path(__file__).with_name("surface.json"),
    calibrating=Calibrating(
        distances=(3, 4, 5, 7),
        random_programs=120,
        rare_distances=(9, 11, 13, 17),
        varied=(
            Draws(3, 120, ("hardware", "uniform:5e-4", "si1000:1e-3", "scaled:2", "uniform:1e-3")),
            Draws(5, 140, ("hardware", "uniform:1e-3", "scaled:2", "si1000:1e-3", "uniform:6e-4")),
            Draws(7, 45, ("scaled:2.5", "uniform:1e-3", "si1000:2e-3")),
        ),
    ),
)
